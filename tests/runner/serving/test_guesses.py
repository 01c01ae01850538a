"""A word that the target has only inside compounds. The corpus is model-written."""

from unittest.mock import ANY

import pytest

from runner import load
from runner.running import plan
from runner.steps.graph import walk
from runner.store.record import read_record, write_record
from tests.runner.commands import boustro, hypotheses, refusal, run

PAIRS = {
    "the camera model": ("das Kameramodell", "0-0 1-1 2-1"),
    "the camera": ("die Kamera", "0-0 1-1"),
    "the page": ("die Seite", "0-0 1-1"),
}
LINES = ["the model", "the camera model", "the zebra"]
SYSTEMS = ["reverse", "coupled", "hiero"]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guesses") / "data"
    folder.mkdir()
    targets, links = zip(*PAIRS.values(), strict=True)
    files = {"train.en": PAIRS, "train.de": targets, "../links.txt": links}
    files |= {f"{split}.{code}": LINES for split in ("dev", "test") for code in ("en", "de")}
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder


def test_it_gets_its_part_where_no_phrase_holds_it(data):
    out = data.with_name("run")
    settings = {"tuning.method": "none", "alignment.file": data.with_name("links.txt")}
    run(data, out, ",".join(SYSTEMS), "en-de", settings)
    for system in SYSTEMS:
        found = load(out, system=system).explain(LINES)
        assert [each.translation for each in found] == hypotheses(out, system=system)
        assert [each.translation.split()[1:] for each in found] == [
            ["Modell"],
            ["Kameramodell"],
            ["zebra"],
        ]
        assert [each.guessed for each in found] == [("model",), (), ()]
    assert "(X Modell)" in found[0].tree


def recipes_in(part):
    if isinstance(part, dict):
        yield part
        for inner in part["parts"]:
            yield from recipes_in(inner)


def test_an_export_with_an_index_has_its_guesses_and_they_are_checked(data, tmp_path):
    out, model = tmp_path / "run", tmp_path / "model"
    settings = {"tuning.method": "none", "alignment.file": data.with_name("links.txt")}
    run(data, out, "forward", "en-de", settings | {"phrases.sample_size": 5})
    boustro("export", out, "--out", model)
    assert load(model).explain(LINES)[0].guessed == ("model",)
    assert load(model).translate(LINES) == hypotheses(out)
    moses = boustro("export", out, "--format", "moses", "--out", tmp_path / "moses")
    assert "copies every unknown word" in moses.err

    parts = read_record(model / "parts.record")
    place = parts["leaves"].index({"model": "Modell"})
    # No archive in tests/stored has guesses, so their stored form is pinned here.
    guessing = {"make": "guessing", "parts": [ANY, place], "settings": {}}
    assert guessing in recipes_in(parts["recipe"])
    for guesses in ({"model": ""}, {"model": "a\nb"}, {"model": 1}, ["Modell"], None):
        parts["leaves"][place] = guesses
        write_record(tmp_path / "changed", parts)
        (tmp_path / "changed").replace(model / "parts.record")
        assert "is damaged" in refusal("translate", model, text="the model")


@pytest.mark.parametrize(
    ("settings", "guesses"),
    [
        ({}, True),
        ({"pairs": "de-en"}, False),
        ({"text.fallback": ["case"]}, False),
        ({"text.tokenize": "none"}, False),
    ],
)
def test_only_raw_text_into_a_language_with_closed_compounds_has_guesses(data, settings, guesses):
    asked = {"corpus": data, "pairs": "en-de", "systems": "forward"} | settings
    nodes = walk(target.step for target in plan(None, asked, data / "no-run").targets)
    assert any(getattr(node, "kind", "") == "compound-parts" for node in nodes) == guesses
