"""What a release has stored must open in every later one.

tests/stored/format-1.tar.xz holds a run and an exported model of format 1, trained on the
model-written corpus of tests/tiny.py, with every kind of system. It is never made again: a new
format gets an archive of its own, and this one a migration.
"""

import errno
import shutil
import tarfile
from pathlib import Path
from unittest.mock import Mock

import pytest

from runner.results.schema import SCHEMAS
from runner.steps.ref import LocalData
from runner.steps.step import step
from runner.store.folder import FORMAT, RunFolder
from runner.store.upgrade import upgrade
from tests.runner.commands import boustro, hypotheses, rows, run

SYSTEMS = {
    "en-xx": ["forward", "bidirectional", "joint", "coupled", "classes", "bilm-both", "pre-order"],
    "xx-en": ["post-order"],
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(Path(__file__).parents[1] / "stored" / "format-1.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.mark.parametrize(("pair", "system"), [(p, s) for p in SYSTEMS for s in SYSTEMS[p]])
def test_a_stored_system_translates_as_it_did(stored, pair, system):
    parsed = system in ("bilm-both", "pre-order")
    text = (stored / "corpus" / (f"test.{pair[:2]}" + ".conllu" * parsed)).read_text()
    flags = ["--pair", pair, "--system", system] + ["--conllu"] * parsed
    done = boustro("translate", stored / "run", *flags, text=text)
    assert done.lines == hypotheses(stored / "run", pair=pair, system=system)


def test_a_stored_export_translates_as_it_did(stored):
    done = boustro("translate", stored / "model", text=(stored / "corpus" / "test.en").read_text())
    assert done.lines == hypotheses(stored / "run", system="joint")


def test_a_stored_run_has_its_tables_status_and_report(stored, tmp_path):
    out = shutil.copytree(stored / "run", tmp_path / "run")
    assert all(rows(out, table) for table in SCHEMAS)
    assert "finished" in boustro("status", out).out
    assert "post-order" in boustro("report", out).out and (out / "report.html").exists()


def test_a_run_into_a_folder_of_format_1_keeps_what_it_withdraws(stored, tmp_path):
    out, text = shutil.copytree(stored / "run", tmp_path / "run"), stored / "corpus" / "test.en"
    (out / ".unfinished-copy" / "cache").mkdir(parents=True)  # as a killed run leaves it
    said = run(stored / "corpus", out, settings={"tuning.method": "none"}).err
    copy = out / "format-1"
    assert "other rules for raw text" in said and f"moved to {copy}" in said
    assert (RunFolder(out).format, RunFolder(copy).format) == (FORMAT, 1)
    assert {row["system"] for row in rows(out, "metrics")} == {"forward"}

    run(stored / "corpus", out, settings={"tuning.method": "none"})
    boustro("cache", "clear", out, "--all")
    assert list(out.glob("*-*")) == [copy]
    for file in (path for path in copy.rglob("*") if path.is_file()):
        assert file.read_bytes() == (stored / "run" / file.relative_to(copy)).read_bytes()
    assert all(rows(copy, table) == rows(stored / "run", table) for table in SCHEMAS)
    done = boustro("translate", copy, "--pair", "en-xx", "--system", "joint", text)
    assert done.lines == hypotheses(stored / "run", system="joint")
    assert "format-1/forward" in boustro("report", copy, out, "--out", tmp_path / "both").out


def test_the_copy_needs_no_hard_links_and_replaces_nothing(stored, tmp_path, monkeypatch):
    out = shutil.copytree(stored / "run", tmp_path / "run")
    (out / "format-1").mkdir()
    monkeypatch.setattr(Path, "hardlink_to", Mock(side_effect=OSError))
    upgrade(RunFolder(out))
    copy = RunFolder(out / "format-1-2")
    assert copy.published() == RunFolder(out).published() and rows(copy.path, "metrics")
    assert all(copy.has(key) for entry in copy.published() for key in entry.keep)


def test_a_folder_of_format_1_is_unchanged_by_a_plan_or_a_full_disk(stored, tmp_path, monkeypatch):
    out = shutil.copytree(stored / "run", tmp_path / "run")
    before = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    assert "format-1" in run(stored / "corpus", out, more=["--dry-run"]).err
    monkeypatch.setattr(shutil, "copy2", Mock(side_effect=OSError(errno.ENOSPC, "Full")))
    assert "disk is full" in run(stored / "corpus", out, status=1).err
    (out / "lock").unlink()
    assert {path: path.read_bytes() for path in out.rglob("*") if path.is_file()} == before


def test_a_steps_key_is_pinned():
    """Stored caches are found by it."""
    made = step("kind")(dict)(LocalData("content", list), order=5, a=[1.5, None])
    assert made.key == "5746cd854b4c16fcc1dece3982a8bef6"
