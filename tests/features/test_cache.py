"""Kernels run whatever state their cache is in, and are compiled no more often than needed."""

import errno
import fcntl
import importlib
import os
import random
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from features.core.cache import cache_root

KERNEL = """
from features.core.jit import kernel
{imports}

@kernel
def answer(x):
    return {helper}(x) + 1
"""
HELPER = """
from features.core.jit import inline
from lab.constants import FACTOR

@inline
def scaled(x):
    return FACTOR * x
"""


class Lab:
    """A package with one kernel, which `run` imports as a new process would."""

    def __init__(self, folder):
        self.package, self.home, self.temporary = (folder / name for name in ("lab", "home", "tmp"))
        for path in (self.package, self.temporary):
            path.mkdir()
        self.fallback = self.temporary / f"boustro-cache-{os.getuid()}"
        self.write("helper", HELPER)
        self.write("constants", "FACTOR = 2")
        self.write("main", KERNEL.format(imports="from lab.helper import scaled", helper="scaled"))

    def write(self, module, text):
        (self.package / f"{module}.py").write_text(text)

    def run(self):
        """The kernel's answer for 10, and whether it had to be compiled."""
        forget_imports()
        answer = importlib.import_module("lab.main").answer
        return answer(10), bool(answer.stats.cache_misses)

    def make_home_unwritable(self):
        """Permissions do not stop root, but no one can make a folder inside a file."""
        self.home.write_text("")


def forget_imports():
    for name in [name for name in sys.modules if name.partition(".")[0] == "lab"]:
        del sys.modules[name]
    importlib.invalidate_caches()
    sys.modules["features.core.cache"]._read_module.cache_clear()


@pytest.fixture
def lab(tmp_path, monkeypatch):
    lab = Lab(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(tempfile, "tempdir", str(lab.temporary))
    monkeypatch.setenv("TMPDIR", str(lab.temporary))
    monkeypatch.setenv("HOME", str(lab.home))
    for name in ("BOUSTRO_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    yield lab
    forget_imports()


def test_a_kernel_is_compiled_once_and_kept_in_the_home_folder(lab):
    assert [lab.run(), lab.run()] == [(21, True), (21, False)]
    assert list(lab.home.glob(".cache/boustro/kernels/**/*.nbc"))
    assert not list(lab.temporary.iterdir())


@pytest.mark.parametrize(
    ("imports", "helper"),
    [
        ("from lab.helper import (\n    scaled,\n)", "scaled"),
        ("from lab import helper", "helper.scaled"),
        ("from . import helper", "helper.scaled"),
        ("import lab.helper as helper", "helper.scaled"),
    ],
)
def test_an_edit_is_noticed_however_it_is_imported(lab, imports, helper):
    lab.write("main", KERNEL.format(imports=imports, helper=helper))
    assert lab.run() == (21, True)
    lab.write("constants", "FACTOR = 3")
    assert lab.run() == (31, True)


def test_an_edit_to_a_helper_in_the_runner_is_noticed(lab, monkeypatch):
    import runner

    monkeypatch.setattr(runner, "__path__", [*runner.__path__, str(lab.package)])
    lab.write("main", KERNEL.format(imports="from runner.helper import scaled", helper="scaled"))
    for text, expected in [(HELPER, 21), (HELPER.replace("* x", "+ x"), 13)]:
        lab.write("helper", text)
        assert lab.run() == (expected, True)
        del sys.modules["runner.helper"], runner.helper


def flip_a_bit(data, rng):
    position = rng.randrange(len(data))
    return data[:position] + bytes([data[position] ^ 1 << rng.randrange(8)]) + data[position + 1 :]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "checksum"])
def test_a_damaged_kernel_is_compiled_again_and_then_kept(lab, pattern):
    rng = random.Random(0)
    lab.run()
    for damage in (
        lambda data, rng: data[: len(data) // 2],
        lambda data, rng: rng.randbytes(len(data)),
        flip_a_bit,
    ):
        (file,) = lab.home.rglob(pattern)
        file.write_bytes(damage(file.read_bytes(), rng))
        assert [lab.run(), lab.run()] == [(21, True), (21, False)]


def test_without_a_home_one_private_temporary_folder_serves_every_run(lab):
    lab.make_home_unwritable()
    assert [lab.run(), lab.run()] == [(21, True), (21, False)]
    assert list(lab.temporary.iterdir()) == [lab.fallback] == [cache_root()]
    assert stat.S_IMODE(lab.fallback.stat().st_mode) == 0o700
    assert not list(lab.package.rglob("*.nb?"))


def test_a_cache_that_cannot_be_repaired_gives_way_to_the_temporary_one(lab):
    lab.run()
    (file,) = lab.home.rglob("*.nbc")
    file.unlink()
    file.mkdir()
    assert [lab.run(), lab.run()] == [(21, True), (21, False)]
    assert list(lab.fallback.rglob("*.nbc"))


@pytest.mark.parametrize("fault", ["open to all", "a link", "another user's"])
def test_a_temporary_folder_that_others_could_write_to_is_not_used(lab, fault, monkeypatch, caplog):
    lab.make_home_unwritable()
    folder = lab.fallback
    if fault == "a link":
        folder = lab.temporary / "elsewhere"
        lab.fallback.symlink_to(folder)
    elif fault == "another user's":
        me = os.getuid() + 1
        monkeypatch.setattr(os, "getuid", lambda: me)
        folder = lab.temporary / f"boustro-cache-{me}"
    folder.mkdir()
    folder.chmod(0o777 if fault == "open to all" else 0o700)
    assert lab.run() == (21, True)
    assert not list(folder.iterdir())
    assert f"{folder.parent}/boustro-cache-{os.getuid()} is not private to you" in caplog.text


def test_a_cache_that_the_user_named_is_not_replaced_in_silence(lab, monkeypatch, caplog):
    lab.make_home_unwritable()
    monkeypatch.setenv("BOUSTRO_CACHE", str(lab.home / "mine"))
    assert lab.run() == (21, True)
    assert "Cannot write to BOUSTRO_CACHE" in caplog.text


@pytest.mark.parametrize(
    ("module", "name", "code"), [(fcntl, "flock", errno.ENOSYS), (os, "replace", errno.ENOSPC)]
)
def test_a_kernel_runs_without_flock_and_on_a_full_disk(lab, monkeypatch, module, name, code):
    def fail(*args):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(module, name, fail)
    assert lab.run() == (21, True)


def test_of_workers_that_start_together_only_one_compiles(lab):
    lab.make_home_unwritable()
    script = (
        "from lab.main import answer; print(flush=True); input(); "
        "print(answer(10), len(answer.stats.cache_misses))"
    )
    path = os.pathsep.join(map(str, [lab.package.parent, Path(__file__).parents[2]]))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command, variables = [sys.executable, "-c", script], os.environ | {"PYTHONPATH": path}
    workers = [subprocess.Popen(command, env=variables, **pipes) for _ in range(2)]
    for worker in workers:
        worker.stdout.readline()
    for worker in workers:
        print(file=worker.stdin, flush=True)
    assert sorted(worker.communicate()[0] for worker in workers) == ["21 0\n", "21 1\n"]
