import json
import shutil
from collections import Counter
from itertools import pairwise
from typing import ClassVar

import numpy as np
import pyarrow.parquet as pq
import pytest
from sacrebleu.metrics import CHRF

import runner
from decoding.derivation import Derivation
from decoding.nbest import NBest
from decoding.system import System
from features.core.vocabulary import Text
from runner.serving.calibrating import sentence_chrf
from runner.serving.explaining.confidence import Calibration
from runner.store.record import write_record
from tests.runner.commands import boustro, refusal, rows, run
from tests.tiny import write_corpus

LINE = "the big cat sees the dog ."


@pytest.fixture(scope="module")
def chart(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chart")
    settings = {"tuning.method": "none", "results.links": "true"}
    run(write_corpus(folder / "data", 100, 5, 5), folder / "run", "hiero", settings=settings)
    return folder / "run"


def as_json(*arguments, text=""):
    return list(map(json.loads, boustro(*arguments, "--json", text=text).lines))


def words(found, key):
    sides = found["source"], found["translation"]
    return [(sides[0][slice(*e["source"])], sides[1][slice(*e["target"])]) for e in found[key]]


def test_json_has_an_object_for_each_line(trained):
    lines = [LINE, "", "the gnu sees %s \u2028 42 gnu\x85"]
    first, blank, odd = as_json("translate", trained / "run", text="\n".join(lines))
    assert (first["format"], first["source"], first["origin"]) == (1, LINE, "model")
    assert {("cat", "taca"), ("dog", "goda")} <= set(words(first, "links"))
    assert (blank["translation"], blank["segments"], blank["confidence"]) == ("", [], 1)
    assert odd["source"] == lines[2] and odd["unknown"] == ["gnu"]
    assert 0 < odd["confidence"] < first["confidence"] < 1 and first["calibrated"]
    assert [part["name"] for part in first["parts"]] == ["forward", "reverse"]
    assert all(sum(o["chosen"] for o in s["options"]) == 1 for s in first["segments"])
    from_python = runner.load(trained / "run").explain([LINE + "\n"])[0].as_dict()
    assert json.loads(json.dumps(from_python)) == first
    assert boustro("translate", trained / "run", "--json", text=lines[2]).out.isascii()


def test_the_number_of_alternatives_changes_nothing_else(trained):
    translator = runner.load(trained / "run")
    (none,), (many,) = (translator.explain([LINE], size) for size in (1, 8))
    assert (len(none.alternatives), len(many.alternatives)) == (0, 7)
    assert none.confidence == many.confidence
    listed = translator.nbest([LINE], 8)[0][1:]
    assert [(a.translation, a.score) for a in many.alternatives] == [
        (h.text, h.score) for h in listed
    ]


def test_markup_is_no_unknown_word_and_is_shown_as_text(trained):
    line = 'the <a href="x y">cat</a> sees {{ name }} --force'
    (found,) = as_json("translate", trained / "run", text=line)
    assert found["unknown"] == found["failed_checks"] == []
    assert ['<a href="x y">'] * 2 in [segment["rule"] for segment in found["segments"]]


def test_a_translation_that_loses_markup_fails_a_check(trained):
    class Forgetful(System):
        weights: ClassVar = {}

        def translate(self, source, *_):
            empty, whole = np.zeros((1, 0)), [Derivation.whole(len(source.text.tokens()[0]), 1)]
            return NBest(Text.of([["a"]]), np.arange(2), np.zeros(1), empty, (), derivations=whole)

    source = runner.load(trained / "run").source
    (found,) = runner.Translator(Forgetful(), source, source).explain(["the %s"])
    assert found.failed_checks == ("placeholders",)


def test_explain_shows_control_characters_as_text(trained):
    shown = boustro("translate", trained / "run", "--explain", text="the \x1b[2Jgnu sees").out
    assert "\x1b" not in shown and "\\x1b" in shown and "p(target|source)" in shown


def test_a_chart_systems_segments_nest_and_the_table_keeps_them(chart):
    kept = rows(chart, "translations", split="test")
    found = as_json("translate", chart, text="\n".join(row["source"] for row in kept))
    assert any(segment["depth"] for each in found for segment in each["segments"])
    for row, each in zip(kept, found, strict=True):
        assert each["tree"].count("(X") == len(each["segments"])
        assert row["links"] == each["links"] != []
        # Derivations can tie, so the inner segments may be others.
        assert [s["source"] for s in row["segments"]][:1] == [each["segments"][0]["source"]]
    assert any(
        a["source"][0] <= b["source"][0] < a["source"][1]
        for row in kept
        for a, b in pairwise(row["segments"])
    )


def test_other_runs_files_have_no_columns_for_links(trained):
    (file,) = trained.glob("run/results/translations/*/*.parquet")
    assert "links" not in pq.read_schema(file).names
    assert {row["links"] for row in rows(trained / "run", "translations")} == {None}


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--json --explain", "Choose one"), ("--nbest 2 --memory m.tsv", "takes no --memory")],
)
def test_flags_that_do_not_go_together(trained, flags, message):
    assert message in refusal("translate", trained / "run", *flags.split())


