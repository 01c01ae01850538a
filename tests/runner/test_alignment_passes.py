"""The aligner's steps, where a small `data.shard_size` forces several shards."""

import pytest

from features.core.vocabulary import Text
from features.settings import AlignmentSettings
from runner.execution.in_memory import computed, given
from runner.pipeline.alignment import alignment_of
from runner.store.folder import RunFolder
from runner.store.ledger import Ledger
from tests import tiny
from tests.runner.commands import boustro, rows, run

SHARDED = {"data.shard_size": 500, "alignment.hmm_iterations": 2, "tuning.method": "none"}


@pytest.mark.parametrize("names", [("en", "xx"), ("xx", "en")])
@pytest.mark.parametrize(("reverse", "prefix"), [(False, 0), (True, 3)])
def test_shards_give_nearly_the_links_of_one_step(names, reverse, prefix):
    pairs = tiny.pairs(100)
    pairs[3], pairs[50] = ("", "taca"), ("cat", "goda " * 20)
    texts = [given(str(n), Text.of([pair[n].split() for pair in pairs])) for n in (0, 1)]
    settings = AlignmentSettings(prefix=prefix, hmm_iterations=3)
    one, many = (computed(alignment_of(*texts, names, settings, reverse, n)) for n in (1, 8))
    assert many.rows.tolist() == one.rows.tolist() == sorted({*range(100)} - {3, 50})
    assert sum(a != b for a, b in zip(one.by_row(100), many.by_row(100), strict=True)) <= 2


def test_a_reverse_aligner_may_have_more_shards_than_usable_pairs():
    text = given("text", Text.of([["a", "b"], [], ["b"]]))
    found = computed(alignment_of(text, text, ("en", "xx"), AlignmentSettings(), True, 7))
    assert found.by_row(3) == [[(0, 0), (1, 1)], [], [(0, 0)]]


def test_a_run_resumes_at_the_pass_that_it_lacks(tmp_path, monkeypatch):
    monkeypatch.setattr("runner.execution.recent._MOST_BYTES", 0)  # As on a large corpus.
    corpus, out = tiny.write_corpus(tmp_path / "corpus", 120, 5, 5), tmp_path / "run"
    first = run(corpus, out, settings=SHARDED).steps
    assert first["alignment-pass"] == 4 and 6 < first["alignment-shard"] < 12

    stopped = RunFolder(out)
    for entry in Ledger(stopped).entries.values():
        if not (entry.step == "alignment-pass" and entry.label < "en-xx forward 3 of 4"):
            stopped.cache.discard(entry.key)
    reuse = {"cache.reuse": out}
    assert run(corpus, tmp_path / "resumed", settings=SHARDED | reuse).steps["alignment-pass"] == 2
    assert rows(tmp_path / "resumed", "nbest") == rows(out, "nbest") != []


def test_the_align_command_uses_the_shards_of_a_run(tmp_path, monkeypatch):
    seen = []

    def spy(*arguments):
        seen.append(arguments[-1])
        return alignment_of(*arguments)

    monkeypatch.setattr("runner.aligning.alignment_of", spy)
    corpus = tiny.write_corpus(tmp_path / "corpus", 40, 5, 5)
    done = boustro("align", "--corpus", corpus, "--pairs", "en-xx", "--set", "data.shard_size=500")
    assert len(done.lines) == 40 and all(done.lines)
    assert seen == [3]
