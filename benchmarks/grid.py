"""Six MASSIVE pairs on one worker and on two, and what all 272 would cost."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.runs import compile_kernels, rows, seconds_by_step, timed_run

# Twelve different languages, so that no pair shares a step: the projection errs on the high side.
PAIRS = "en-ja,de-ko,ar-fr,th-es,ru-zh,vi-id"
ALL_PAIRS = 272


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("massive", type=Path)
    flags = ["--corpus", parser.parse_args().massive, "--pairs", PAIRS]
    with tempfile.TemporaryDirectory() as name:
        compile_kernels(Path(name))
        runs = {workers: Path(name, str(workers)) for workers in (1, 2)}
        one, two = (timed_run(run, *flags, "--workers", str(n)) for n, run in runs.items())
        print(f"one worker: {one}\ntwo workers: {two}\n  {seconds_by_step(runs[2])}")
        print(f"speed-up: {one.wall_seconds / two.wall_seconds:.2f}")
        hours = two.cpu_seconds / len(PAIRS.split(",")) * ALL_PAIRS / 3600
        print(f"{ALL_PAIRS} pairs: {hours:.2f} core-hours")
        first, second = (rows(run, "translations") for run in runs.values())
    if first != second:
        raise SystemExit("One worker and two give different translations.")


if __name__ == "__main__":
    main()
