"""What a release has stored must open in every later one.

tests/stored has an archive for each format: a run and exported models, trained on the model-written
corpus of tests/tiny.py, with every kind of system that was new. None is ever made again.
"""

import errno
import json
import shutil
import tarfile
from contextlib import nullcontext, suppress
from pathlib import Path
from unittest.mock import Mock

import pytest

from features.neural.extra import MissingExtra
from runner.results.schema import SCHEMAS
from runner.serving.stored import read_model
from runner.steps.assembly import MAKERS
from runner.steps.ref import LocalData
from runner.steps.step import step
from runner.store.folder import FORMAT, RunFolder
from runner.store.record import read_record
from runner.store.types import RECORD_TYPES
from runner.store.upgrade import upgrade
from tests.runner.commands import HAS_NEURAL, boustro, hypotheses, rows, run
from tests.stored.make import types_in

SYSTEMS = {
    (1, "en-xx"): "forward bidirectional joint coupled classes bilm-both pre-order",
    (1, "xx-en"): "post-order",
    (2, "en-xx"): "forward joint coupled bilm-both hiero two-lms reranked hybrid neural-scored",
    (2, "xx-en"): "string-to-tree post-order",
}
EXPORTS = [(1, "model", "joint"), (2, "model", "joint"), (2, "chart-model", "hiero")]
# The first three only pass between workers. A checkpoint is too large, and no model holds one.
NOT_ARCHIVED = {"alignment-shard", "alignment-shard-side", "link-counts", "neural-checkpoint"}
every_format = pytest.mark.parametrize("number", range(1, FORMAT + 1))


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    """By format."""
    folders = {number: tmp_path_factory.mktemp("stored") for number in range(1, FORMAT + 1)}
    for number, folder in folders.items():
        with tarfile.open(Path(__file__).parents[1] / "stored" / f"format-{number}.tar.xz") as file:
            file.extractall(folder, filter="data")
    return folders


@pytest.fixture
def stored(unpacked):
    return unpacked[1]


@pytest.mark.parametrize(
    ("number", "pair", "system"), [(*key, s) for key in SYSTEMS for s in SYSTEMS[key].split()]
)
def test_a_stored_system_translates_as_it_did(unpacked, number, pair, system):
    if system in ("hybrid", "neural-scored") and not HAS_NEURAL:
        pytest.skip("needs the extra `neural`")
    folder, parsed = unpacked[number], system in ("bilm-both", "pre-order")
    text = (folder / "corpus" / (f"test.{pair[:2]}" + ".conllu" * parsed)).read_text()
    flags = ["--pair", pair, "--system", system] + ["--conllu"] * parsed
    flags += ["--set", f"plugins={folder / 'plugin.py'}"] * (system == "reranked")
    done = boustro("translate", folder / "run", *flags, text=text)
    assert done.lines == hypotheses(folder / "run", pair=pair, system=system)


@pytest.mark.parametrize(("number", "model", "system"), EXPORTS)
def test_a_stored_export_translates_as_it_did(unpacked, number, model, system):
    folder = unpacked[number]
    done = boustro("translate", folder / model, "--json", folder / "corpus" / "test.en")
    found = list(map(json.loads, done.lines))
    assert [each["translation"] for each in found] == hypotheses(folder / "run", system=system)
    assert found[0]["calibrated"] == (number > 1)


def test_a_stored_index_translates_as_its_run_did(unpacked):
    folder = unpacked[2]
    done = boustro("translate", folder / "index-model", folder / "corpus" / "test.en")
    assert done.out == (folder / "index-model.txt").read_text()


@pytest.mark.parametrize("system", ["forward", "hiero"])
def test_a_stored_system_guesses_from_compounds_as_it_did(unpacked, system):
    out, text = unpacked[2] / "compounds-run", unpacked[2] / "compounds" / "test.en"
    done = boustro("translate", out, "--system", system, "--json", text)
    found = list(map(json.loads, done.lines))
    assert [each["translation"] for each in found] == hypotheses(out, system=system)
    assert any(each["guessed"] for each in found)


def test_a_stored_export_parses_its_input_as_it_did(unpacked):
    folder = unpacked[2]
    done = boustro("translate", folder / "parser-model", folder / "compounds" / "test.en")
    assert done.lines == hypotheses(folder / "compounds-run", system="bilm-dep")


def test_every_maker_is_in_an_archive(unpacked):
    parts = []
    for folder in unpacked.values():
        parts += [read_model(file.parent).recipe for file in folder.glob("*/model.json")]
        for file in folder.glob("*/run.json"):
            parts += [entry.info.get("model") for entry in RunFolder(file.parent).published()]
    found = set()
    while parts:
        if isinstance(part := parts.pop(), dict):
            found.add(part["make"])
            parts += part["parts"]
    assert found == set(MAKERS)


def test_every_type_of_record_is_in_an_archive(unpacked):
    records = [record for folder in unpacked.values() for record in folder.rglob("*.record")]
    assert set().union(*map(types_in, records)) == set(RECORD_TYPES) - NOT_ARCHIVED


@every_format
def test_every_stored_record_opens(unpacked, number):
    records = list(unpacked[number].rglob("*.record"))
    assert len(records) > 20
    for record in records:
        with nullcontext() if HAS_NEURAL else suppress(MissingExtra):
            read_record(record)


@every_format
def test_a_stored_run_has_its_tables_status_and_report(unpacked, number, tmp_path):
    out = shutil.copytree(unpacked[number] / "run", tmp_path / "run")
    assert all(rows(out, table) for table in SCHEMAS)
    assert "finished" in boustro("status", out).out
    assert "post-order" in boustro("report", out).out and (out / "report.html").exists()
    assert RunFolder(out).format == number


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
