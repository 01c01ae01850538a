"""`tuning.fixed`, `features.off`, `rerank.fixed` and `tuning.metric`, in whole runs."""

import pytest

from runner.systems.decoder import SingleDecoder
from runner.systems.neural import Neural
from tests.runner.commands import HAS_NEURAL, boustro, hypotheses, rows, run
from tests.tiny import write_corpus

SETTINGS = {
    "text.tokenize": "none",
    "evaluation.metrics": "chrf",
    "tuning.metric": "chrf",
    "features.off": "LM0,LexicalReordering0",
    "tuning.fixed.LexicalReordering0.1": 0.1,
    "tuning.fixed.TranslationModel0.2": 0.25,
    "system.joint.rerank.fixed.length": -0.01,
}


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("by-hand") / "corpus", 60, 40, 10)


@pytest.fixture(scope="module")
def ran(corpus):
    run(corpus, corpus.parent / "run", "forward,joint", settings=SETTINGS)
    return corpus.parent / "run"


def test_every_pass_has_them_and_the_reranker_does_not_undo_them(ran):
    decoders = {"LM0": 0, "LexicalReordering0.1": 0, "TranslationModel0.2": 0.25}
    reranker = {"forward/LM0": 0, "reverse/LM0": 0, "length": -0.01}
    for part, fixed in {"forward": decoders, "reverse": decoders, "": reranker}.items():
        passes = rows(ran, "tuning", system="joint", part=part)
        assert len(passes) > 1 and all(row["chrf"] for row in passes)
        assert all(dict(row["weights"]).items() >= fixed.items() for row in passes)


def test_the_kept_pass_has_the_chrf_that_the_results_give(ran):
    (kept,) = rows(ran, "tuning", system="forward", kept=True)
    (scored,) = rows(ran, "metrics", system="forward", split="dev", metric="chrf")
    assert kept["chrf"] == pytest.approx(scored["value"])
    assert kept["chrf"] == max(row["chrf"] for row in rows(ran, "tuning", system="forward"))


def test_translate_uses_the_same_weights(corpus, ran):
    done = boustro("translate", ran, "--system", "joint", corpus / "test.en")
    assert done.lines == hypotheses(ran, system="joint")


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"features.off": "LM"}, "Did you mean 'LM0'"),
        ({"tuning.fixed.TranslationModel0.4": 0}, "In the system 'forward'"),
        ({"tuning.fixed.TranslationModel0": 0.25}, "add up to 1"),
        ({"system.forward.preset": "hiero", "features.off": "Distortion0"}, "'Distortion0'"),
        ({"tuning.fixed.LM0": "true"}, "tuning.fixed"),
        ({"tuning.fixed.LM0": "nan"}, "tuning.fixed"),
        ({"rerank.fixed.length": 0}, "has no reranker"),
    ],
)
def test_bad_settings_stop_the_run_before_training(corpus, tmp_path, settings, complaint):
    done = run(corpus, tmp_path, settings=settings, status=2)
    assert complaint in done.err and not done.steps


def test_planning_knows_the_names_that_the_engines_have(corpus, tmp_path, monkeypatch):
    planned, check = {}, SingleDecoder._fixed_weights

    def record(system):
        planned[system.spec.name] = sorted(system.weight_names())
        return check(system)

    monkeypatch.setattr(SingleDecoder, "_fixed_weights", record)
    corpora = [str(corpus), str(write_corpus(tmp_path / "more", 20, 10, 10))]
    settings = {"tuning.method": "none", "features.extra": "rarity", "lm.classes": 4}
    settings |= {"lm.per_corpus": "true"}
    out, systems = tmp_path / "run", ["bilm-lex", "hiero", "coupled"]
    run(corpora[0], out, ",".join(systems), "en-xx", settings, ["--corpus", corpora[1]])
    for name in systems:
        (done,) = rows(out, "tuning", system=name)
        assert planned[name] == sorted(dict(done["weights"])) and "LM2" in planned[name]


@pytest.mark.skipif(not HAS_NEURAL, reason="needs the extra 'neural'")
def test_planning_knows_the_neural_engines_names():
    from decoding.neural.engine import NeuralEngine

    assert Neural.weight_names(None) == list(NeuralEngine(None, 1).initial_weights)
