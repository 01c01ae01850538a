"""`runner.run()` in a user's program, and the command under a machine's limits."""

import importlib.util
import os
import secrets
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from features.errors import InputError
from runner.running import plan
from tests import toy
from tests.hosts import Network
from tests.processes import alive, descendants, wait_until


def settings(grid):
    return {
        "corpus": grid.flags[1],
        "pairs": grid.flags[3].split(",")[0],
        "systems": "forward",
        "text.tokenize": "none",
        "tuning.passes": 3,
    }


def check_forward(grid, out):
    rows = toy.rows(out, "translations")
    assert rows and all(row in toy.rows(grid.reference, "translations") for row in rows[:20])


WATCHED = """
import logging, os, signal, sys, threading, time, runner

def state():
    handlers = [signal.getsignal(number) for number in signal.valid_signals()]
    logs = logging.root.level, list(logging.root.handlers), logging.getLogRecordFactory()
    return os.getcwd(), dict(os.environ), list(sys.path), sys.excepthook, handlers, logs

def watch():
    while not done.wait(0.02):
        states.append(state())
        open(f"written-{len(states)}", "w").close()

before, states, done = state(), [], threading.Event()
thread = threading.Thread(target=watch)
thread.start()
try:
    runner.run(settings=SETTINGS, out="run", workers=1)
finally:
    done.set()
    thread.join()
assert len(states) > 10 and len(os.listdir()) == len(states) + 1
for seen in [*states, state()]:
    assert seen == before, [part for part in seen if part not in before]
assert "ray" not in sys.modules
"""


def test_a_run_leaves_its_process_as_it_was_while_it_runs_too(grid, tmp_path):
    program = WATCHED.replace("SETTINGS", repr(settings(grid)))
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    check_forward(grid, tmp_path / "run")


@pytest.mark.parametrize("name", ["raylet", pytest.param("gcs_server", marks=pytest.mark.slow)])
def test_the_death_of_a_ray_process_is_named(grid, tmp_path, name):
    command = grid.start(tmp_path, "--workers", "1")
    command.reach(1)
    started = descendants(command.pid)
    (pid,) = [pid for pid, title in started.items() if title.split()[0].endswith(f"/{name}")]
    os.kill(pid, signal.SIGKILL)
    assert command.wait(60) == 1
    assert "Ray stopped" in command.said and "Traceback" not in command.said
    wait_until(lambda: not alive(started), 30)


def limited(kilobytes):
    return ["sh", "-c", f'ulimit -v {kilobytes}; exec "$@"', "sh"]


@pytest.mark.slow
def test_eight_gigabytes_of_address_space_are_enough(grid, tmp_path):
    grid.start(tmp_path, "--workers", "2", before=limited(8_000_000)).succeed()
    grid.check(tmp_path)


@pytest.mark.slow
def test_too_little_address_space_is_named(grid, tmp_path):
    command = grid.start(tmp_path, "--workers", "1", before=limited(900_000))
    assert command.wait(120) == 1
    assert "`ulimit -v` allows" in command.said and "Traceback" not in command.said


@pytest.mark.slow
def test_a_full_temporary_folder_is_named_before_and_during_a_run(grid, tmp_path):
    fill, out = "cat /dev/zero > /run/tmp/filler || true", tmp_path / "run"
    with Network() as network:
        host = network.add()
        environment = host.environment | {"TMPDIR": "/run/tmp", "RAY_TMPDIR": ""}
        host.run(f"mount -t tmpfs -o size=50m none /run/tmp; {fill}")
        refused = grid.start(out, before=host.enter(), env=environment)
        assert refused.wait(60) == 2 and not list(out.glob("results/*"))
        host.run("rm /run/tmp/filler")
        stopped = grid.start(out, before=host.enter(), env=environment)
        stopped.reach(1)
        host.run(fill)
        assert stopped.wait(60) == 1
        assert host.run("ls /run/tmp") == "filler\n"
    for said in (refused.said, stopped.said):
        assert "temporary folder (/run/tmp) is full" in said and "memory" not in said


OWN_RAY = """
import ray, runner

ray.init(num_cpus=2, include_dashboard=False, runtime_env={"env_vars": {"MINE": "yes"}})
mine = ray.put("still here")
runner.run(settings=SETTINGS, out="run")
assert ray.get(mine) == "still here"
actors = [(a["ActorClassName"], a["State"]) for a in ray._private.state.actors().values()]
assert set(actors) == {("Coordinator", "DEAD"), ("Worker", "DEAD")}, actors
"""


@pytest.mark.slow
def test_the_callers_own_ray_is_used_and_left_running(grid, tmp_path):
    (tmp_path / "program.py").write_text(OWN_RAY.replace("SETTINGS", repr(settings(grid))))
    with Network() as network:
        network.add().run(f"cd {shlex.quote(str(tmp_path))}; python program.py")
    check_forward(grid, tmp_path / "run")


@pytest.mark.slow
def test_a_job_uses_its_cluster_and_keeps_its_results(grid, tmp_path):
    if not importlib.util.find_spec("aiohttp_cors"):
        pytest.skip("needs ray[default], for the job server")
    (folder := tmp_path / "working").mkdir()
    (folder / "notes").touch()
    submit = f"ray job submit --address http://127.0.0.1:8265 --working-dir {folder} --"
    with Network() as network:
        host = network.add()
        host.environment |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(16)}
        host.run(f"ray start --head --node-ip-address={host.address} --num-cpus=2")
        said = host.run(f"! {submit} {shlex.join(grid.command('relative'))}")
        assert "temporary working folder" in said
        host.run(f"{submit} {shlex.join(grid.command(tmp_path / 'run'))}")
    grid.check(tmp_path / "run")
    assert {row["node"] for row in toy.rows(tmp_path / "run", "timings")} - {""} == {host.address}


def test_a_run_folder_in_a_jobs_temporary_folder_is_refused(tmp_path, monkeypatch):
    working = tmp_path / "session_1/runtime_resources/working_dir_files/_ray_pkg_1"
    working.mkdir(parents=True)
    monkeypatch.chdir(working)
    with pytest.raises(InputError, match=r"Give a full path, such as --out /.*runs/data"):
        plan(None, {}, Path("runs/data"))
