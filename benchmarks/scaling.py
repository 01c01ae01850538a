"""`forward` on synthetic corpora of several sizes, from raw text to an export that translates.

    python -m benchmarks.scaling HANSARDS [MEASURE]... [--folder FOLDER] [--set KEY=VALUE]...

export    the memory and disk that each further pair costs `export`, on corpora of one shard
workers   training a tenth of the large corpus on two workers against one
large     a tenth of three million pairs against all of them, on two workers

A FOLDER keeps the corpora for the next time. It needs 30 GB while `large` runs.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.runs import Cost, compile_kernels, rows, seconds_by_step, timed_run

LARGE, SMALL = 3_000_000, (8_000, 32_000)
BOUSTRO = Path(sys.executable).with_name("boustro")
Missed = Iterator[str]


class Bench(NamedTuple):
    hansards: Path
    folder: Path
    settings: list[str]

    def corpus(self, pairs: int) -> Path:
        if not (path := self.folder / f"corpus-{pairs}").exists():
            # In another process, since this one's peak memory counts as that of its children too.
            maker = [sys.executable, "-m", "benchmarks.synthetic", self.hansards, path]
            subprocess.run([*maker, "--pairs", str(pairs)], check=True)
        return path

    def run(self, out: Path, pairs: int, workers: int, *settings: str) -> Cost:
        flags = ["--corpus", str(self.corpus(pairs)), "--pairs", "fr-en", "--systems", "forward"]
        flags += [word for each in (*self.settings, *settings) for word in ("--set", each)]
        cost = timed_run(
            out, *flags, "--workers", str(workers), "--set", "search.distortion_limit=6"
        )
        print(f"{pairs:,} pairs, {workers} workers: {cost}\n  {seconds_by_step(out)}", flush=True)
        return cost


def export(run: Path, model: Path) -> tuple[Cost, float]:
    """Its cost, and the model's MB. Memory counts the files that the process has mapped."""
    start = time.perf_counter()
    process = subprocess.Popen([BOUSTRO, "export", run, "--out", model], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("boustro export failed")
    cost = Cost(
        time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    )
    disk = sum(file.stat().st_size for file in model.iterdir()) / 2**20
    print(f"  export: {cost}, {disk:,.0f} MB on disk", flush=True)
    return cost, disk


def translate(model: Path, lines: list[str]) -> tuple[list[str], float]:
    """The translations, and the command's wall seconds."""
    start = time.perf_counter()
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as file:
        print(*lines, sep="\n", file=file, flush=True)
        output = subprocess.check_output([BOUSTRO, "translate", model, file.name], encoding="utf-8")
    return output.splitlines(), time.perf_counter() - start


def measure_translate(run: Path, model: Path) -> Missed:
    test = [row for row in rows(run, "translations") if row["split"] == "test"]
    lines = [row["source"] for row in test]
    translate(model, lines[:1])  # Or only the first of the two timings might wait for the disk.
    _, first = translate(model, lines[:1])
    found, seconds = translate(model, lines)
    speed = sum(len(line.split()) for line in lines[1:]) / (seconds - first)
    print(f"  translate: first line in {first:.1f} s, then {speed:,.0f} words a second", flush=True)
    if found != [row["hypothesis"] for row in test]:
        yield "The export does not give the run's translations."
    if first > 10 or speed < 1000:
        yield "The targets for translate are a first line in 10 s, and 1,000 words a second."


def measure_export(bench: Bench, scratch: Path) -> Missed:
    sizes = []
    for pairs in SMALL:
        run, model = scratch / f"run-{pairs}", scratch / f"model-{pairs}"
        bench.run(run, pairs, 0, "tuning.method=none")
        if not sizes:  # So that no measured export compiles a kernel.
            export(shutil.copytree(run, scratch / "first"), scratch / "first-model")
        sizes.append(export(run, model))
        yield from measure_translate(run, model)
    yield from _export_growth(sizes, SMALL[1] - SMALL[0])


def _export_growth(sizes: list[tuple[Cost, float]], pairs: int) -> Missed:
    (small, small_disk), (large, large_disk) = sizes
    memory, disk = (
        mb * 2**20 / 1000 / pairs for mb in (large.peak_mb - small.peak_mb, large_disk - small_disk)
    )
    print(f"Each further pair costs export {memory:.1f} kB of memory and {disk:.1f} kB of disk.")
    if memory > 8 or disk > 4:
        yield "The targets for export are 8 kB of memory and 4 kB of disk for each further pair."


def measure_workers(bench: Bench, scratch: Path) -> Missed:
    """With no tuning, nearly all of a run is training."""
    one, two = (
        bench.run(scratch / f"run-{n}", LARGE // 10, n, "tuning.method=none") for n in (1, 2)
    )
    print(f"Two workers are {one.wall_seconds / two.wall_seconds:.2f} times as fast as one.")
    if rows(scratch / "run-1", "nbest") != rows(scratch / "run-2", "nbest"):
        yield "One worker and two give different lists."
    if one.wall_seconds < 1.7 * two.wall_seconds:
        yield "The target for two workers is 1.7 times."


def measure_large(bench: Bench, scratch: Path) -> Missed:
    sizes, seconds = [], []
    for pairs in (LARGE // 10, LARGE):
        run, model = scratch / f"run-{pairs}", scratch / f"model-{pairs}"
        cost = bench.run(run, pairs, 2, "lm.prune=0,0,1")  # As the larger one is by default.
        sizes.append(export(run, model))
        seconds.append(cost.cpu_seconds + sizes[-1][0].cpu_seconds)
        yield from measure_translate(run, model)
        if max(cost.peak_mb, sizes[-1][0].peak_mb) * 2**20 > 16e9:
            yield "The target for memory is 16 GB."
    yield from _export_growth(sizes, LARGE - LARGE // 10)
    print(f"Ten times the pairs take {seconds[1] / seconds[0]:.1f} times the CPU time.")
    if seconds[1] > 12 * seconds[0]:
        yield "The target for ten times the pairs is 12 times the time."


MEASURES: dict[str, Callable[[Bench, Path], Missed]] = {
    "export": measure_export,
    "workers": measure_workers,
    "large": measure_large,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("hansards", type=Path, help="holds train.en.gz and train.fr.gz")
    parser.add_argument("measures", nargs="*", default=list(MEASURES), metavar="MEASURE")
    parser.add_argument("--folder", type=Path, help="by default a temporary one")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments, missed = parser.parse_args(), []
    if unknown := set(arguments.measures) - set(MEASURES):
        parser.error(f"There is no measure {', '.join(unknown)}.")
    with tempfile.TemporaryDirectory() as temporary:
        bench = Bench(arguments.hansards, arguments.folder or Path(temporary), arguments.set)
        bench.folder.mkdir(exist_ok=True)
        compile_kernels(Path(temporary), "forward", "data.shard_size=1000")
        for name in arguments.measures:
            with tempfile.TemporaryDirectory(dir=bench.folder) as scratch:
                missed += MEASURES[name](bench, Path(scratch))
    if missed:
        raise SystemExit("\n".join(missed))


if __name__ == "__main__":
    main()
