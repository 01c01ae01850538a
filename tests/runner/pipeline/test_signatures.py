"""A run's signatures show what was done to the references."""

import unicodedata
from types import SimpleNamespace

import pyarrow as pa
import pytest

from runner.evaluation.settings import EvaluationSettings
from runner.experiment.load import load_experiment
from runner.pipeline import scoring
from runner.planning.grid import Grid
from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings
from tests.runner.corpus.writers import numbered, write_files


@pytest.mark.parametrize(
    ("text", "normalized", "start"),
    [
        ({}, False, "nrefs:1|case:mixed|"),
        ({}, True, "nrefs:1|refs:nfc|case:mixed|"),
        ({"lowercase": True, "drop_punctuation": True}, False, "nrefs:1|refs:lc+nopunct|"),
    ],
)
def test_changed_references_are_in_the_signature(text, normalized, start):
    pipeline, _ = TextPipeline.train("fr", ["Un café."], TextSettings(**text))
    inputs = {"translations": pa.table({"hypothesis": ["un café"]})}, pipeline, [["Un café."]]
    refs = [SimpleNamespace(value=value) for value in inputs]
    settings = EvaluationSettings(metrics="bleu")
    scores = scoring.score.function(*refs, settings=settings, normalized=normalized)
    assert scores.signatures["bleu"].startswith(start)


def test_a_run_knows_which_references_are_not_in_nfc(tmp_path):
    files = numbered("train", 9) | numbered("dev", 1) | {"test.en": "a café\n"}
    keys = []
    for form in ("NFC", "NFD"):
        write_files(tmp_path, files | {"test.fr": unicodedata.normalize(form, "un café\n")})
        grid = Grid(load_experiment(None, {"corpus": tmp_path, "pairs": "en-fr"}))
        keys.append((grid.inputs, grid.targets[0].info["scores"]))
    assert keys[0][0] == keys[1][0] and keys[0][1] != keys[1][1]


def test_a_run_gives_the_hint_at_a_better_tokenizer(tmp_path):
    files = numbered("train", 9, ["en", "hi"]) | {"dev.en": "He goes.\n", "dev.hi": "वह जाएगा।\n"}
    grid = Grid(load_experiment(None, {"corpus": write_files(tmp_path, files), "pairs": "en-hi"}))
    assert any("evaluation.tokenizer=intl" in note for note in grid.notes)
