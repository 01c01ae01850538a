"""Round trip of the text pipeline in the languages of NTREX, with every space counted.

    python -m benchmarks.ntrex FOLDER [LANGUAGE...] [--split dev] [--documents N]

FOLDER is a copy of github.com/MicrosoftTranslator/NTREX. Of every five documents, the last is for
testing and the one before it for development. The pipeline learns from the documents before those.
Each row also has the share restored if no-break and repeated spaces count as one plain space.
"""

import argparse
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import accumulate
from pathlib import Path
from statistics import fmean

from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings

FOLDS = {"dev": 3, "test": 4}
CLAUSE_SPACED = ("bod", "dzo", "khm", "lao", "mya", "tha")


def files(folder: Path) -> dict[str, Path]:
    """By language. The second Spanish reference is left out."""
    paths = sorted((folder / "NTREX-128").glob("newstest2019-???.*.txt"))
    return dict(sorted((path.name.split(".")[1], path) for path in paths))


def split_lines(
    folder: Path, path: Path, split: str, documents: int | None = None
) -> tuple[list[str], list[str]]:
    """The lines to learn from and those held out, in NFC and without outer white space."""
    names = (folder / "DOCUMENT_IDS.tsv").read_text(encoding="utf-8").split()
    folds = {name: n % 5 for n, name in enumerate(list(dict.fromkeys(names))[:documents])}
    text = unicodedata.normalize("NFC", path.read_text(encoding="utf-8-sig"))
    rows = zip(names, text.removesuffix("\n").split("\n"), strict=True)
    lines = [(name, line.strip()) for name, line in rows if name in folds]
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


def share(lines: Iterable[object], restored: Iterable[object]) -> float:
    return 100 * fmean(line == again for line, again in zip(lines, restored, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("languages", nargs="*", help="as in the files' names; all by default")
    parser.add_argument("--split", choices=FOLDS, default="test")
    parser.add_argument("--documents", type=int, help="use only the first so many")
    arguments = parser.parse_args()
    paths, shares = files(arguments.folder), []
    if not paths or not set(arguments.languages) <= set(paths):
        parser.error(f"{arguments.folder}/NTREX-128 has the languages: {' '.join(paths) or 'none'}")
    for language in arguments.languages or paths:
        train, lines = split_lines(
            arguments.folder, paths[language], arguments.split, arguments.documents
        )
        pipeline, _ = TextPipeline.train(language, train, TextSettings())
        restored = [pipeline.detokenize(pipeline.tokenize(line)) for line in lines]
        shares.append(share(lines, restored))
        loosely = share(map(str.split, lines), map(str.split, restored))
        row = f"{language:9} {shares[-1]:5.1f}%  with all spaces alike {loosely:5.1f}%"
        if language in CLAUSE_SPACED:
            row += f"  F-score of the spaces {space_f_score(lines, restored):4.1f}"
        print(row, flush=True)
    for least in (90, 80):
        print(f"{sum(each >= least for each in shares)} of {len(shares)} reach {least}%")


if __name__ == "__main__":
    main()
