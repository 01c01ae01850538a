"""Whatever is killed, and whenever, the results are those of an undisturbed run."""

import os
import random
import re
import shlex
import shutil
import signal
import sys
from pathlib import Path

import pytest

from runner.store.files import read_json_lines
from runner.store.folder import RunFolder
from runner.store.status import read_status
from tests.hosts import Network
from tests.processes import alive, descendants, wait_until

SEEDS = [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (2, 3))]


def moments(grid, seed, count):
    """Numbers of finished steps, spread over the first two thirds of the run."""
    draw, width = random.Random(seed), grid.steps * 2 // 3 // count
    return [part * width + draw.randint(1, width // 2) for part in range(count)]


def actors(command, name):
    return [pid for pid, title in descendants(command.pid).items() if title.startswith(name)]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_worker_and_then_the_coordinator_is_killed(grid, tmp_path, seed):
    command = grid.start(tmp_path, "--workers", "2")
    for steps, name in zip(
        moments(grid, seed, 2), ["ray::Worker.run", "ray::Coordinator"], strict=True
    ):
        command.reach(steps)
        os.kill(wait_until(lambda name=name: actors(command, name), 60)[0], signal.SIGKILL)
    assert "The coordinator died" in command.succeed().said
    grid.check(tmp_path)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_command_is_killed_three_times_and_its_cache_damaged(grid, tmp_path, seed):
    draw = random.Random(seed)
    for steps in moments(grid, seed, 3):
        command = grid.start(tmp_path, "--workers", "1")
        command.reach(max(steps, command.steps() + 1))
        started = descendants(command.pid)
        command.kill()
        command.wait()
        wait_until(lambda started=started: not alive(started), 30)
        assert read_status(RunFolder(tmp_path)).state == "stopped"
    # Each step was stored once, or was the one being stored at a kill. A tuning pass' decoding is
    # never stored, so a kill may lose that of each of the four decoders.
    done = list(read_json_lines(RunFolder(tmp_path).ledger))
    decodings = [step["key"] for step in done if step["step"] == "tuning-decode"]
    assert len(done) - len(decodings) <= len(RunFolder(tmp_path).cache.own_keys()) + 3
    assert len(decodings) - len(set(decodings)) <= 3 * 4
    records = sorted(tmp_path.glob("cache/*.record"))
    for number, path in enumerate(draw.sample(records, len(records) // 2)):
        data = bytearray(path.read_bytes())
        at = draw.randrange(len(data))
        data[at] ^= 0x40
        path.write_bytes(data[:at] if number % 2 else data)
    assert "Its step is done again" in grid.start(tmp_path, "--workers", "1").succeed().said
    grid.check(tmp_path)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "kill"])
def test_a_second_run_is_refused_and_a_stopped_one_says_how_to_resume(grid, tmp_path, stop):
    # A shell's background jobs, as this test may be, inherit an ignored SIGINT.
    heeding = ["env", "--default-signal=INT"]
    command = grid.start(tmp_path, "--workers", "1", before=heeding, start_new_session=True)
    wait_until((tmp_path / "status.json").exists)
    second = grid.start(tmp_path)
    assert second.wait() == 2 and f"in use by process {command.pid}" in second.said
    command.reach(1)
    started = descendants(command.pid)
    os.killpg(command.pid, stop)  # A terminal sends it to the whole group.
    assert command.wait(30) != 0
    assert "again to resume" in command.said
    assert "Traceback" not in command.said and "SIGTERM" not in command.said
    wait_until(lambda: not alive(started), 30)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_the_disk_fills(grid, tmp_path, seed):
    needed = sum(path.stat().st_size for path in grid.reference.rglob("*"))
    room = int(needed * random.Random(seed).uniform(0.1, 0.8))
    with Network() as network:
        host, folder = network.add(), shlex.quote(str(tmp_path))
        host.run(f"mount -t tmpfs -o size={room} none {folder}")
        command = grid.start(tmp_path, before=host.enter())
        assert command.wait(900) == 1
        assert "The disk is full" in command.said and "Traceback" not in command.said
        host.run(f"boustro status {folder}; mount -o remount,size={needed * 2} {folder}")
        grid.start(tmp_path, before=host.enter()).succeed()
        shutil.copytree(f"/proc/{host.pid}/root{tmp_path}", tmp_path / "copy")
    grid.check(tmp_path / "copy")


def test_a_finished_run_is_recognized_without_ray(grid):
    timed = [sys.executable, "-X", "importtime"]
    imported = set(
        re.findall(r"\| +(\S+)$", grid.start(grid.reference, before=timed).succeed().said, re.M)
    )
    assert "runner.execution.execute" in imported and "ray" not in imported


def test_one_cpu_odd_paths_and_a_users_own_modules_with_loopback_only(grid, tmp_path):
    if not shutil.which("strace"):
        pytest.skip("needs strace")
    folder = tmp_path / ("très long 日本語 " * 8)
    (folder / "runner").mkdir(parents=True)
    for name in ("features.py", "decoding.py", "runner/__init__.py"):
        (folder / name).write_text("raise SystemExit('the user\\'s own module was imported')")
    trace = tmp_path / "trace"
    confined = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0)))]
    traced = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,bind", "-o", str(trace)]
    environment = os.environ | {"TMPDIR": str(folder)}
    grid.start(Path("my run"), before=confined + traced, cwd=folder, env=environment).succeed()
    grid.check(folder / "my run")
    assert read_status(RunFolder(folder / "my run")).workers == 1
    addresses = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', trace.read_text()))
    assert addresses and addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
