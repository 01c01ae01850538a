import os

import runner
from tests.runner.commands import append, boustro, refusal, run
from tests.tiny import write_corpus


def test_a_refit_learns_dev_and_test_and_keeps_the_weights_and_the_run(tmp_path):
    corpus, out, model = (
        write_corpus(tmp_path / "data", 80, 10, 10),
        tmp_path / "run",
        tmp_path / "m",
    )
    for split, word in (("dev", "gnu"), ("test", "birds")):
        append(corpus / f"{split}.en", word)
        append(corpus / f"{split}.xx", f"{word[::-1]}a")
    run(corpus, out)
    before = runner.load(out)
    assert before.explain(["gnu"])[0].unknown == ("gnu",)
    assert before.explain(["birds"])[0].stand_ins == {"birds": "bird"}
    files = set(out.rglob("*"))
    boustro("export", out, "--refit", "--out", model)
    after = runner.load(model)
    assert after.translate(["gnu", "birds"]) == ["unga", "sdriba"]
    assert after.system.weights == before.system.weights != after.system.engine.initial_weights
    assert after.calibration.value == before.calibration.value
    assert set(out.rglob("*")) == files
    assert sorted(os.listdir(model)) == ["confidence.record", "model.json", "parts.record"]

    again = "--refit", "--out", tmp_path / "again"
    assert "needs a run" in refusal("export", model, *again)
    append(corpus / "train.en", "more")
    append(corpus / "train.xx", "eroma")
    assert "have changed" in refusal("export", out, *again)
    corpus.rename(tmp_path / "moved")
    assert "does not exist" in refusal("export", out, *again)
    assert sorted(os.listdir(tmp_path)) == ["m", "moved", "run"]


def test_a_refit_on_shards_trains_the_language_model_again(tmp_path):
    corpus, out = write_corpus(tmp_path / "data", 40, 3, 3), tmp_path / "run"
    append(corpus / "dev.en", "gnu")
    append(corpus / "dev.xx", "unga")
    run(corpus, out, settings={"data.shard_size": 500, "tuning.method": "none"})
    boustro("export", out, "--refit", "--out", tmp_path / "model")
    for path, knows in ((out, False), (tmp_path / "model", True)):
        lm = runner.load(path).system.engine.model.language_model.model
        assert ("unga" in lm.vocabulary.words) == knows
