"""Steps, and the executor of `--workers 0`."""

import asyncio
import errno
import subprocess
import sys

import numpy as np
import pytest

from runner.steps.graph import Target
from runner.steps.keys import digest
from runner.steps.ref import LocalData
from runner.steps.step import step
from runner.store.cache import Cache
from runner.store.folder import RunFolder
from tests import toy


@step("lm")
def constant(*inputs, order):
    return order


@step("sum")
def total(inputs):
    return sum(each.value for each in inputs)


def test_keys_are_fixed_and_follow_content_only():
    key = constant(LocalData("abc", list), order=5).labelled("en").key
    assert key == digest(["lm", 1, {"order": 5}, ["abc"]]) == "ce459a587eb5917223accb03439c69e5"
    assert step("lm")(dict)(LocalData("abc", dict), order=5).key == key


def test_an_input_that_the_key_would_miss_is_refused():
    with pytest.raises(TypeError, match="by keyword"):
        total([LocalData("abc", list), 5]).key  # noqa: B018


def test_coordinated_steps_equal_the_direct_computation():
    expected = 1.0
    for _ in range(3):
        expected = np.random.default_rng(4).random(40_000).mean() * expected + 1
    assert toy.evaluate(toy.target("a-b", 4).step.inputs[0]) == pytest.approx(expected)


def test_a_shared_step_runs_once_and_a_damaged_one_leaves_its_inputs_alone(tmp_path):
    reads = []
    shared = total([LocalData("key", lambda: reads.append(1) or 2)])
    top = total([total([shared]), total([shared, shared])])
    targets = [Target("a-b", "sum", toy.no_tables(top), keep=(top,))]
    assert [toy.finish(tmp_path, targets).steps for _ in range(2)] == [5, 0]
    folder = RunFolder(tmp_path)
    folder.cache.path(top.key).write_bytes(b"damaged")
    assert (toy.finish(tmp_path, targets).steps, folder.load(top.key), reads) == (1, 6, [1])


def test_a_failure_names_its_cause_and_stops_nothing_else(tmp_path):
    faults = [toy.target(f"{fault}-y", 20, fault=fault) for fault in ("input", "bug")]
    failures = toy.finish(tmp_path, [*faults, *toy.grid(1)]).failures
    assert {pair: (f.cause, f.bad_input) for pair, f in failures.items()} == {
        "input-y": ("train.xx has no usable line.", True),
        "bug-y": ("model (bug-y): ZeroDivisionError: a bug", False),
    }
    assert len(toy.rows(tmp_path)) == 1


def test_a_full_disk_stops_the_run_and_is_no_fault_of_a_step(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device", "cache/file")

    monkeypatch.setattr(Cache, "put", full)
    with pytest.raises(OSError, match="The disk is full, so cache/file"):
        toy.finish(tmp_path, toy.grid(2))


def test_it_runs_inside_an_event_loop_as_in_a_notebook(tmp_path):
    async def cell():
        return toy.finish(tmp_path, toy.grid(1))

    assert asyncio.run(cell()).steps == 7
    assert sum(row["step"] == "pass" for row in toy.rows(tmp_path, "timings")) == 3


def test_it_does_not_import_ray(tmp_path):
    code = "import sys, pathlib; from tests import toy; out = pathlib.Path(sys.argv[1]);"
    code += "assert toy.finish(out, toy.grid(1)).steps and 'ray' not in sys.modules"
    subprocess.run([sys.executable, "-c", code, tmp_path], check=True)


@step("interrupted")
def interrupted():
    raise SystemError("returned a result with an exception set") from KeyboardInterrupt()


def test_ctrl_c_in_a_kernel_stops_the_run_and_fails_no_pair(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        toy.finish(tmp_path, [Target("a-b", "stopped", toy.no_tables(interrupted()))])
