"""XLSX workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils.escape import unescape

from features.errors import InputError, unknown
from runner.corpus.formats.columns import find_columns
from runner.corpus.formats.reading import Entry, Reading
from runner.corpus.formats.table import HEAD_ROWS, Line, filled, read_table
from runner.corpus.limits import Allowance
from runner.corpus.names import split_of

_LAST_ROW = 2**20  # the format's own limit
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")


def read(reading: Reading) -> Iterator[Entry]:
    for split, lines, of_sheet in tables(reading):
        for own_split, row in read_table(lines, of_sheet):
            yield own_split or split, row


def tables(reading: Reading) -> Iterator[tuple[str | None, list[Line], Reading]]:
    """Of each sheet that is to be read: its split, its rows, and a reading that names it."""
    sheets = _load(reading)
    chosen = _choose(sheets, reading)
    for title in chosen:
        split = split_of(title) if len(chosen) > 1 else None
        file = replace(reading.file, origin=f"{reading.origin}, sheet '{title}'")
        yield split, sheets[title], replace(reading, file=file)
    if others := [title for title in sheets if title not in chosen and sheets[title]]:
        reading.note(f"sheets not read: {', '.join(others)}.")


def _choose(sheets: dict[str, list[Line]], reading: Reading) -> list[str]:
    wanted = reading.settings.sheet
    if wanted is not None:
        names = {str(number): title for number, title in enumerate(sheets, 1)}
        names |= {title.casefold(): title for title in sheets}
        if str(wanted).casefold() not in names:
            raise InputError(f"{reading.origin}: {unknown('data.sheet', str(wanted), sheets)}")
        return [names[str(wanted).casefold()]]
    titles = [title for title, lines in sheets.items() if any(len(c) > 1 for _, c in lines)]
    headed = [
        title
        for title in titles
        if find_columns([cells for _, cells in sheets[title][:HEAD_ROWS]], reading)
    ]
    titles = headed or titles
    if len(titles) > 1 and not all(map(split_of, titles)):
        raise InputError(
            f"{reading.origin} has text in several sheets: {', '.join(titles)}. Choose one with "
            f"--set data.sheet='{titles[0]}', or name them train, dev and test."
        )
    return titles


def _load(reading: Reading) -> dict[str, list[Line]]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(reading.data))
        allowance = Allowance(reading.file.packed_bytes)
        allowance.spend(sum(info.file_size for info in archive.infolist()), reading.origin)
        sheets = [name for name in archive.namelist() if "worksheets/" in name]
        has_formulas = any(_FORMULA.search(archive.read(name)) for name in sheets)
        data = _transitional(archive) or reading.data
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no text
            values = _open(data, values=True)
            formulas = _open(data, values=False) if has_formulas else None
            return {
                sheet.title: list(filled(_lines(sheet, formulas, reading), reading.origin))
                for sheet in values.worksheets
            }
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{reading.origin} cannot be read as a workbook ({str(error)[:100]}). "
            "Save it again as XLSX or CSV."
        ) from None


def _transitional(archive: zipfile.ZipFile) -> bytes | None:
    """A Strict Open XML workbook with the usual namespaces, which are all that openpyxl knows."""
    if "_rels/.rels" not in archive.namelist() or not _STRICT.search(archive.read("_rels/.rels")):
        return None
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as usual:
        for name in archive.namelist():
            usual.writestr(name, _STRICT.sub(_USUAL, archive.read(name)))
    return content.getvalue()


def _open(data: bytes, values: bool) -> Any:
    stream = io.BytesIO(data)
    book = openpyxl.load_workbook(stream, read_only=True, data_only=values, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # many programs state them wrongly
    return book


def _lines(sheet: Any, formulas: Any, reading: Reading) -> Iterator[Line]:
    written = formulas[sheet.title].iter_rows(values_only=True) if formulas else None
    errors = uncomputed = 0
    for number, row in enumerate(islice(sheet.iter_rows(), _LAST_ROW), 1):
        sources = next(written, ()) if written else ()
        cells = [""] * len(row)
        for index, cell in enumerate(row):
            if cell.data_type == "e":
                errors += 1
            elif cell.value is not None:
                cells[index] = _text(cell.value)
            elif index < len(sources) and cell.data_type == "n" and isinstance(sources[index], str):
                # Programs store a sentence that starts with "=" as a formula without a value.
                cells[index] = sources[index]
                uncomputed += 1
        yield number, cells
    if errors:
        reading.note(f"{errors:,} cells with an error such as #N/A count as empty.")
    if uncomputed:
        reading.note(f"{uncomputed:,} formulas have no value, and were read as text.")


def _text(value: object) -> str:
    if isinstance(value, str):
        return unescape(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)
