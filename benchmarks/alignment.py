"""Alignment error rate, time and memory on the Canadian Hansards (Och and Ney 2000).

    python -m benchmarks.alignment HANSARDS [--pairs N] [--join N] [--shards N] [--prune]

The folder holds raw `train.en.gz` and `train.fr.gz`, tokenized `gold.en` and `gold.fr`, and
`gold.align`, where `i-j` is a sure link from English word i and `i?j` a possible one. As is
usual, the gold pairs' text joins the training text; their links only score the result.
"""

import argparse
import re
import resource
import time
from pathlib import Path

import numpy as np

from features.alignment import shards
from features.alignment.error_rate import score_links
from features.alignment.notation import parse_gold
from features.bitext import Alignment
from features.core.vocabulary import Text
from features.settings import AlignmentSettings
from runner.corpus.lines import read_lines
from runner.execution.in_memory import computed, given
from runner.pipeline.alignment import alignment_of

_LANGUAGES = ("en", "fr")
_TOKEN = re.compile(r"(?:mrs?|ms|hon|dr|st|p\.m|a\.m|m)\.|\d+(?:[.,]\d+)+|'s\b|\w+|--|\.\.\.|\S")
_ELISION = re.compile(r"\b([cdjlmnst]|\w*qu)'")
_CONTRACTIONS = {"du": "de le", "des": "de les", "au": "a le", "aux": "a les"}
_CONTRACTION = re.compile(rf"\b({'|'.join(_CONTRACTIONS)})\b")


def tokenize(line: str, language: str) -> list[str]:
    """Like the gold text: hyphens apart, and French elisions and contractions written out."""
    line = line.lower().replace("``", '"').replace("''", '"')
    if language == "en":
        return _TOKEN.findall(line)
    line = _CONTRACTION.sub(lambda match: _CONTRACTIONS[match[0]], _ELISION.sub(r"\1e ", line))
    return re.sub(r"\baujourd ' ", "aujourd' ", " ".join(_TOKEN.findall(line))).split()


def read_text(folder: Path, language: str, pairs: int | None, join: int) -> Text:
    """The gold sentences, then the training sentences."""
    gold = [line.lower().split() for line in read_lines(folder / f"gold.{language}")]
    train = read_lines(folder / f"train.{language}.gz")[:pairs]
    train = [" ".join(train[start : start + join]) for start in range(0, len(train), join)]
    # In blocks, so that the peak of memory is the aligner's and not that of the token lists.
    blocks = (train[start : start + 10_000] for start in range(0, len(train), 10_000))
    texts = (Text.of([tokenize(line, language) for line in block]) for block in blocks)
    return Text.concatenate([Text.of(gold), *texts])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hansards", type=Path)
    parser.add_argument("--pairs", type=int, help="train on only the first so many")
    parser.add_argument("--prefix", type=int, default=AlignmentSettings().prefix)
    parser.add_argument("--shards", type=int, default=1)
    parser.add_argument("--join", type=int, default=1, help="make one pair of so many lines")
    parser.add_argument("--prune", action="store_true", help="shards as those of a large corpus")
    arguments = parser.parse_args()
    if arguments.prune:
        shards.KEPT_IN_ALL = 0
    settings = AlignmentSettings(prefix=arguments.prefix)
    english, french = (
        read_text(arguments.hansards, code, arguments.pairs, arguments.join) for code in _LANGUAGES
    )
    gold = parse_gold(read_lines(arguments.hansards / "gold.align"), "gold.align")

    def aligned(source: Text, target: Text) -> Alignment:
        texts = given("source", source), given("target", target)
        return computed(alignment_of(*texts, _LANGUAGES, settings, False, arguments.shards))

    few = np.arange(10)
    aligned(english.select(few), french.select(few))  # loads the kernels
    start = time.process_time()
    alignment = aligned(english, french)
    seconds = time.process_time() - start

    scores = score_links(alignment.by_row(len(gold.sure)), gold)
    print(f"pairs      {len(alignment.rows)} of {len(english)}")
    print(f"AER        {scores['aer']:.2f}")
    print(f"precision  {scores['precision']:.2f}")
    print(f"recall     {scores['recall']:.2f}")
    print(f"CPU s      {seconds:.1f}")
    print(f"peak MB    {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}")


if __name__ == "__main__":
    main()
