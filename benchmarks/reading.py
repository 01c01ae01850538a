"""Time reading, splitting and tokenizing a corpus, at a quarter, a half and all of its size.

    python -m benchmarks.reading CORPUS

It takes the steps that a run takes, one after another. It exits with status 1 if the whole takes
over a minute for each shard, or if time grows faster than the text.
"""

import argparse
import gzip
import resource
import sys
import tempfile
import time
from pathlib import Path

from runner.corpus.column import Column
from runner.corpus.names import SPLITS
from runner.corpus.read import read_corpus
from runner.execution.in_memory import computed
from runner.experiment.load import load_experiment
from runner.pipeline import text
from runner.planning.datasets import Datasets

MOST_SECONDS = 60
MOST_GROWTH = 1.5  # of the time per row, from a quarter of the corpus to all of it


def measure(path: Path) -> tuple[int, int, float, float]:
    """Rows, shards, and CPU seconds to read and to tokenize them."""
    start = time.process_time()
    datasets = Datasets(load_experiment(None, {"corpus": path}))
    languages = [datasets.language(code) for code in datasets.dataset().languages]
    for note in datasets.dataset().notes:
        print(note, file=sys.stderr)
    read = time.process_time()
    for language in languages:
        rows = len(computed(text.joined(*map(language.tokens, SPLITS))))
    shards = max(language.shards for language in languages)
    return rows, shards, read - start, time.process_time() - read


def write_sample(path: Path, step: int, folder: Path) -> Path:
    """Every `step`th row, as a gzipped corpus without a split."""
    corpus = read_corpus(path)
    for language in corpus.languages:
        lines = Column.joined([corpus.column(language, split) for split in SPLITS])[::step]
        with gzip.open(folder / f"all.{language}.gz", "wt", 1, "utf-8") as file:
            file.writelines(f"{line}\n" for line in lines)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    path = parser.parse_args().corpus
    print(f"{'rows':>9} {'read s':>7} {'tokenize s':>11} {'us a row':>9}")
    costs = []
    for step in (4, 2, 1):
        with tempfile.TemporaryDirectory() as folder:
            sample = write_sample(path, step, Path(folder)) if step > 1 else path
            rows, shards, reading, tokenizing = measure(sample)
        costs.append((reading + tokenizing) / rows)
        print(f"{rows:9,} {reading:7.1f} {tokenizing:11.1f} {costs[-1] * 1e6:9.1f}", flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"Peak memory: {peak >> (20 if sys.platform == 'darwin' else 10)} MiB")
    if reading + tokenizing > MOST_SECONDS * shards or costs[-1] > MOST_GROWTH * costs[0]:
        sys.exit(f"Missed the target: under {MOST_SECONDS * shards} s, and linear growth.")


if __name__ == "__main__":
    main()
