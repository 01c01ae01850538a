"""Timing whole `boustro run` commands, with every process that Ray starts for them."""

import os
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow.dataset as ds

from tests.tiny import write_corpus

_MARK = "BOUSTRO_BENCHMARK"
_TICKS = os.sysconf("SC_CLK_TCK")


class Cost(NamedTuple):
    wall_seconds: float
    cpu_seconds: float
    peak_mb: float
    """Of all processes together, with shared memory counted once."""


def timed_run(out: Path, *arguments: str | Path, checkout: Path | None = None) -> Cost:
    """Ray's processes leave the command's family tree, so they are found by a mark in their
    environment, and sampled. Linux only. A `checkout` takes the place of the installed code."""
    command = [Path(sys.executable).with_name("boustro"), "run", *arguments, "--out", out]
    mark = f"{os.getpid()}-{time.time_ns()}"
    # Ray's workers would write their titles over their environment.
    environment = os.environ | {_MARK: mark, "SPT_NOENV": "1"}
    if checkout:
        environment["PYTHONPATH"] = str(checkout.resolve())
    others = _processes()
    start = time.perf_counter()
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    ticks: dict[Path, int] = {}
    peak, samples = 0.0, 0
    # Sampling takes its time from the run's own cores, so it reads as little as it can.
    while process.poll() is None:
        resident = 0.0
        for folder in _processes() - others:
            with suppress(OSError, IndexError):
                if folder not in ticks and mark.encode() not in (folder / "environ").read_bytes():
                    continue
                fields = (folder / "stat").read_text().rpartition(")")[2].split()
                ticks[folder] = int(fields[11]) + int(fields[12])
                if samples % 8 == 0:
                    memory = (folder / "smaps_rollup").read_text().split("\nPss:")[1]
                    resident += int(memory.split()[0]) / 1024
        peak, samples = max(peak, resident), samples + 1
        time.sleep(0.25)
    if process.returncode:
        raise SystemExit(f"boustro run ended with status {process.returncode}")
    return Cost(time.perf_counter() - start, sum(ticks.values()) / _TICKS, peak)


def _processes() -> set[Path]:
    return {Path("/proc", name) for name in os.listdir("/proc") if name.isdigit()}


def compile_kernels(
    scratch: Path,
    systems: str = "bidirectional,joint",
    *settings: str,
    checkout: Path | None = None,
) -> None:
    """A run on a toy corpus, so that no timed run is an installation's first."""
    flags = ["--pairs", "en-xx", "--systems", systems, "--set", "tuning.passes=2"]
    flags += [word for each in settings for word in ("--set", each)]
    corpus = write_corpus(scratch / "toy")
    timed_run(scratch / "toy-run", "--corpus", corpus, *flags, checkout=checkout)


def rows(run: Path, table: str) -> list[dict[str, Any]]:
    return ds.dataset(run / "results" / table, partitioning="hive").to_table().to_pylist()


def seconds_by_step(run: Path) -> str:
    seconds: Counter[str] = Counter()
    for row in rows(run, "timings"):
        seconds[row["step"]] += row["cpu_seconds"]
    return ", ".join(f"{step} {value:.1f}" for step, value in seconds.most_common(8))
