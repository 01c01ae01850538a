"""The real command on a small grid, and an undisturbed run to compare others with."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests import tiny, toy
from tests.processes import wait_until

_SETTINGS = ["text.tokenize=none", "tuning.passes=3"]


class Grid:
    """`boustro run`, by default on three systems."""

    def __init__(self, folder, corpus, pairs, systems="forward,reverse,bidirectional", settings=()):
        self.folder = folder
        self.flags = ["--corpus", str(corpus), "--pairs", pairs]
        self.flags += ["--systems", systems]
        self.flags += [word for setting in (*_SETTINGS, *settings) for word in ("--set", setting)]
        self.reference = folder / "reference"
        self._started = []
        self.start(self.reference, "--workers", "1").succeed()
        self.steps = len((self.reference / "steps.jsonl").read_text().splitlines())

    def command(self, out, *flags):
        boustro = str(Path(sys.executable).with_name("boustro"))
        return [boustro, "run", *self.flags, "--out", str(out), *flags]

    def start(self, out, *flags, before=(), **options):
        self._started.append(Command([*before, *self.command(out, *flags)], out, **options))
        return self._started[-1]

    def check(self, out):
        """The results in `out` equal the undisturbed run's."""
        for table in ("translations", "nbest", "metrics", "tuning"):
            expected = toy.rows(self.reference, table)
            assert expected and toy.rows(out, table) == expected, table

    def stop_all(self):
        for command in self._started:
            command.kill()


class Command(subprocess.Popen):
    def __init__(self, words, out, **options):
        self.out = out
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        super().__init__(words, stdout=subprocess.DEVNULL, stderr=self._log, **options)

    @property
    def said(self):
        return os.pread(self._log.fileno(), 1 << 20, 0).decode()

    def steps(self):
        ledger = self.out / "steps.jsonl"
        return ledger.read_text().count("\n") if ledger.exists() else 0

    def reach(self, steps):
        """Wait until the folder has so many steps, with the command still running."""
        wait_until(lambda: self.steps() >= steps or self.poll() is not None)
        assert self.poll() is None, self.said

    def succeed(self):
        assert self.wait(900) == 0, self.said
        assert "Traceback" not in self.said
        return self


@pytest.fixture(scope="session")
def grid(tmp_path_factory):
    """On a synthetic corpus, or on the English-Japanese one named by BOUSTRO_TEST_CORPUS."""
    if sys.platform != "linux":
        pytest.skip("needs Linux's /proc")
    folder = tmp_path_factory.mktemp("grid")
    if real := os.environ.get("BOUSTRO_TEST_CORPUS"):
        made = Grid(folder, shutil.copytree(real, folder / "corpus"), "en-ja,ja-en")
    else:
        made = Grid(folder, tiny.write_corpus(folder / "corpus", 1000, 200, 200), "en-xx,xx-en")
    yield made
    made.stop_all()


@pytest.fixture
def sharded_grid(tmp_path):
    """One system, whose training text has about a dozen shards."""
    corpus = tiny.write_corpus(tmp_path / "corpus", 1000, 20, 20)
    settings = ["data.shard_size=3000", "alignment.hmm_iterations=20", "tuning.method=none"]
    made = Grid(tmp_path, corpus, "en-xx", "forward", settings)
    yield made
    made.stop_all()
