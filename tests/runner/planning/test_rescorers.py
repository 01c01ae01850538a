"""`rerank.scorers` and the neural systems, through the commands."""

import csv
import gzip
import math
import sys

import kenlm
import numpy as np
import pytest

import runner
from decoding.rescoring.kenlm_file import KenlmFile
from features.core.vocabulary import Text
from features.errors import InputError
from features.lm.arpa import write_arpa
from features.lm.model import LanguageModel
from features.neural.settings import NeuralSettings
from runner.pipeline.neural import is_finished
from runner.store.cache import Cache
from tests.runner.commands import HAS_NEURAL, boustro, hypotheses, refusal, rows, run
from tests.runner.parses import write_parses
from tests.tiny import pairs, write_corpus

needs_extra = pytest.mark.skipif(not HAS_NEURAL, reason="needs the extra `neural`")
PLAIN = {"text.tokenize": "none"}


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return write_parses(write_corpus(tmp_path_factory.mktemp("rescorers"), 60, 8, 8))


def arpa(side):
    model = LanguageModel.train(Text.of([pair[side].split() for pair in pairs(300, seed=7)]), 3)
    words = ["<unk>", "<s>", "</s>", *model.vocabulary.words[3:]]
    return "".join(write_arpa(model.levels(), words))


def test_a_users_language_model_scores_as_kenlm_and_goes_with_the_export(corpus, tmp_path):
    (tmp_path / "plain").write_text(arpa(1))
    (tmp_path / "my lm.gz").write_bytes(gzip.compress(arpa(1).replace("\n", "\r\n").encode()))
    (tmp_path / "run.toml").write_text('[rerank]\nscorers = ["lm:my lm.gz"]\n')
    done = run(corpus, tmp_path / "run", settings=PLAIN, more=[tmp_path / "run.toml"])
    assert "does not know" not in done.err
    boustro("export", tmp_path / "run", "--out", tmp_path / "model")
    (tmp_path / "my lm.gz").unlink()
    oracle = kenlm.Model(str(tmp_path / "plain"))
    for each in runner.load(tmp_path / "model").nbest(["the cat sees the zebra ."], 3)[0]:
        assert each.features["lm:my_lm.gz"] == pytest.approx(oracle.score(each.text) * math.log(10))
        assert each.features["lm:my_lm.gz/unknown"] == 1


def test_a_language_model_of_another_language_gets_a_warning(corpus, tmp_path):
    (tmp_path / "lm").write_text(arpa(0))
    done = run(corpus, tmp_path / "run", settings={"rerank.scorers": f"lm:{tmp_path / 'lm'}"})
    assert "lm:lm does not know" in done.err


@pytest.mark.parametrize(
    ("content", "reason"),
    [(b"", "End of file"), (b"caf\xe9\n", 'FormatLoadException. first non-empty line was "caf')],
)
def test_a_file_that_kenlm_cannot_read_is_refused_with_its_reason(content, reason):
    with pytest.raises(InputError, match=f"rescorer lm:x: {reason}"):
        KenlmFile("lm:x", np.frombuffer(content, np.uint8)).unknown(Text.of([["a"]]))


@pytest.mark.parametrize(
    ("scorers", "message"),
    [
        ("lm", "Write 'lm:FILE'"),
        ("lm:absent.arpa", "There is no file"),
        (f"lm:{runner.__file__}", "is no language model"),
        ("neural:", "Write 'neural:[SEED]'"),
        ("neural:x", "followed by a seed"),
        ("neural,neural", "twice"),
        ("nueral", "Did you mean 'neural'"),
    ],
)
def test_a_bad_rescorer_stops_the_run_before_training(corpus, tmp_path, scorers, message):
    done = run(corpus, tmp_path / "run", settings={"rerank.scorers": scorers}, status=2)
    assert message in done.err and not done.steps


