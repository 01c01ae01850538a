"""Toy steps on a real local Ray. Starting one takes seconds, so each run serves many tests."""

import logging
import os
import socket
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from features.errors import InputError
from runner.cluster import machine
from runner.cluster.connection import connect
from runner.execution.worklist import Worklist
from runner.results.publishing import Publisher
from runner.steps.graph import Target, walk
from runner.steps.ref import LocalData
from runner.steps.step import Step
from runner.store.folder import RunFolder
from runner.store.ledger import Entry, Ledger
from tests import toy

PROBE = toy.probe(toy.target("p-y", 30).keep[0])


def unreadable():
    raise InputError("dev.xx, line 3: bad bytes.")


def targets():
    faults = [toy.target(f"{f}-y", 20, fault=f) for f in ("input", "bug", "warn")]
    broken = toy.no_tables(LocalData("unreadable", unreadable))
    return [
        *faults,
        toy.target("bug-y", 20, "sound"),
        toy.target("warn2-y", 21, fault="warn"),
        Target("source-y", "forward", broken),
        *toy.grid(8),
        Target("p-y", "probe", toy.no_tables(PROBE)),
    ]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out, environment = tmp_path_factory.mktemp("run"), dict(os.environ)
    handler = Mock(level=logging.WARNING)
    logging.getLogger("runner").addHandler(handler)
    outcome = toy.publish(out, targets(), workers=2)
    logging.getLogger("runner").removeHandler(handler)
    assert dict(os.environ) == environment
    warnings = [call.args[0].getMessage() for call in handler.handle.call_args_list]
    return SimpleNamespace(out=out, failures=outcome.failures, warnings=warnings)


def test_results_equal_those_of_one_process(run):
    found = {(row["pair"], row["system"]): row["value"] for row in toy.rows(run.out)}
    assert len(found) == 11
    for target in toy.grid(8):
        assert (
            found[target.pair, "forward"]
            == toy.evaluate(target.step)["metrics"]["value"][0].as_py()
        )


def test_failures_name_their_cause_and_stop_nothing_else(run):
    assert {pair: (f.cause, f.bad_input) for pair, f in run.failures.items()} == {
        "input-y": ("train.xx has no usable line.", True),
        "source-y": ("dev.xx, line 3: bad bytes.", True),
        "bug-y": ("model (bug-y): ZeroDivisionError: a bug", False),
    }
    assert "toy.py" in run.failures["bug-y"].traceback and not run.failures["input-y"].traceback
    assert [row["system"] for row in toy.rows(run.out) if row["pair"] == "bug-y"] == ["sound"]


def test_a_warning_is_shown_once(run):
    assert run.warnings.count("Only 100% of the data is usable.") == 1


def test_timings_count_each_step_once(run):
    rows = toy.rows(run.out, "timings")
    kinds = Counter(row["step"] for row in rows)
    assert (kinds["lm"], kinds["score"], kinds["pass"]) == (1, 11, 33)
    assert all(
        r["cpu_seconds"] > 0 and r["peak_memory_mb"] > 0 for r in rows if r["step"] == "pass"
    )


def test_workers_keep_models_in_use_and_free_those_of_finished_pairs(run):
    probe = RunFolder(run.out).load(PROBE.key)
    assert len(set(probe["seen"])) == len({pid for pid, _, _ in probe["seen"]})
    assert not any(writeable for _, _, writeable in probe["seen"])
    assert probe["models"] <= 4  # The three pairs at work and the model that they share.
    assert probe["imported"] is False


def test_a_step_counts_the_workers_that_no_waiting_call_claims(tmp_path):
    # In a run of its own, since the waiting calls of other pairs would count too.
    step = toy.count_free_workers()
    target = Target("a-b", "count", toy.no_tables(step), keep=(step,))
    assert not toy.publish(tmp_path, [target], workers=2).failures
    assert tuple(RunFolder(tmp_path).load(step.key)) == (2, 1, 2)


def test_a_rerun_resumes_at_the_pass_and_redoes_a_damaged_step(tmp_path):
    (target,) = toy.precompute(tmp_path, toy.grid(1, passes=5))
    RunFolder(tmp_path).cache.path(target.step.inputs[1].key).write_bytes(b"damaged")
    toy.publish(tmp_path, toy.grid(1, passes=7), workers=1)
    done = Counter(row["step"] for row in toy.rows(tmp_path, "timings"))
    assert done == {"pass": 2, "tune": 1, "lm": 1, "score": 1}


