"""The decoding speed of a run's systems, in all and by sentence length."""

import argparse
import time
from itertools import pairwise
from pathlib import Path

from benchmarks.runs import rows
from decoding.source import Source
from features.core.vocabulary import Text
from features.syntax.parser import parser_from_record
from runner import Translator, load

BOUNDS = (1, 15, 30, 45, 70)


def seconds_for(translators: list[Translator], lines: list[str]) -> list[float]:
    """Without tokenizing and parsing. The systems take turns, and each has its best of four."""
    sources = []
    for translator in translators:
        tokens = [translator.source.tokenize(line) for line in lines]
        parser = translator.parser and parser_from_record(translator.parser)
        trees = parser and parser.parse(tokens).with_tags(translator.tagset)
        sources.append(Source(Text.of(tokens), trees))
    least = [float("inf")] * len(translators)
    for _ in range(4):
        for index, (translator, source) in enumerate(zip(translators, sources, strict=True)):
            start = time.process_time()
            translator.system.translate(source, 1)
            least[index] = min(least[index], time.process_time() - start)
    return least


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
    translators = [load(arguments.run, pair=arguments.pair, system=s) for s in arguments.systems]
    times = seconds_for(translators, [line for line, _ in sentences])
    for system, translator, seconds in zip(arguments.systems, translators, times, strict=True):
        print(
            f"{system}: {1000 * seconds / len(sentences):.2f} ms a sentence, "
            f"{sum(n for _, n in sentences) / seconds:,.0f} words/s, {seconds / times[0]:.2f} times"
        )
        for low, high in pairwise(BOUNDS if arguments.by_length else ()):
            chosen = [(line, n) for line, n in sentences if low <= n < high]
            words = sum(n for _, n in chosen)
            if chosen:
                speed = words / seconds_for([translator], [line for line, _ in chosen])[0]
                print(
                    f"  {low} to {high - 1} words ({len(chosen)} sentences): {speed:,.0f} words/s"
                )


if __name__ == "__main__":
    main()