def test_without_the_extra_a_run_says_what_to_install(corpus, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    done = run(corpus, tmp_path / "run", "forward,hybrid", status=2)
    assert "[neural]" in done.err and "CPU build" in done.err and not done.steps


def test_training_stops_at_its_budget_or_when_dev_gets_no_better():
    settings = NeuralSettings(epochs=5, patience=2)
    histories = [], [9, 8, 8.5], [9, 8, 8.5, 8], [9, 8, 8.5, 7], [9, 8, 7, 6, 5]
    assert [is_finished(each, settings) for each in histories] == [False, False, True, False, True]


@needs_extra
def test_scorers_share_the_models_of_systems_and_of_the_opposite_pair(
    corpus, tmp_path, monkeypatch
):
    out = tmp_path / "run"
    assert run(corpus, out, "neural", "en-xx,xx-en").steps["neural-model"] == 4
    scorers = {"system.forward.rerank.scorers": "neural,neural-reverse,neural-inverse,neural:2"}
    assert run(corpus, out, "forward", settings=scorers).steps["neural-model"] == 1
    translator = runner.load(out, pair="en-xx", system="forward")
    lines = (corpus / "test.en").read_text().splitlines()
    assert translator.translate(lines) == hypotheses(out, system="forward")
    features = translator.nbest(lines[:1], 1)[0][0].features
    assert (
        len({features[name] for name in scorers["system.forward.rerank.scorers"].split(",")}) == 4
    )
    monkeypatch.setitem(sys.modules, "torch", None)
    message = refusal("translate", out, "--pair", "en-xx", "--system", "neural")
    assert "[neural]" in message and "damaged" not in message
    assert "[neural]" in run(corpus, out, "reverse", status=2).err
    assert hypotheses(out, system="neural")


@needs_extra
def test_a_neural_decoder_is_a_stage_of_a_cascade_and_can_be_refitted(corpus, tmp_path):
    out, model = tmp_path / "run", tmp_path / "model"
    run(corpus, out, "pre-order", settings={"cascade.first": "neural-reverse"})
    trees = (corpus / "test.en.conllu").read_text()
    assert boustro("translate", out, "--conllu", text=trees).lines == hypotheses(out)
    assert boustro("export", out, "--refit", "--out", model).steps["neural-model"] == 1
    assert len(boustro("translate", model, "--conllu", text=trees).lines) == 8


@needs_extra
def test_training_that_is_stopped_resumes_and_gives_the_same_lists(corpus, tmp_path, monkeypatch):
    command = {"systems": "neural-forward", "settings": {"neural.epochs": 4}}
    run(corpus, tmp_path / "whole", **command)
    put, checkpoints = Cache.put, []

    def put_or_stop(cache, key, record):
        checkpoints.extend([key] * (b"neural-checkpoint" in bytes(record)))
        if len(checkpoints) == 3:
            raise KeyboardInterrupt
        put(cache, key, record)

    with monkeypatch.context() as patch:
        patch.setattr(Cache, "put", put_or_stop)
        run(corpus, tmp_path / "stopped", **command, status=130)
    assert run(corpus, tmp_path / "stopped", **command).steps["neural-epoch"] == 2
    assert rows(tmp_path / "stopped", "nbest") == rows(tmp_path / "whole", "nbest")


def test_the_report_gives_each_system_the_time_of_its_own_steps(corpus, tmp_path):
    run(corpus, tmp_path, "forward,reverse,bidirectional")
    boustro("report", tmp_path)
    with open(next(tmp_path.rglob("cost.csv")), encoding="utf-8-sig") as file:
        seconds = {row["System"]: float(row["CPU seconds in all"]) for row in csv.DictReader(file)}
    total = sum(row["cpu_seconds"] for row in rows(tmp_path, "timings"))
    assert 0 < max(seconds["forward"], seconds["reverse"]) < seconds["bidirectional"] < total
    assert list(tmp_path.rglob("cost.svg"))
