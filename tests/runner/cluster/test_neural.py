"""A worker imports only the file of the step it runs, so a neural step can fail on Ray alone."""

import pytest

from tests.runner.commands import HAS_NEURAL, rows, run
from tests.tiny import write_corpus


@pytest.mark.slow
@pytest.mark.skipif(not HAS_NEURAL, reason="needs the extra `neural`")
def test_hybrid_on_two_workers_gives_what_one_process_gives(tmp_path):
    corpus = write_corpus(tmp_path / "corpus", 100, 12, 12)
    settings = {"neural.epochs": 2, "system.hybrid.rerank.scorers": "neural-inverse"}
    for workers in ("2", "0"):
        done = run(corpus, tmp_path / workers, "hybrid", "en-xx", settings, ["--workers", workers])
        assert done.steps["neural-epoch"] == 6
    for table in ("translations", "nbest", "tuning"):
        assert rows(tmp_path / "2", table) == rows(tmp_path / "0", table) != []
