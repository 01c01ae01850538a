"""A run's signatures show what was done to the references."""

import unicodedata
from types import SimpleNamespace

import pyarrow as pa
import pytest

from runner.evaluation.settings import EvaluationSettings
from runner.experiment.load import load_experiment
from runner.pipeline import scoring
from runner.planning.grid import Grid
from runner.steps.graph import walk
from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings
from tests.runner.corpus.writers import numbered, write_files


def planned(folder, form, settings):
    files = numbered("train", 9) | numbered("dev", 1) | {"test.en": "a café\n"}
    write_files(folder, files | {"test.fr": unicodedata.normalize(form, "Un café .\n")})
    return Grid(load_experiment(None, {"corpus": folder, "pairs": "en-fr"} | settings))


@pytest.mark.parametrize(
    ("form", "text", "changes"),
    [
        ("NFC", {}, None),
        ("NFD", {}, ["nfc"]),
        ("NFC", {"text.lowercase": True, "text.drop_punctuation": True}, ["lc", "nopunct"]),
    ],
)
def test_the_changes_are_in_the_key_so_no_older_signature_is_reused(tmp_path, form, text, changes):
    grid = planned(tmp_path, form, text | {"text.tokenize": "none"})
    target = grid.targets[0]
    (step,) = [node for node in walk([target.step]) if node.key == target.info["scores"]]
    assert step.settings.get("changes") == changes


def test_the_changes_are_in_the_signature():
    pipeline, _ = TextPipeline.train("fr", ["Un café."], TextSettings(lowercase=True))
    inputs = {"translations": pa.table({"hypothesis": ["un café"]})}, pipeline, [["Un café."]]
    refs = [SimpleNamespace(value=value) for value in inputs]
    settings = EvaluationSettings(metrics="bleu")
    scores = scoring.score.function(*refs, settings=settings, changes=["nfc", "lc"])
    assert scores.signatures["bleu"].startswith("nrefs:1|refs:nfc+lc|case:mixed|")


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_outside_output_that_is_not_in_nfc_is_noted(tmp_path, form):
    write_files(tmp_path, {"other": unicodedata.normalize(form, "un café\n")})
    settings = {"systems": "other", "system.other.output": str(tmp_path / "other")}
    notes = planned(tmp_path / "data", "NFC", settings).notes
    assert any("sacreBLEU's score may differ" in note for note in notes) == (form == "NFD")


def test_a_run_gives_the_hint_at_a_better_tokenizer(tmp_path):
    files = numbered("train", 9, ["en", "hi"]) | {"dev.en": "He goes.\n", "dev.hi": "वह जाएगा।\n"}
    grid = Grid(load_experiment(None, {"corpus": write_files(tmp_path, files), "pairs": "en-hi"}))
    assert any("evaluation.tokenizer=intl" in note for note in grid.notes)
