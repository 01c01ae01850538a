"""The first release had no shards, and its runs on a large corpus go on without them."""

import json
import shutil

import pytest

from runner.corpus.column import Column
from runner.corpus.settings import ONE_SHARD, SHARD_SIZE
from tests.runner.commands import boustro, run
from tests.tiny import write_corpus

SETTINGS = {"text.tokenize": "none", "tuning.method": "none"}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """With one shard the steps have the released keys, as tests/runner/test_pinned.py shows."""
    folder = tmp_path_factory.mktemp("released")
    corpus, out = write_corpus(folder / "data", 100, 8, 8), folder / "run"
    run(corpus, out, settings=SETTINGS | {"data.shard_size": ONE_SHARD})
    for file in (out / "run.json", out / "history.jsonl"):
        described = json.loads(file.read_text()) | {"boustro_run": 1}
        del described["experiment"]["data"]["shard_size"]
        file.write_text(json.dumps(described) + "\n")
    return corpus, out


@pytest.fixture
def places(first, tmp_path):
    return first[0], shutil.copytree(first[1], tmp_path / "run")


@pytest.fixture
def large(monkeypatch):
    """The default size then cuts the toy corpus."""
    cut = Column.shards
    monkeypatch.setattr(Column, "shards", lambda c, n: cut(c, 1500 if n == SHARD_SIZE else n))


def test_the_same_command_trains_nothing_and_says_how_to_get_shards(places, large):
    for _ in range(2):  # The second finds a folder of today's format.
        done = run(*places, settings=SETTINGS)
        assert not done.steps and "withdrawn" not in done.err
        assert f"data.shard_size={SHARD_SIZE}" in done.err


def test_a_given_size_wins(places, large):
    done = run(*places, settings=SETTINGS | {"data.shard_size": SHARD_SIZE}, more=["--dry-run"])
    assert "alignment-pass" in done.out and "withdrawn" in done.out
    assert "shard_size" not in done.err


def test_raw_text_is_trained_again_anyway_and_so_gets_shards(places, large):
    assert "alignment-pass" in run(*places, more=["--dry-run"]).out


def test_a_small_corpus_gets_no_note(places):
    assert "shard" not in run(*places, settings=SETTINGS).err


def test_it_can_be_refitted(places, large, tmp_path):
    assert boustro("export", places[1], "--refit", "--out", tmp_path / "model").steps["alignment"]
