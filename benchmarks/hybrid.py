"""The whole `hybrid` job on one core, and the speed of `translate` with its model."""

import argparse
import tempfile
import time
from pathlib import Path

from benchmarks.runs import compile_kernels, rows, seconds_by_step, timed_run
from runner import load

# The corpus, the pair, and the target in CPU minutes.
JOBS = (("massive-tokenized", "ja-en", 12), ("tanaka", "en-ja", 40))
MOST_MB, LEAST_SENTENCES_A_SECOND = 4000, 8


def sentences_a_second(run: Path, file: Path) -> float:
    translator, lines = load(run), file.read_text(encoding="utf-8").splitlines()
    translator.translate(lines[-5:])  # loads the kernels
    start = time.process_time()
    return len(translator.translate(lines[:300])) / (time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds tanaka and massive-tokenized")
    data, missed = parser.parse_args().data, []
    with tempfile.TemporaryDirectory() as scratch:
        compile_kernels(Path(scratch), "hybrid")
        for corpus, pair, minutes in JOBS:
            out = Path(scratch, corpus)
            flags = ["--pairs", pair, "--systems", "hybrid", "--set", "text.tokenize=none"]
            cost = timed_run(out, "--corpus", data / corpus, *flags, "--workers", "0")
            scores = {(r["split"], r["metric"]): r["value"] for r in rows(out, "metrics")}
            speed = sentences_a_second(out, data / corpus / f"test.{pair[:2]}")
            print(
                f"{corpus} {pair}: {scores['test', 'bleu']:.2f} BLEU, "
                f"{cost.cpu_seconds / 60:.1f} CPU minutes, {cost.peak_mb:,.0f} MB, "
                f"{speed:.1f} sentences a second\n  {seconds_by_step(out)}"
            )
            if cost.cpu_seconds > 60 * minutes or cost.peak_mb > MOST_MB:
                missed.append(f"The target for {corpus} is {minutes} minutes and {MOST_MB:,} MB.")
            if speed < LEAST_SENTENCES_A_SECOND:
                missed.append(f"The target is {LEAST_SENTENCES_A_SECOND} sentences a second.")
    if missed:
        raise SystemExit("\n".join(missed))


if __name__ == "__main__":
    main()
