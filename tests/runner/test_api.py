"""The Python API. Its one run is on Ray."""

import inspect
import re
from dataclasses import fields
from pathlib import Path

import pytest

import decoding
import features
import runner
from features import InputError
from tests.runner.commands import boustro, hypotheses, rows
from tests.tiny import write_corpus


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """The folder, and the error for en-de, whose sides are too unequal to train on."""
    folder = tmp_path_factory.mktemp("api")
    corpus = write_corpus(folder / "corpus", 100, 20, 20, languages=("en", "fr", "de"))
    (corpus / "train.de").write_text(("ja " * 150 + "\n") * 100)
    with pytest.raises(runner.RunFailed) as failure:
        settings = {"corpus": corpus, "pairs": ["en-de", "en-fr"], "cache.keep": "models"}
        runner.run(settings=settings, out=folder / "runs" / "mine", workers=2)
    return folder, str(failure.value)


def test_names_and_signatures_are_a_promise():
    def spelled(function):
        bare = [
            p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()
        ]
        return str(inspect.Signature(bare))

    assert runner.__all__ == ["Hypothesis", "RunFailed", "Translator", "load", "run"]
    assert (features.__all__, decoding.__all__) == (["InputError"], [])
    functions = runner.run, runner.load, runner.Translator.translate, runner.Translator.nbest
    assert list(map(spelled, functions)) == [
        "(experiment=None, settings=None, *, out, workers=None, address=None)",
        "(path, *, pair=None, system=None, seed=None, variant=None, settings=None)",
        "(self, lines)",
        "(self, lines, size)",
    ]
    added = (
        runner.Translator.explain,
        runner.Translator.with_memory,
        runner.Translator.with_glossary,
    )
    assert list(map(spelled, added)) == ["(self, lines, size=5)", "(self, path)", "(self, path)"]
    assert [field.name for field in fields(runner.Hypothesis)] == ["text", "score", "features"]
    assert issubclass(InputError, ValueError) and issubclass(runner.RunFailed, RuntimeError)


def test_a_failed_pair_is_named_and_the_other_is_finished(ran):
    folder, message = ran
    assert "1 of 2 pairs failed" in message and re.search("en-de: .*usable", message)
    assert {row["pair"] for row in rows(folder / "runs" / "mine", "metrics")} == {"en-fr"}


def test_ray_gives_what_one_process_gives_and_keeps_only_the_models(ran, tmp_path):
    boustro("run", "--corpus", ran[0] / "corpus", "--pairs", "en-fr", "--out", tmp_path)
    for table in ("tuning", "nbest", "significance"):
        assert rows(ran[0] / "runs" / "mine", table) == rows(tmp_path, table) != []
    lean, whole = (len(list(out.glob("cache/*"))) for out in (ran[0] / "runs/mine", tmp_path))
    assert lean < whole / 2


def test_translate_and_nbest(ran):
    out = ran[0] / "runs" / "mine"
    translator = runner.load(str(out), system="forward")
    with (ran[0] / "corpus" / "test.en").open() as lines:
        assert translator.translate(lines) == hypotheses(out, system="forward")
    assert translator.translate([]) == translator.nbest([], 2) == []
    (blank,), found = translator.nbest(["", "the cat sees the dog ."], 4)
    assert blank.text == "" and len({hypothesis.text for hypothesis in found}) == 4
    weights = dict(rows(out, "tuning", system="forward", kept=True)[0]["weights"])
    for hypothesis in found:
        total = sum(weights[name] * value for name, value in hypothesis.features.items())
        assert hypothesis.score == pytest.approx(total, abs=1e-4)
    with pytest.raises(TypeError, match="list of lines"):
        translator.translate("the cat")
    with pytest.raises(InputError, match="1 or more"):
        translator.nbest(["the cat"], 0)


def test_the_manuals_example(ran, monkeypatch, capsys):
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    monkeypatch.chdir(ran[0])
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert len(capsys.readouterr().out.splitlines()) == 4
