"""Time reading, splitting and tokenizing a corpus, at a quarter, a half and all of its size.

    python -m benchmarks.reading CORPUS

Exits with status 1 if the whole takes over a minute, or if time grows faster than the text.
"""

import argparse
import gzip
import resource
import sys
import tempfile
import time
from pathlib import Path

from runner.corpus.names import SPLITS
from runner.corpus.read import read_corpus
from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings

MOST_SECONDS = 60
MOST_GROWTH = 1.5  # of the time per row, from a quarter of the corpus to all of it


def read_text(path: Path) -> dict[str, list[list[str]]]:
    """By language, the lines of each split."""
    corpus = read_corpus(path)
    return {code: [corpus.lines(code, split) for split in SPLITS] for code in corpus.languages}


def measure(path: Path) -> tuple[int, float, float]:
    """Rows, and CPU seconds to read and to tokenize them."""
    start = time.process_time()
    text = read_text(path)
    read = time.process_time()
    for language, (train, *held_out) in text.items():
        pipeline, _ = TextPipeline.train(language, train, TextSettings())
        for lines in held_out:
            for line in lines:
                pipeline.tokenize(line)
    return sum(map(len, text[language])), read - start, time.process_time() - read


def write_sample(path: Path, step: int, folder: Path) -> Path:
    """Every `step`th row, as a gzipped corpus without a split."""
    for language, splits in read_text(path).items():
        lines = [line for split in splits for line in split][::step]
        data = "".join(f"{line}\n" for line in lines).encode()
        (folder / f"all.{language}.gz").write_bytes(gzip.compress(data, 1))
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
            rows, reading, tokenizing = measure(sample)
        costs.append((reading + tokenizing) / rows)
        print(f"{rows:9,} {reading:7.1f} {tokenizing:11.1f} {costs[-1] * 1e6:9.1f}", flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"Peak memory: {peak >> (20 if sys.platform == 'darwin' else 10)} MiB")
    if reading + tokenizing > MOST_SECONDS or costs[-1] > MOST_GROWTH * costs[0]:
        sys.exit(f"Missed the target: under {MOST_SECONDS} s, and linear growth.")


if __name__ == "__main__":
    main()