def test_pruning_spares_kept_records_and_what_a_later_pair_needs(tmp_path):
    first, second = toy.precompute(tmp_path, toy.grid(2))
    with RunFolder.writing(tmp_path) as folder:
        for step in walk([first.step, second.step]):
            if isinstance(step, Step):
                Ledger(folder).add(Entry(step.key, "", "", used=[n.key for n in step.inputs]))
        worklist = Worklist([first, second], Publisher(folder), folder.cache, prune=True)
        tuned, shared = first.step.inputs
        assert worklist.publish(first.pair, first.name)
        assert [folder.has(step.key) for step in (tuned, shared, first.keep[0])] == [
            False,
            True,
            True,
        ]
        assert worklist.publish(second.pair, second.name) and not folder.has(shared.key)
    assert toy.publish(tmp_path, [first, second]).steps == 0


@pytest.mark.slow
def test_values_that_outgrow_the_object_store_are_spilled(tmp_path, monkeypatch):
    monkeypatch.setattr("runner.cluster.executor.object_store_bytes", lambda: 100 << 20)
    step = toy.hoard(count=16)
    target = Target("a-b", "hoard", toy.no_tables(step))
    assert toy.publish(tmp_path, [target], workers=1).failures == {}
    means, spilled = RunFolder(tmp_path).load(step.key)
    assert means == list(range(16)) and spilled


@pytest.mark.slow
def test_a_step_that_always_kills_its_worker_fails_only_its_pair(tmp_path):
    outcome = toy.publish(
        tmp_path, [toy.target("crash-y", 5, fault="crash"), *toy.grid(1)], workers=1
    )
    assert list(outcome.failures) == ["crash-y"] and len(toy.rows(tmp_path)) == 1
    assert "lost 4 times, last in model (crash-y)" in outcome.failures["crash-y"].cause


@pytest.mark.parametrize("address", ["local", "", "head", "ray://127.0.0.1:1", "127.0.0.1:99999"])
def test_an_address_that_is_none_starts_nothing(tmp_path, address):
    with pytest.raises(InputError, match="HOST:PORT"):
        toy.publish(tmp_path, toy.grid(1), address=address)


def test_an_address_where_nothing_listens_is_refused_at_once(tmp_path):
    with socket.socket() as ours, pytest.raises(InputError, match="No Ray cluster answers"):
        ours.bind(("127.0.0.1", 0))
        toy.publish(tmp_path, toy.grid(1), address=f"127.0.0.1:{ours.getsockname()[1]}")


@pytest.mark.parametrize(
    "files, cpus",
    [
        ({}, 64),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "50000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 64),
    ],
)
def test_cpus_follow_the_cgroup(tmp_path, monkeypatch, files, cpus):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert machine.available_cpus(tmp_path) == cpus


@pytest.mark.parametrize("file", ["memory.max", "memory/memory.limit_in_bytes"])
def test_memory_follows_the_cgroup_of_a_slurm_job(tmp_path, monkeypatch, file):
    monkeypatch.setattr(machine, "_own_cgroups", lambda: {Path(), Path("job"), Path("job/step")})
    whole, limit = machine.available_memory(tmp_path), tmp_path / file
    for group, text in [("job", "300000000\n"), ("job/step", "max\n")]:
        (limit.parent / group).mkdir(parents=True)
        (limit.parent / group / limit.name).write_text(text)
    assert machine.available_memory(tmp_path) == 300_000_000 < whole


def test_the_temporary_folder_is_removed_and_another_process_in_it_left_alone(monkeypatch):
    with tempfile.TemporaryDirectory(dir="/tmp") as parent:
        monkeypatch.setenv("RAY_TMPDIR", parent)
        with connect(os.environ):
            (folder,) = Path(parent).iterdir()
            visitor = subprocess.Popen(["sleep", "60"], cwd=folder)
        assert not folder.exists() and visitor.poll() is None
    visitor.kill()
    visitor.wait()


def test_a_relative_temporary_folder_is_judged_by_its_whole_path(tmp_path, monkeypatch):
    deep = tmp_path / ("x" * 30)
    deep.mkdir()
    monkeypatch.chdir(deep)
    monkeypatch.setenv("RAY_TMPDIR", ".")
    folder = machine.make_temporary_folder()
    folder.rmdir()
    assert str(folder.parent) == "/tmp"
