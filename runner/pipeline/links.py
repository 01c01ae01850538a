"""`alignment.file`: another aligner's links in place of our own.

A line holds links, or else source tokens, target tokens and links with tabs between them, as
`boustro align --tokens` writes. Planning checks what it can without the tokens.
"""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from features.alignment.notation import Link, check_positions, parse_links
from features.errors import InputError
from features.normal_forms import nfc
from features.settings import AlignmentSettings
from runner.corpus.dataset import Dataset
from runner.corpus.lines import filled_length, read_lines
from runner.pipeline.language import Language, file_data
from runner.steps.keys import digest
from runner.steps.ref import LocalData, Ref
from runner.steps.step import Step, step

if TYPE_CHECKING:
    from features.bitext import Alignment
    from features.core.vocabulary import Text

Layout = tuple[int, list[int]]
"""The number of lines of a file with more than the training rows, and which lines those are."""
_ROWS_AT_ONCE = 10_000  # As Python objects, a row takes some kilobytes.


def path_of(file: Path, source: str, target: str) -> Path:
    return Path(str(file).replace("{pair}", f"{source}-{target}"))


def given_alignment(
    source: Language, target: Language, settings: AlignmentSettings
) -> Step[Alignment]:
    assert settings.file
    path, layouts = path_of(settings.file, source.code, target.code), _layouts(source.dataset)
    sizes = [source.train_size, *(n for n, _ in layouts)]

    def read() -> LocalData[list[str]]:
        lines = file_data(path, "alignment file", lambda: link_lines(path, *sizes))
        _check_once(path, lines.key, *sizes)
        return lines

    return read_links(
        source.side_file(str(path), read),
        source.tokens("train"),
        target.tokens("train"),
        LocalData(digest(layouts), lambda: layouts),
        name=path.name,
        max_length=settings.max_length,
        max_ratio=settings.max_ratio,
    )


def _layouts(dataset: Dataset) -> list[Layout]:
    """The rows before `data.train_size` takes its sample, and before any are set aside."""
    portions, unsampled, whole = dataset.portions("train"), [], []
    for each in portions:
        code = each.corpus.languages[0]
        unsampled.append((len(each.corpus.column(code, "train")), each.sampled))
        whole.append((len(each.file_lines(code)), each.file_rows))
    layouts = []
    for parts in (unsampled, whole):
        start, rows = 0, []
        for size, own in parts:
            rows += [start + row for row in (range(size) if own is None else own)]
            start += size
        if len(rows) < start:
            layouts.append((start, rows))
    return layouts


def link_lines(path: Path, *sizes: int) -> list[str]:
    """The file must have one of these numbers of lines. Further blank lines do not count."""
    lines = read_lines(path, keep_trailing=True)
    for size in sizes:
        if filled_length(lines) <= size <= len(lines):
            return lines[:size]
    whole = f" ({sizes[-1]:,} with the rows that the run leaves out)" if sizes[1:] else ""
    raise InputError(
        f"{path} has {len(lines):,} lines, and the training text has {sizes[0]:,}{whole}. It needs "
        "a line for each row, a blank one where there is no link. `boustro align --tokens` shows "
        "the rows."
    )


@lru_cache(maxsize=1024)
def _check_once(path: Path, content: str, *sizes: int) -> None:
    """Each system and seed asks for the file. `content` tells an edited one apart."""
    for number, line in enumerate(link_lines(path, *sizes), 1):
        parse_links(_columns(line)[-1], f"{path}, line {number}")


@step("read-links", memory=6)
def read_links(
    lines: Ref[list[str]],
    source: Ref[Text],
    target: Ref[Text],
    layouts: Ref[list[Layout]] | None,
    *,
    name: str,
    max_length: int,
    max_ratio: float,
) -> Alignment:
    import numpy as np

    from features.alignment.links import Links
    from features.bitext import Alignment, usable_rows

    given, texts = lines.value, (source.value, target.value)
    chosen = dict(layouts.value if layouts else []).get(len(given), range(len(given)))
    usable = usable_rows(*texts, max_length, max_ratio)
    is_usable = np.zeros(len(texts[0]), bool)
    is_usable[usable] = True
    parts = []
    for rows in np.array_split(np.arange(len(is_usable)), len(is_usable) // _ROWS_AT_ONCE + 1):
        lefts, rights = (text.select(rows).tokens() for text in texts)
        links = [
            _checked(given[chosen[row]], left, right, f"{name}, line {chosen[row] + 1}")
            for row, left, right in zip(rows.tolist(), lefts, rights, strict=True)
        ]
        parts.append(Links.of([links[row] for row in np.flatnonzero(is_usable[rows])]))
    alignment = Alignment(usable, Links.concatenate(parts))
    if not len(alignment.links.source):
        raise InputError(f"{name} has no link for any usable training pair. Check alignment.file.")
    return alignment


def _checked(line: str, source: list[str], target: list[str], place: str) -> list[Link]:
    *sentences, written = _columns(line)
    for theirs, ours in zip(sentences, (source, target), strict=False):
        if nfc(theirs).split() != nfc(" ".join(ours)).split():
            raise InputError(
                f"{place}: the file has the tokens {theirs!r:.200}, and this run has "
                f"{' '.join(ours)!r:.200}. Align the tokens that `boustro align --tokens` gives "
                "with the same corpus and settings."
            )
    links = parse_links(written, place)
    check_positions(links, len(source), len(target), place)
    return links


def _columns(line: str) -> list[str]:
    """A spreadsheet may add empty columns."""
    columns = line.split("\t")
    return columns[:3] if len(columns) >= 3 and not "".join(columns[3:]).strip() else [line]
