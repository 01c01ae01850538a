"""From the cells of any table to rows of sentences."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, takewhile

from features.errors import InputError
from runner.corpus.formats.columns import Cells, Columns, by_position, cell_at, find_columns
from runner.corpus.formats.headers import fold
from runner.corpus.formats.reading import Entry, NoTranslations, Reading
from runner.corpus.limits import MAX_COLUMNS, too_wide
from runner.corpus.names import split_of
from runner.corpus.notes import Doubt, listing
from runner.text import languages

Line = tuple[int, Cells]  # a row's number in its file, and its cells
HEAD_ROWS = 200  # enough to tell what the columns hold
_BARE_CODE = re.compile(r"[\W\d]*[A-Za-z]{2,3}[\W\d]*")
_SPLIT_HEADERS = ("split", "partition", "subset", "set")


def filled(lines: Iterable[Line], origin: str) -> Iterator[Line]:
    for number, cells in lines:
        if "".join(cells).strip():
            if "".join(cells[MAX_COLUMNS:]).strip():
                raise too_wide(f"{origin}, row {number}")
            yield number, cells[:MAX_COLUMNS]


def read_table(
    lines: Iterable[Line], reading: Reading, keyed: bool = False, remedy: str | None = None
) -> Iterator[Entry]:
    """The sentences of a table. `remedy` is the remedy for a row with too many cells, in formats
    where that means a cell was split; `keyed` says that the first row is certainly a header."""
    lines = filled(lines, reading.origin)
    first = list(islice(lines, HEAD_ROWS))
    head = [cells for _, cells in first]
    if not head:
        return
    columns = find_columns(head, reading, keyed)
    if columns is None and not reading.settings.columns:
        columns = by_position(head, reading, keyed)
    if columns is None:
        raise _no_columns(head, reading)
    header = [] if columns.header is None else head[columns.header]
    titles = len(list(takewhile(lambda cells: len(cells) == 1, head)))
    start = titles if columns.header is None else columns.header + 1
    if _may_be_a_translation(columns, head, reading):
        reading.note(
            f"line {first[start - 1][0]} was read as the header, and the rows above it were "
            "skipped. If it is a short translation, add a header. If not, set data.languages.",
            Doubt,
        )
    elif start > bool(header):
        reading.note(f"skipped the rows above the {'header' if header else 'table'}.")
    split_column = _split_column(header, head[start:])
    _note_choices(columns, head, split_column, reading)

    widths = [len(cells) for cells in head]
    has_all = len(header) > max(chain(*columns.texts.values()))  # else it is only a title
    width = len(header) if has_all else max(widths, key=widths.count)
    for number, cells in chain(first[start:], lines):
        if cells == header and not keyed:  # tables joined by `cat`
            continue
        if remedy and "".join(cells[width:]).strip():
            raise InputError(
                f"{reading.origin}, line {number}: {len(cells)} cells where the table has "
                f"{width} columns. {remedy}"
            )
        row = {code: [cell_at(cells, i) for i in at] for code, at in columns.texts.items()}
        if columns.side_languages:
            row = _name_sides(row, cells, columns, f"{reading.origin}, row {number}")
        split = None
        if split_column is not None and (label := cell_at(cells, split_column).strip()):
            split = split_of(label)
            if split is None:
                raise InputError(
                    f"{reading.origin}, row {number}: the split '{label[:40]}' is not train, "
                    "dev or test. Fix it."
                )
        yield split, row


def _name_sides(
    row: dict[str, list[str]], cells: Cells, columns: Columns, place: str
) -> dict[str, list[str]]:
    named = {}
    for side, index in columns.side_languages.items():
        code = cell_at(cells, index).strip()
        code = languages.any_named(code) or code
        if not languages.is_tag(code) or code in named:
            raise InputError(f"{place}: '{code[:40]}' cannot be the {side} language. Fix it.")
        named[code] = row[side]
    return named


def _may_be_a_translation(columns: Columns, head: list[Cells], reading: Reading) -> bool:
    """Whether only bare codes, such as `so` and `si`, make a row below other text the header."""
    is_confirmed = reading.is_any_given(columns.texts)
    if not columns.header or columns.side_languages or reading.settings.columns or is_confirmed:
        return False
    above, header = head[columns.header - 1], head[columns.header]
    return all(
        cell_at(above, at).strip() and _BARE_CODE.fullmatch(header[at])
        for at, *_ in columns.texts.values()
    )


def _split_column(header: Cells, body: list[Cells]) -> int | None:
    for index, name in enumerate(header):
        if fold(name) in _SPLIT_HEADERS and any(split_of(cell_at(row, index)) for row in body):
            return index
    return None


def _note_choices(
    columns: Columns, head: list[Cells], split_column: int | None, reading: Reading
) -> None:
    used = {split_column, *columns.side_languages.values(), *chain(*columns.texts.values())}
    header = [] if columns.header is None else head[columns.header]

    def name(index: int) -> str:
        return cell_at(header, index).strip()[:40] or f"column {index + 1}"

    renamed = any(fold(name(at[0])) != fold(code) for code, at in columns.texts.items())
    if renamed or columns.side_languages:
        choices = ", ".join(f"{name(at[0])} as {code}" for code, at in columns.texts.items())
        start = ", from the first row on, since no header was recognized" if not header else ""
        named = " and ".join(map(name, columns.side_languages.values()))
        reading.note(f"read {choices}{named and f', in the languages of {named}'}{start}.")
    others = [
        name(index)
        for index in range(max(map(len, head)))
        if index not in used and any(cell_at(row, index).strip() for row in head)
    ]
    if others:
        reading.note(f"columns not read: {listing(others, 12)}.")


def _no_columns(head: list[Cells], reading: Reading) -> InputError:
    widest = max(head[:5], key=len)
    seen = " | ".join(cell.strip()[:30] for cell in widest[:8])
    if reading.settings.columns:
        return InputError(
            f"{reading.origin} does not have the columns of data.columns. It has: {seen}"
        )
    return NoTranslations(
        f"{reading.origin}: cannot tell which column has which language (it starts: {seen}). "
        "Add a header with codes such as en and fr, or name them from left to right with "
        "--set data.languages=en,fr, or one by one with --set data.columns.en=HEADER."
    )
