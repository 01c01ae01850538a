"""Glossary files: a table of two languages, or TBX."""

from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

from features.errors import InputError
from runner.corpus.files import disk_file
from runner.corpus.formats import FORMATS
from runner.corpus.formats.delimited import split_rows
from runner.corpus.formats.headers import fold, header_language, side
from runner.corpus.formats.markup import XML_LANG, name_of, units
from runner.corpus.formats.reading import Reading
from runner.corpus.formats.table import Line, filled
from runner.corpus.parts import clean
from runner.corpus.read import read_pairs, without_settings
from runner.corpus.settings import DataSettings
from runner.text import languages

Entry = tuple[str, str]
"""A term and one of its translations, or "" if it is to stay as it is."""

_TEXT_TABLES = ("", ".txt", ".tsv", ".tab", ".csv")
_HEADER_SEARCH = 4  # rows
# The elements of TBX 2008, and of TBX 2019.
_ROOTS = ("martif", "tbx")
_CONCEPTS = {"termEntry", "conceptEntry"}
_LANGUAGES = ("langSet", "langSec")
_TERMS = ("tig", "ntig", "termSec")
_REJECTED = ("deprecated", "superseded", "notrecommended", "obsolete", "forbidden")


def read_glossary(path: Path, source: str, target: str) -> tuple[list[Entry], list[str]]:
    """The entries in the file's order, and notes for the user."""
    if not path.is_file():
        raise InputError(f"There is no glossary file {path}. Give a TSV, CSV or TBX file.")
    file, notes = disk_file(path), list[str]()
    reading = Reading(file, file.read(), DataSettings(languages=[source, target]), notes)
    suffix = file.name.suffix.lower()
    if suffix in (".tbx", ".xml"):
        entries = list(_from_tbx(reading, source, target))
    elif suffix in _TEXT_TABLES or FORMATS.get(suffix) == "workbook":
        with without_settings(source, target):
            entries = [e for table in _tables(reading) for e in _from_table(*table, source, target)]
    else:
        entries, notes = read_pairs(path, source, target)
    if not entries:
        raise InputError(f"{path} has no term in both {source} and {target}.")
    return entries, notes


def _tables(reading: Reading) -> list[tuple[Iterable[Line], Reading]]:
    if reading.file.name.suffix.lower() in _TEXT_TABLES:
        return [(filled(split_rows(reading, _separator)[0], reading.origin), reading)]
    from runner.corpus.formats.workbook import tables

    return [(lines, of_sheet) for _, lines, of_sheet in tables(reading)]


def _from_table(
    lines: Iterable[Line], reading: Reading, source: str, target: str
) -> Iterator[Entry]:
    """A corpus' table is not read so, since here a cell may be empty, or hold "French" or "C#"."""
    rows: list[Line] = [(number, list(map(clean, cells))) for number, cells in lines]
    first, columns = _find_columns(rows, reading, source, target)
    kept = []
    for number, cells in rows[first:]:
        term, translation = ("".join(cells[i : i + 1]) for i in columns)
        place = f"{reading.origin}, line {number}"
        if not first and any(cells[columns[1] + 1 :]):
            raise InputError(
                f"{place}: there are more than two cells. Give each form of a term its own line, "
                f"quote a cell with a comma, or add a header such as {source},{target},note."
            )
        if translation and not term:
            raise InputError(f"{place}: '{translation[:40]}' has no term. Add one, or remove it.")
        if term and not (first and cells == rows[first - 1][1]):  # Joined files repeat a header.
            kept += [] if translation else [term]
            yield term, translation
    if kept:
        reading.note(
            f"{len(kept):,} term(s) have no translation, and stay as they are. "
            f"The first is '{kept[0][:40]}'."
        )


def _separator(lines: list[str], reading: Reading) -> str:
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;,"}
    counts["\t"] *= 2  # It is seldom a part of a term.
    return max(counts, key=counts.__getitem__)


def _find_columns(
    rows: list[Line], reading: Reading, source: str, target: str
) -> tuple[int, tuple[int, int]]:
    """The first row after any header, and the columns of the term and of its translation."""
    for index, (number, cells) in enumerate(rows[:_HEADER_SEARCH]):
        named = {code: i for i, cell in enumerate(cells) if (code := header_language(cell))}
        sides = {_side(cell): i for i, cell in reversed(list(enumerate(cells)))}
        left, right = (languages.match(code, named) for code in (source, target))
        if left and right and left != right:
            columns = named[left], named[right]
        elif index == 0 and len(named) > 1 and (left or right):
            raise InputError(
                f"{reading.origin}, line {number}: the header names {' and '.join(named)}, but the "
                f"model translates {source} into {target}. Give a glossary of these."
            )
        elif "source" in sides and "target" in sides:
            columns = sides["source"], sides["target"]
        else:
            continue
        if index:
            reading.note(f"skipped the rows above the header in line {number}.")
        return index + 1, columns
    used = sorted({i for _, cells in rows for i, cell in enumerate(cells) if cell})
    start = used[0] if len(used) > 1 else 0  # A sheet may have empty columns on the left.
    return 0, (start, start + 1)


def _side(header: str) -> str | None:
    """Of a header such as `Term`, `Source term` or `Translation`."""
    rest = [word for word in fold(header).split() if word not in ("term", "terms")]
    return side(" ".join(rest)) if rest else "source" if header else None


def _from_tbx(reading: Reading, source: str, target: str) -> Iterator[Entry]:
    head = reading.data[:65536].replace(b"\0", b"")  # It may be UTF-16.
    root = next((name for name in _ROOTS if f"<{name}".encode() in head), "tbx")
    incomplete = 0
    for concept in units(reading, root, _CONCEPTS):
        sections: dict[str, list[Any]] = {}
        for section in concept:
            if name_of(section) in _LANGUAGES:
                code = section.get(XML_LANG) or section.get("lang") or "?"
                sections.setdefault(code, []).extend(e for e in section if name_of(e) in _TERMS)
        own, others = (_terms_in(sections, code) for code in (source, target))
        terms = [text for text in map(_text, own) if text]
        forms = [text for each in others if not _is_rejected(each) and (text := _text(each))]
        incomplete += not (terms and forms)
        yield from product(terms, forms)
    if incomplete:
        reading.note(f"{incomplete:,} concept(s) lack a usable term in {source} or {target}.")


def _terms_in(sections: dict[str, list[Any]], language: str) -> list[Any]:
    """Those of the language itself, or else of all its varieties."""
    if code := languages.match(language, sections):
        return sections[code]
    return [e for code, own in sections.items() if languages.match(language, [code]) for e in own]


def _text(group: Any) -> str:
    terms = (element for element in group.iter() if name_of(element) == "term")
    return next((" ".join("".join(term.itertext()).split()) for term in terms), "")


def _is_rejected(group: Any) -> bool:
    """Whether the termbase tells translators not to use the term."""
    return any(
        (element.text or "").strip().lower().startswith(_REJECTED)
        for element in group.iter()
        if "administrativeStatus" in (element.get("type"), name_of(element))
        or element.get("type") in ("normativeAuthorization", "usageStatus")
    )
