"""Tanaka en-ja from text to metrics on one worker, beside Moses' whole job or another version."""

import argparse
import tempfile
from operator import attrgetter
from pathlib import Path

from benchmarks.moses_job import MosesJob, missing_files
from benchmarks.runs import Cost, compile_kernels, rows, seconds_by_step, timed_run

SYSTEMS = "forward,reverse,bidirectional"
_cpu_seconds = attrgetter("cpu_seconds")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tanaka", type=Path)
    parser.add_argument("--moses", type=Path, help="Moses' bin folder, with mgiza's programs in it")
    parser.add_argument("--against", type=Path, help="a checkout of another version")
    parser.add_argument("--turns", type=int, default=1, help="the quickest run of each counts")
    parser.add_argument("--joint", action="store_true", help="also time `joint`")
    arguments = parser.parse_args()
    tanaka, other = arguments.tanaka, arguments.against
    if other and not (other / "runner").is_dir():
        parser.error(f"{other} is not a checkout of boustro")
    if arguments.moses and (missing := missing_files(arguments.moses)):
        parser.error(f"Moses' job also needs {', '.join(map(str, missing))}")
    checkouts = [None, other] if other else [None]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        compile_kernels(scratch, SYSTEMS + ",joint" * arguments.joint)
        if other:
            compile_kernels(scratch / "other", SYSTEMS, checkout=other)
        turns = [
            [time_ours(tanaka, scratch, SYSTEMS, checkout) for checkout in checkouts]
            for _ in range(arguments.turns)
        ]
        ours, *others = (min(costs, key=_cpu_seconds) for costs in zip(*turns, strict=True))
        for theirs in others:
            print(
                f"{other} takes {theirs.cpu_seconds / ours.cpu_seconds:.2f} times our CPU time, "
                f"and {theirs.wall_seconds / ours.wall_seconds:.2f} times our wall time"
            )
        if arguments.joint:
            time_ours(tanaka, scratch, "joint")
        if arguments.moses:
            ratio = time_moses(tanaka, scratch, arguments.moses) / ours.cpu_seconds
            print(f"Moses takes {ratio:.1f} times our CPU time")


def time_ours(tanaka: Path, scratch: Path, systems: str, checkout: Path | None = None) -> Cost:
    flags = ["--pairs", "en-ja", "--set", "text.tokenize=none", "--systems", systems]
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        run = Path(name, "run")
        cost = timed_run(run, "--corpus", tanaka, *flags, "--workers", "1", checkout=checkout)
        scores = {
            row["system"]: row["value"]
            for row in rows(run, "metrics")
            if (row["split"], row["metric"]) == ("test", "bleu")
        }
        print(
            f"{checkout or 'This version'}: {cost.cpu_seconds:.1f} CPU s, "
            f"{cost.wall_seconds:.1f} s, {cost.peak_mb:,.0f} MB\n"
            f"  CPU s: {seconds_by_step(run)}\n  BLEU: {_listed(scores, 2)}",
            flush=True,
        )
    return cost


def time_moses(tanaka: Path, scratch: Path, programs: Path) -> float:
    """The CPU seconds of both directions. Nothing combines their lists."""
    seconds: dict[str, float] = {}
    scores = {}
    for direction in ("forward", "reverse"):
        job = MosesJob(programs, scratch / "moses" / direction)
        scores[direction] = job.run(tanaka, "en", "ja", reverse=direction == "reverse")
        seconds = {stage: seconds.get(stage, 0) + more for stage, more in job.seconds.items()}
    total = sum(seconds.values())
    print(f"Moses: {total:.1f} CPU s\n  CPU s: {_listed(seconds, 1)}\n  BLEU: {_listed(scores, 2)}")
    return total


def _listed(values: dict[str, float], digits: int) -> str:
    return ", ".join(f"{name} {value:.{digits}f}" for name, value in values.items())


if __name__ == "__main__":
    main()
