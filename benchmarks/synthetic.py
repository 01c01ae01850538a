"""Make a synthetic French-English corpus of any size, with about 30 words a side in each pair.

    python -m benchmarks.synthetic HANSARDS OUT --pairs 3000000 [--growth KYOTO]

It is for measuring time and memory, and says nothing about the quality of translations.

The corpus is a series of copies of the Hansards. Each copy shuffles the lines and joins them a
few at a time. Every copy but the first also respells the rarer words, by adding an ending that is
drawn anew for each word. A French word takes the ending of its English translation, so the copies
can be aligned. A few endings are common and most are rare, so new words and n-grams keep coming,
ever more slowly. `--growth` compares that with real text.

With one seed, a smaller corpus is the start of a larger one, and has the same dev and test sets.
"""

import argparse
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from string import punctuation

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from runner.corpus.lines import read_lines
from runner.text.memo import Memo

LANGUAGES = ("en", "fr")
HELD_OUT = 500  # pairs for dev, and as many for test
LINES_PER_PAIR = (2, 3, 3, 4, 4, 4, 5)  # drawn evenly; a line has 8.4 words
# These two make the counts grow at rates between those of the Hansards and of the Kyoto articles.
FREQUENT_WORDS = 40  # of English, which are never respelled
TAIL = 0.9  # The chance of an ending's number being at least n is (n + 1) ** (-1 / TAIL).
ORDERS = range(1, 6)

_WORD = re.compile(r"[A-Za-z]{2,}+(?!')|[A-Za-z]{2,}(?='s)")
_SYLLABLES = [consonant + vowel for consonant in "kzvbgw" for vowel in "aiou"]
Numbers = NDArray[np.int64]


class Side:
    """One language's lines, as numbered chunks between spaces. Each chunk has one main word."""

    def __init__(self, lines: list[str]) -> None:
        split = pc.utf8_split_whitespace(pa.array(lines))
        chunks = split.flatten().dictionary_encode()
        self.offsets, self.chunks = split.offsets, chunks.indices
        self.parts = [_around_ending(chunk) for chunk in chunks.dictionary.to_pylist()]
        words = pa.array([word.lower() for _, word, _ in self.parts]).dictionary_encode()
        self.word_of_chunk = words.indices.to_numpy()
        self.words = self.word_of_chunk[self.chunks.to_numpy()].astype(np.int64)
        self.counts = np.bincount(self.words)

    def respelled(self, endings: Numbers) -> pa.Array:
        """The lines, given the number of each word's ending."""
        numbers = endings[self.word_of_chunk].tolist()
        spelled = {number: _ending(number) for number in set(numbers)}
        chunks = [
            before + word + (spelled[number] if word else "") + after
            for (before, word, after), number in zip(self.parts, numbers, strict=True)
        ]
        return _joined(pa.array(chunks).take(self.chunks), self.offsets)


def _around_ending(chunk: str) -> tuple[str, str, str]:
    """What is before the chunk's longest word, that word, and what is after it."""
    match = max(_WORD.finditer(chunk), key=lambda match: len(match[0]), default=None)
    return (chunk[: match.start()], match[0], chunk[match.end() :]) if match else (chunk, "", "")


def _ending(number: int) -> str:
    rest, last = divmod(number - 1, len(_SYLLABLES))
    return _ending(rest) + _SYLLABLES[last] if number else ""


def _joined(texts: pa.Array, offsets: pa.Array | Numbers) -> pa.Array:
    return pc.binary_join(pa.ListArray.from_arrays(offsets, texts), " ")


def best_translations(french: Side, english: Side) -> Numbers:
    """For each French word, the English word with the highest Dice coefficient."""
    starts = english.offsets.to_numpy()
    line = np.repeat(np.arange(len(starts) - 1), np.diff(french.offsets))  # of each French word
    sizes = np.diff(starts)[line]
    places = np.arange(sizes.sum()) + np.repeat(starts[line + 1] - sizes.cumsum(), sizes)
    keys = np.repeat(french.words << 32, sizes) | english.words[places]
    keys, together = np.unique(keys, return_counts=True)
    fr, en = np.divmod(keys, 1 << 32)
    dice = together / (french.counts[fr] + english.counts[en])
    highest = np.zeros(len(french.counts))
    np.maximum.at(highest, fr, dice)
    best = np.flatnonzero(dice == highest[fr])
    translations = np.zeros(len(french.counts), np.int64)
    translations[fr[best]] = en[best]
    return translations


