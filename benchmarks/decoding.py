"""The decoding speed of a run's systems, in all and by sentence length."""

import argparse
import time
from itertools import pairwise
from pathlib import Path

from benchmarks.runs import rows
from decoding.source import Source
from features.syntax.parser import parser_from_record
from features.vocabulary import Text
from runner import Translator, load

BOUNDS = (1, 15, 30, 45, 70)


def seconds_for(translator: Translator, lines: list[str]) -> float:
    """The least of three, with tokenizing and parsing left out."""
    tokens = [translator.source.tokenize(line) for line in lines]
    parser = translator.parser and parser_from_record(translator.parser)
    source = Source(Text.of(tokens), parser and parser.parse(tokens).with_tags(translator.tagset))
    times = []
    for _ in range(3):
        start = time.process_time()
        translator.system.translate(source, 1)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("pair")
    parser.add_argument("systems", nargs="+", help="the first is what the others are set against")
    parser.add_argument("--sentences", type=int, default=1000)
    parser.add_argument("--by-length", action="store_true")
    arguments = parser.parse_args()
    test = {
        row["sentence"]: (row["source"], row["source_length"])
        for row in rows(arguments.run, "translations")
        if (row["pair"], row["split"]) == (arguments.pair, "test")
    }
    sentences = [test[number] for number in sorted(test)[: arguments.sentences]]
    first = None
    for system in arguments.systems:
        translator = load(arguments.run, pair=arguments.pair, system=system)
        seconds = seconds_for(translator, [line for line, _ in sentences])
        first = first or seconds
        print(
            f"{system}: {1000 * seconds / len(sentences):.2f} ms a sentence, "
            f"{sum(n for _, n in sentences) / seconds:,.0f} words/s, {seconds / first:.2f} times"
        )
        for low, high in pairwise(BOUNDS if arguments.by_length else ()):
            chosen = [(line, n) for line, n in sentences if low <= n < high]
            words = sum(n for _, n in chosen)
            if chosen:
                speed = words / seconds_for(translator, [line for line, _ in chosen])
                print(
                    f"  {low} to {high - 1} words ({len(chosen)} sentences): {speed:,.0f} words/s"
                )


if __name__ == "__main__":
    main()
