"""Round trip and speed of the text pipeline.

    python -m benchmarks.text CORPUS... [--split dev] [--growth]

Each corpus is a folder of UTF-8 files `train.en`, `test.en` and so on, gzipped or not.
"""

import argparse
import gzip
import re
import time
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings


def read(folder: Path, split: str, language: str) -> list[str]:
    """The lines of one file, or none if the corpus lacks it."""
    plain, packed = folder / f"{split}.{language}", folder / f"{split}.{language}.gz"
    if not plain.exists() and not packed.exists():
        return []
    content = plain.read_bytes() if plain.exists() else gzip.decompress(packed.read_bytes())
    return content.decode().removesuffix("\n").split("\n")


def round_trip(pipeline: TextPipeline, lines: Sequence[str]) -> float:
    """The percentage of lines restored, apart from the spaces that corpora place erratically."""

    def comparable(line: str) -> str:
        line = unicodedata.normalize("NFC", line)
        if pipeline.language in ("ja", "zh", "th"):
            return "".join(line.split())
        return re.sub("(?<=['’]) +", "", line)

    restored = (pipeline.detokenize(pipeline.tokenize(line)) for line in lines)
    same = sum(comparable(a) == comparable(b) for a, b in zip(lines, restored, strict=True))
    return 100 * same / len(lines)


def measure(folder: Path, language: str, split: str, share: float) -> str:
    start = time.process_time()
    lines = read(folder, "train", language)
    lines = lines[: round(share * len(lines))]
    pipeline, _ = TextPipeline.train(language, lines, TextSettings())
    row = f"{folder.name:14} {language:3} {len(lines):7} lines {time.process_time() - start:5.1f} s"
    if held_out := read(folder, split, language):
        row += f"  round trip {round_trip(pipeline, held_out):6.2f}%"
        sentences = [pipeline.tokenize(line) for line in held_out]
        start = time.process_time()
        for source, tokens in zip(held_out, sentences, strict=True):
            for _ in range(10):
                pipeline.detokenize(tokens, source)
        row += f"  detokenize {1e5 * (time.process_time() - start) / len(sentences):5.1f} µs"
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="+", type=Path)
    parser.add_argument("--split", default="test")
    parser.add_argument("--growth", action="store_true", help="also train on a quarter and a half")
    arguments = parser.parse_args()
    for folder in arguments.corpora:
        for language in sorted({path.name.split(".")[1] for path in folder.glob("train.*")}):
            for share in (0.25, 0.5, 1) if arguments.growth else (1,):
                print(measure(folder, language, arguments.split, share), flush=True)


if __name__ == "__main__":
    main()
