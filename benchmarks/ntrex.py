"""Round trip of the text pipeline in the languages of NTREX, with every space counted.

    python -m benchmarks.ntrex FOLDER [LANGUAGE...] [--split dev]

FOLDER is a copy of github.com/MicrosoftTranslator/NTREX. Of every five documents, the last is for
testing and the one before it for development. The pipeline learns from the documents before those.
"""

import argparse
import unicodedata
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings

FOLDS = {"dev": 3, "test": 4}
CLAUSE_SPACED = ("bod", "dzo", "khm", "lao", "mya", "tha")


def files(folder: Path) -> dict[str, Path]:
    """By language. The second Spanish reference is left out."""
    paths = sorted((folder / "NTREX-128").glob("newstest2019-???.*.txt"))
    return dict(sorted((path.name.split(".")[1], path) for path in paths))


def split_lines(folder: Path, path: Path, split: str) -> tuple[list[str], list[str]]:
    """The lines to learn from and those held out, in NFC and without outer white space."""
    names = (folder / "DOCUMENT_IDS.tsv").read_text(encoding="utf-8").split()
    folds = {name: number % 5 for number, name in enumerate(dict.fromkeys(names))}
    text = unicodedata.normalize("NFC", path.read_text(encoding="utf-8-sig"))
    lines = list(zip(names, map(str.strip, text.removesuffix("\n").split("\n")), strict=True))
    return (
        [line for name, line in lines if folds[name] < FOLDS[split]],
        [line for name, line in lines if folds[name] == FOLDS[split]],
    )


def space_f_score(lines: Sequence[str], restored: Sequence[str]) -> float:
    """Over the places between two visible characters, in per cent."""

    def places(text: Sequence[str]) -> set[tuple[int, int]]:
        chunks = (line.replace("\u200b", "").split()[:-1] for line in text)
        return {(n, end) for n, each in enumerate(chunks) for end in accumulate(map(len, each))}

    wanted, found = places(lines), places(restored)
    return 200 * len(wanted & found) / max(len(wanted) + len(found), 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("languages", nargs="*", help="as in the files' names; all by default")
    parser.add_argument("--split", choices=FOLDS, default="test")
    arguments = parser.parse_args()
    paths, shares = files(arguments.folder), []
    if not paths or not set(arguments.languages) <= set(paths):
        parser.error(f"{arguments.folder}/NTREX-128 has the languages: {' '.join(paths) or 'none'}")
    for language in arguments.languages or paths:
        train, lines = split_lines(arguments.folder, paths[language], arguments.split)
        pipeline, _ = TextPipeline.train(language, train, TextSettings())
        restored = [pipeline.detokenize(pipeline.tokenize(line)) for line in lines]
        shares.append(100 * sum(map(str.__eq__, lines, restored)) / len(lines))
        row = f"{language:9} {shares[-1]:5.1f}%"
        if language in CLAUSE_SPACED:
            row += f"  F-score of the spaces {space_f_score(lines, restored):4.1f}"
        print(row, flush=True)
    for least in (90, 80):
        print(f"{sum(share >= least for share in shares)} of {len(shares)} reach {least}%")


if __name__ == "__main__":
    main()
