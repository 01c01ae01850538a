"""Which row of a table is its header, and which column holds which language."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from features.errors import InputError, unknown
from runner.corpus.formats.headers import fold, header_language, side, side_of_language_column
from runner.corpus.formats.reading import Reading
from runner.corpus.identity import look_swapped
from runner.corpus.names import split_of
from runner.text import languages

HEADER_SEARCH = 20  # filled rows that a title and its remarks may take up
_KEY_HEADERS = {"id", "no", "nr", "to", "ts", "sn"}  # languages' codes, but more often keys
_KEY = re.compile(r"[\W\d_]+|\S*([\d_]|://)\S*|\w+(\.\w+)+")
_SIDES = ("source", "target")

Cells = Sequence[str]


@dataclass
class Columns:
    header: int | None  # its index among the filled rows
    texts: dict[str, list[int]]  # by language, or by side where `side_languages` is filled
    side_languages: dict[str, int] = field(default_factory=dict)


def find_columns(head: list[Cells], reading: Reading, keyed: bool = False) -> Columns | None:
    """Read the first filled rows of a table. If `keyed`, the first is certainly the header."""
    if reading.settings.columns:
        return _as_set(head, reading, keyed)
    coded = _code_columns(head)
    stated = coded if _name_languages(head, coded, reading) else []
    for index in range(min(len(head), 1 if keyed else HEADER_SEARCH)):
        header, body = head[index], head[index + 1 :]
        named = ["" if at in coded else cell for at, cell in enumerate(header)]
        found = _by_language(named, body, reading)
        if found and index and _is_among_texts(head[index - 1], found, reading):
            continue
        if found := found or _by_side(named, reading, stated):
            found.header = index
            return found
    return _by_codes(head, stated) or _one_language(head, reading)


def _is_among_texts(above: Cells, found: Columns, reading: Reading) -> bool:
    """Whether a row is a short translation and no header, as `No` and `Non` or `Sea` and `Mer`."""
    if not all(cell_at(above, at[0]).strip() for at in found.texts.values()):
        return False
    if reading.is_any_given(found.texts):
        return False
    # The languages that have a code of two letters are the widely written ones.
    major = [c for c in found.texts if len(languages.base(c)) == 2 and c not in _KEY_HEADERS]
    return len(major) < (2 if reading.given_languages() else 1)


def by_position(head: list[Cells], reading: Reading, keyed: bool) -> Columns | None:
    """The columns of text from left to right, for languages that the table does not name."""
    given = reading.given_languages()
    body = head[keyed:]
    texts = _text_columns(body, _code_columns(head), len(given))
    if not given or len(texts) < len(given):
        return None
    if not reading.settings.languages and look_swapped([_values(body, i) for i in texts], given):
        given = given[::-1]  # a name need not have the languages in the columns' order
    return Columns(0 if keyed else None, {c: [i] for c, i in zip(given, texts, strict=False)})


def _code_columns(head: list[Cells]) -> list[int]:
    """The columns in which the rows name their languages."""
    found = []
    for index in range(max(map(len, head), default=0)):
        most = Counter(_values(head, index)).most_common()
        codes = [count for value, count in most if count >= min(2, len(head)) and _is_code(value)]
        if sum(codes) > 0.6 * len(head):
            found.append(index)
    return found


def _is_code(cell: str) -> bool:
    return bool(languages.any_named(cell)) and not split_of(cell)


def _name_languages(head: list[Cells], coded: list[int], reading: Reading) -> bool:
    """Whether the codes are those of languages, and not labels such as `law` and `ted`."""
    cells = {value for index in coded for value in _values(head, index)}
    return any(languages.named(cell) or _rare_language(cell, reading) for cell in cells)


def _by_codes(head: list[Cells], coded: list[int]) -> Columns | None:
    """Read rows such as `eng`, `fra`, text, text."""
    texts = _text_columns(head, coded, len(_SIDES))
    if len(coded) != 2 or len(texts) < 2:
        return None
    start = next(n for n, row in enumerate(head) if all(_is_code(cell_at(row, i)) for i in coded))
    sides = {name: [index] for name, index in zip(_SIDES, texts, strict=False)}
    return Columns(start - 1 if start else None, sides, dict(zip(_SIDES, coded, strict=True)))


def _one_language(head: list[Cells], reading: Reading) -> Columns | None:
    """The header of a test set that comes without its translations."""
    if not head or not reading.is_test_set:
        return None
    named = [(header_language(cell.strip()), index) for index, cell in enumerate(head[0])]
    texts = {code: [i] for code, i in named if code and _is_text(_values(head[1:], i))}
    return Columns(0, texts) if len(texts) == 1 else None


def _text_columns(rows: list[Cells], coded: Collection[int], wanted: int) -> list[int]:
    """Without those that hold a label, such as the domain, if enough others remain."""
    width = max(map(len, rows), default=0)
    texts = [i for i in range(width) if i not in coded and _is_text(_values(rows, i))]
    varied = [index for index in texts if _is_varied(_values(rows, index))]
    return varied if len(varied) >= wanted else texts


def _by_language(header: Cells, body: list[Cells], reading: Reading) -> Columns | None:
    given = reading.settings.languages
    own = {fold(code): code for code in given}
    texts: dict[str, list[int]] = {}
    doubtful: dict[str, list[int]] = {}
    for index, cell in enumerate(header):
        common = own.get(fold(cell)) or header_language(cell.strip())
        language = common or _rare_language(cell.strip(), reading)
        if not language:
            continue
        values = _values(body, index)
        key = language in _KEY_HEADERS and len(cell.strip()) <= 3 and language not in given
        if common and not key:
            texts.setdefault(language, []).append(index)
        elif _is_text(values) and (common or _is_varied(values)):
            phrases = sum(" " in value for value in values) > 0.3 * len(values)
            (texts if phrases else doubtful).setdefault(language, []).append(index)
    for language, indexes in texts.items():  # `id` may stand for a key and for Indonesian
        if language in _KEY_HEADERS and len(indexes) > 1:
            texts[language] = [i for i in indexes if _is_text(_values(body, i))] or indexes
    if len(texts) == 1 and not any(map(side, header)):
        texts |= doubtful
    return Columns(0, texts) if len(texts) > 1 else None


def _rare_language(cell: str, reading: Reading) -> str | None:
    """Where the languages are given, any other rare one is more likely a word."""
    language, given = header_language(cell, rare=True), reading.given_languages()
    return language if language and (not given or languages.match(language, given)) else None


def _by_side(header: Cells, reading: Reading, coded: list[int]) -> Columns | None:
    """Read headers such as `source` and `target`."""
    sides = {name: [i for i, cell in enumerate(header) if side(cell) == name] for name in _SIDES}
    if not sides["source"]:
        sides["source"] = [i for i, c in enumerate(header) if fold(c) in ("text", "sentence")]
    if not all(sides.values()):
        return None
    stated = {name: i for i, cell in enumerate(header) if (name := side_of_language_column(cell))}
    if len(stated) == 2 or len(coded) == 2:
        return Columns(
            0, sides, stated if len(stated) == 2 else dict(zip(_SIDES, coded, strict=True))
        )
    given = reading.given_languages()
    if len(given) != 2:
        raise InputError(
            f"{reading.origin} has a source and a target column but does not name their "
            "languages. Name them in that order: --set data.languages=en,fr."
        )
    return Columns(0, dict(zip(given, sides.values(), strict=True)))


def _as_set(head: list[Cells], reading: Reading, keyed: bool) -> Columns | None:
    wanted = reading.settings.columns
    names = [fold(name) for name in wanted.values() if isinstance(name, str)]
    rows = [list(map(fold, cells)) for cells in head[: 1 if keyed else HEADER_SEARCH]]
    header = next((i for i, row in enumerate(rows) if any(name in row for name in names)), None)
    if names and header is None and not keyed:
        return None
    header = 0 if keyed else header
    texts = {}
    for language, column in wanted.items():
        if isinstance(column, int):
            if column > max(map(len, head), default=0):
                return None
            texts[language] = [column - 1]
        elif fold(column) in rows[header or 0]:
            texts[language] = [rows[header or 0].index(fold(column))]
        else:
            problem = unknown("column", column, filter(None, head[header or 0]))
            raise InputError(f"{reading.origin}, data.columns: {problem}")
    if header is None:
        header = next(
            (i for i, row in enumerate(head[: len(rows)]) if _is_header(row, texts)), None
        )
    return Columns(header, texts)


def _is_header(row: Cells, texts: dict[str, list[int]]) -> bool:
    """Whether a row names the language or the side of each of these columns."""
    cells = {language: cell_at(row, at) for language, (at,) in texts.items()}
    return all(
        side(cell) or languages.match(header_language(cell.strip(), rare=True) or "?", [language])
        for language, cell in cells.items()
    )


def cell_at(row: Cells, index: int) -> str:
    return row[index] if index < len(row) else ""


def _values(rows: list[Cells], index: int) -> list[str]:
    return [value for row in rows if index < len(row) and (value := row[index].strip())]


def _is_varied(values: list[str]) -> bool:
    return 2 * len(set(values)) > len(values)


def _is_text(values: list[str]) -> bool:
    """Whether a column holds language, and not numbers or keys."""
    keys = sum(len(v) < 200 and v.isascii() and bool(_KEY.fullmatch(v)) for v in values)
    return keys < 0.8 * len(values)