def copies(lines: dict[str, list[str]], seed: int) -> Iterator[tuple[str, dict[str, pa.Array]]]:
    """Blocks of pairs by language, each with its split: dev, test, and train without end."""
    random = np.random.default_rng(seed)
    sides = {code: Side(lines[code]) for code in LANGUAGES}
    translations = best_translations(sides["fr"], sides["en"])
    frequent = np.argsort(-sides["en"].counts, kind="stable")[:FREQUENT_WORDS]

    def pairs(rows: Numbers, endings: Numbers) -> dict[str, pa.Array]:
        ends = np.cumsum(random.choice(LINES_PER_PAIR, len(rows)))
        offsets = np.append(0, ends[ends <= len(rows)])
        by_side = {"en": endings, "fr": endings[translations]}
        return {
            code: _joined(side.respelled(by_side[code]).take(rows), offsets)
            for code, side in sides.items()
        }

    held = HELD_OUT * max(LINES_PER_PAIR)
    dev, test, train = np.split(random.permutation(len(lines["en"])), [held, 2 * held])
    endings = np.zeros(len(sides["en"].counts), np.int64)
    for split, rows in (("dev", dev), ("test", test)):
        yield split, {code: text[:HELD_OUT] for code, text in pairs(rows, endings).items()}
    while True:
        yield "train", pairs(random.permutation(train), endings)
        endings = random.pareto(1 / TAIL, len(endings)).astype(np.int64)
        endings[frequent] = 0


def write_corpus(hansards: Path, folder: Path, pairs: int, seed: int = 1) -> None:
    """Write train, dev and test. Only one copy of the Hansards is in memory at a time."""
    lines = {code: read_lines(hansards / f"train.{code}.gz") for code in LANGUAGES}
    folder.mkdir(parents=True)
    for split, block in copies(lines, seed):
        size = min(pairs, len(block["en"])) if split == "train" else HELD_OUT
        for code, text in block.items():
            with (folder / f"{split}.{code}").open("a", encoding="utf-8") as file:
                file.writelines(f"{line}\n" for line in text[:size].to_pylist())
        pairs -= size if split == "train" else 0
        if not pairs:
            return


def word_numbers(lines: Iterable[str]) -> NDArray[np.uint32]:
    """The text as one series of words, in lower case and without the punctuation around them."""
    numbers: dict[str, int] = {}
    number_of = Memo(
        lambda chunk: numbers.setdefault(chunk.strip(punctuation).lower(), len(numbers))
    )
    chunks = chain.from_iterable(map(str.split, lines))
    return np.fromiter(map(number_of.__getitem__, chunks), np.uint32)


def distinct_ngrams(words: NDArray[np.uint32]) -> list[int]:
    """For each order. N-grams are told apart by a 64-bit hash, and may cross the ends of lines."""
    hashes, counts = np.zeros(len(words) + 1, np.uint64), []
    for order in ORDERS:
        hashes = hashes[:-1]
        hashes += words[order - 1 :]
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        ordered = np.sort(hashes)
        counts.append(1 + np.count_nonzero(ordered[1:] != ordered[:-1]))
    return counts


def print_growth(texts: dict[str, NDArray[np.uint32]]) -> None:
    """The counts at each tenfold size, and the exponent b in count = a * words ** b up to it."""
    print(f"{'English text':12} {'words':>11}" + "".join(f"{f'{n}-grams':>19}" for n in ORDERS))
    for name, words in texts.items():
        earlier = None
        sizes = [size for size in (2 * 10**n for n in range(5, 10)) if size < len(words) / 2]
        for size in (*sizes, len(words)):
            now = np.array([size, *distinct_ngrams(words[:size])])
            cells = [f"{count:12,}       " for count in now[1:]]
            if earlier is not None:
                growth = np.log(now / earlier)
                exponents = growth[1:] / growth[0]
                cells = [f"{n:12,} ({b:.2f})" for n, b in zip(now[1:], exponents, strict=True)]
            print(f"{name:12} {size:11,}{''.join(cells)}", flush=True)
            earlier = now


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("hansards", type=Path, help="holds train.en.gz and train.fr.gz")
    parser.add_argument("out", type=Path, help="a new folder")
    parser.add_argument("--pairs", type=int, required=True)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--growth", type=Path, metavar="KYOTO", help="holds train.en.gz")
    arguments = parser.parse_args()
    if arguments.pairs < 1:
        parser.error("--pairs must be at least 1")
    if arguments.out.exists():
        parser.error(f"{arguments.out} exists. Name a new folder.")
    write_corpus(arguments.hansards, arguments.out, arguments.pairs, arguments.seed)
    if arguments.growth:
        real = {"Hansards": arguments.hansards, "Kyoto": arguments.growth}
        texts = {
            name: word_numbers(read_lines(path / "train.en.gz")) for name, path in real.items()
        }
        with (arguments.out / "train.en").open(encoding="utf-8") as file:
            texts["synthetic"] = word_numbers(file)
        print_growth(texts)


if __name__ == "__main__":
    main()