def test_phrases_have_the_counts_and_examples_of_the_corpus(trained):
    corpus = (trained / "data" / "train.xx").read_text()
    found = as_json("phrases", trained / "run", "River")
    assert {each["part"] for each in found} == {"forward", "reverse"}
    for each in found:
        assert each["source"] == "river" and "river" in each["example"]["source"]
        assert each["target"] in each["example"]["target"].replace(".", " .")
        assert each["example"]["target"].replace(" .", ".") in corpus.replace(" .", ".")
    best = found[0]
    assert (best["target"], best["count"]) == ("revira", Counter(corpus.split())["revira"])
    assert "p(target|source)" in boustro("phrases", trained / "run", "big cat").out
    assert "no translation of 'gnu'" in boustro("phrases", trained / "run", "gnu").err


def test_phrases_with_gaps_and_from_an_export(chart, tmp_path):
    found = as_json("phrases", chart, "sees [X] .")
    assert found and all("[X,1]" in each["target"] and each["example"] for each in found)
    boustro("export", chart, "--out", tmp_path / "model")
    assert as_json("phrases", tmp_path / "model", "sees [X] .") == [
        e | {"example": None} for e in found
    ]


def test_an_export_keeps_the_calibration(trained, tmp_path):
    model = tmp_path / "model"
    boustro("export", trained / "run", "--out", model)
    assert runner.load(model).explain([LINE]) == runner.load(trained / "run").explain([LINE])
    write_record(model / "confidence.record", {"version": 1, "weights": {"constant": "x"}})
    assert "damaged" in refusal("translate", model)
    (model / "confidence.record").unlink()  # as in a model of the first release
    assert not runner.load(model).explain([LINE])[0].calibrated


def test_without_dev_the_confidence_says_that_it_is_a_guess(chart, tmp_path):
    copy = shutil.copytree(chart, tmp_path / "run")
    shutil.rmtree(copy / "results")
    done = boustro("translate", copy, "--json", "--set", "search.beam=7", text=LINE)
    assert "rough guess" in done.err and not json.loads(done.out)["calibrated"]


def test_a_calibration_recovers_the_weights_that_made_its_data():
    rng = np.random.default_rng(0)
    size = len(Calibration.guess())
    evidence, weights = rng.normal(size=(3000, size)), rng.normal(size=size)
    fitted = Calibration.fit(evidence, 1 / (1 + np.exp(-evidence @ weights)))
    assert list(fitted.weights.values()) == pytest.approx(weights, abs=0.02)
    perfect = Calibration.fit(evidence[:3], np.ones(3)).confidence(evidence[:3])
    assert ((perfect > 0.5) & (perfect < 1)).all()


def test_sentence_chrf_is_sacrebleus():
    pairs = [("Ouvrir un fichier", "Ouvrez le fichier"), ("a", "b"), ("Oui", "Oui")]
    expected = [CHRF().sentence_score(own, [other]).score / 100 for own, other in pairs]
    assert sentence_chrf(*map(list, zip(*pairs, strict=True)), "fr") == pytest.approx(expected)
