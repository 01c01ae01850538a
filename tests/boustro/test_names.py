"""The public names and signatures are a promise. Add to them, and never change one."""

import inspect
import subprocess
import sys
from dataclasses import fields

import pytest

import boustro
import features
import runner
from tests.pages import PAGES, ROOT

SIGNATURES = {
    "train_tokenizer": "(lines, language, **settings)",
    "Tokenizer.tokenize": "(lines)",
    "Tokenizer.detokenize": "(sentences, sources=None)",
    "align": "(sources, targets, *, reverse=False, **settings)",
    "em_passes": "(sources, targets, *, reverse=False, **settings)",
    "Alignment.translations": "(word, *, inverse=False)",
    "score_links": "(links, gold)",
    "train_lm": "(sentences, *, order=5, smoothing='kneser-ney', reverse=False)",
    "LanguageModel.probability": "(word, context='')",
    "LanguageModel.next_words": "(context='', size=10)",
    "LanguageModel.log_probability": "(sentence)",
    "LanguageModel.perplexity": "(sentences)",
    "extract_phrases": "(sources, targets, links, *, reverse=False, **settings)",
    "PhraseTable.translations": "(phrase)",
    "Decoder": "(table, lm, weights=None, *, features=(), **settings)",
    "tune": "(decoder, sources, references, *more_references, seed=1, **settings)",
    "merge": "(*systems, **settings)",
    "System.translate": "(sentences)",
    "System.nbest": "(sentences, size)",
    "System.explain": "(sentences)",
    "score": "(translations, references, *more_references, language=None, **settings)",
}
DECORATORS = {
    "feature": "(function=None, /, *, weight=0.0)",
    "rescorer": "(function=None, /, *, train=None)",
}
FIELDS = {
    "Alignment": ["links", "model"],
    "LanguageModel": ["reverse"],
    "PhraseTable": ["reverse"],
    "PhrasePair": ["source", "target", "links", "count", "scores"],
}
FROM_RUNNER = ["Hypothesis", "RunFailed", "Translator", "load", "run"]


def spelled(name):
    owner, _, method = name.partition(".")
    found = getattr(getattr(boustro, owner), method) if method else getattr(boustro, owner)
    parameters = [p for p in inspect.signature(found).parameters.values() if p.name != "self"]
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def test_names_signatures_and_fields():
    promised = {name.partition(".")[0] for name in (*SIGNATURES, *DECORATORS, *FIELDS)}
    assert set(boustro.__all__) >= promised | {*FROM_RUNNER, "InputError"}
    assert set(boustro.__all__) - promised - {"InputError"} == set(runner.__all__)
    assert {name: spelled(name) for name in SIGNATURES | DECORATORS} == SIGNATURES | DECORATORS
    for name, public in FIELDS.items():
        assert [f.name for f in fields(getattr(boustro, name)) if f.name[0] != "_"] == public
    assert all(getattr(boustro, name) is getattr(runner, name) for name in runner.__all__)
    assert boustro.InputError is features.InputError


def test_the_manual_has_each_signature():
    spans = {span.replace('"', "'") for span in PAGES["docs/python.md"].spans}
    assert {name + signature for name, signature in SIGNATURES.items()} <= spans


def run_script(folder, code):
    (folder / "script.py").write_text(code)
    command, path = [sys.executable, folder / "script.py"], {"PYTHONPATH": str(ROOT)}
    return subprocess.run(command, capture_output=True, text=True, env=path)


def test_a_plugins_import_loads_neither_ray_nor_numba(tmp_path):
    code = "import sys, boustro; boustro.feature; print({'numba', 'ray'} & sys.modules.keys())"
    assert run_script(tmp_path, code).stdout == "set()\n"


@pytest.mark.parametrize(
    ("package", "file"),
    [
        ("boustro", "features.py"),
        ("boustro", "runner.py"),
        ("boustro", "decoding/__init__.py"),
        ("runner", "features.py"),
    ],
)
def test_a_file_that_hides_one_of_our_packages_is_named_and_not_run(tmp_path, package, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("print('it ran')")
    done = run_script(tmp_path, f"import {package}")
    assert f"{tmp_path / file.partition('/')[0]} hides it. Rename" in done.stderr
    assert not done.stdout
