"""What a release has stored must open in every later one.

tests/stored/format-1.tar.xz holds a run and an exported model of format 1, trained on the
model-written corpus of tests/tiny.py, with every kind of system. It is never made again: a new
format gets an archive of its own, and this one a migration.
"""

import shutil
import tarfile
from pathlib import Path

import pytest

from runner.results.schema import SCHEMAS
from runner.running import plan
from runner.steps.ref import LocalData
from runner.steps.step import step
from tests.runner.commands import boustro, hypotheses, rows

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
    run = shutil.copytree(stored / "run", tmp_path / "run")
    assert all(rows(run, table) for table in SCHEMAS)
    assert "finished" in boustro("status", run).out
    assert "post-order" in boustro("report", run).out and (run / "report.html").exists()


def test_a_run_into_a_stored_folder_of_raw_text_says_why_it_withdraws(stored):
    grid = plan(None, {"corpus": stored / "corpus", "systems": "forward"}, stored / "run")
    assert grid.withdrawn and "other rules for raw text" in grid.notes[-1]


def test_a_steps_key_is_pinned():
    """Stored caches are found by it."""
    made = step("kind")(dict)(LocalData("content", list), order=5, a=[1.5, None])
    assert made.key == "5746cd854b4c16fcc1dece3982a8bef6"
