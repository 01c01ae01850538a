"""CSV and TSV, with whatever separator and quoting they were saved."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice

from features.errors import InputError
from runner.corpus.encoding import unicode_form
from runner.corpus.formats.columns import HEADER_SEARCH, find_columns
from runner.corpus.formats.headers import header_language, sure_languages
from runner.corpus.formats.reading import Entry, NoTranslations, Reading
from runner.corpus.formats.table import HEAD_ROWS, Line, read_table
from runner.corpus.limits import MAX_LINE_LENGTH, too_long
from runner.corpus.lines import split_lines

_NOT_IN_SENTENCES = ("\t", " ||| ", "|||")
_SEPARATORS = (*_NOT_IN_SENTENCES, ",", ";", "|")
_QUOTED_CELL = re.compile(r'"(?:[^"]|"")*+"')


def read(reading: Reading) -> Iterator[Entry]:
    rows, separator = split_rows(reading, _find_separator)
    remedy = f"Put a cell that contains {separator!r} in quotation marks, or check data.separator."
    return read_table(rows, reading, remedy=remedy)


def split_rows(
    reading: Reading, find_separator: Callable[[list[str], Reading], str]
) -> tuple[Iterator[Line], str]:
    """The cells of each row, and what separates them."""
    text = reading.text(_header_languages(reading.data))
    if "\r\n" not in text and text.count("\r") > text.count("\n"):
        text = text.replace("\r", "\n")  # CR ends the rows, and LF the lines within a cell
    lines = split_lines(text, reading.origin)
    if len(lines) > 1 and lines[0].startswith("```"):  # copied with Markdown's code fence
        lines = ["" if line.startswith("```") else line for line in lines]
    separator = reading.settings.separator
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)):  # Excel's
        separator, lines[0] = separator or hint[1], ""
    if not any(map(str.strip, lines)):
        return iter(()), ""
    separator = separator or find_separator(lines, reading)
    quoted = reading.settings.quoted
    if quoted is None:
        quoted = separator in ",;" or _is_quoted(lines, separator, reading)
    rows = _parse(lines, separator, reading.origin) if quoted else _split(lines, separator)
    return rows, separator


def _header_languages(data: bytes) -> list[str]:
    """The languages that the header names, read before the file's encoding is known."""
    if unicode_form(data):
        return []
    for line in [line for line in data[:65536].splitlines() if line.strip()][:HEADER_SEARCH]:
        cells = re.split("[\t,;|]", line.decode("latin-1"))[:100]
        codes = sure_languages(cell.strip(' "') for cell in cells)
        if len(codes) > 1:
            return codes
    return []


def _split(lines: list[str], separator: str) -> Iterator[Line]:
    return ((number, line.split(separator)) for number, line in enumerate(lines, 1))


def _parse(lines: list[str], separator: str, origin: str) -> Iterator[Line]:
    """Rows with quoted cells. A quotation mark out of place is an error, since it would
    otherwise swallow the rows after it."""
    if len(separator) > 1:
        raise InputError(f"{origin}: data.quoted needs a data.separator of one character.")
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_LENGTH))
    # The csv module refuses spaces after a cell's closing mark, which people do type.
    mark = re.escape(separator)
    padded = re.compile(rf'((?:^|{mark}) *"(?:[^"]|"")*+") +(?={mark}|$)')
    reader = csv.reader(
        ((padded.sub(r"\1", line) if '" ' in line else line) + "\n" for line in lines),
        delimiter=separator,
        strict=True,
        skipinitialspace=separator != " ",
    )
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise too_long(f"{origin}, line {number}") from None
        raise InputError(
            f"{origin}, line {number}: a quotation mark opens a cell and does not close it. Fix "
            "it, or if the marks are all part of the text, --set data.quoted=false."
        ) from None


def _find_separator(lines: list[str], reading: Reading) -> str:
    """The one that gives a header, or else rows of one width."""
    sample = list(islice(filter(str.strip, lines), HEAD_ROWS))
    even: list[str] = []
    with_header_only = []
    for separator in _SEPARATORS:
        try:
            parse = separator in ",;" or '"' in sample[0]
            rows = _parse(sample, separator, "") if parse else _split(sample, separator)
            head = [cells for _, cells in rows]
        except InputError:
            head = [[cell.strip('" ') for cell in line.split(separator)] for line in sample]
        width, count = Counter(map(len, head)).most_common(1)[0]
        found = find_columns(head, reading) if max(map(len, head)) > 1 else None
        header = head[found.header] if found and found.header is not None else []
        # A row of a table with tabs is no header for having "and" and "et" between its commas.
        is_cut = any(mark in "".join(header).strip() for mark in even if mark in _NOT_IN_SENTENCES)
        if width > 1 and count >= (0.6 if separator in _NOT_IN_SENTENCES else 0.9) * len(head):
            even.append(separator)
        if len(header) > 1 and not is_cut:
            if separator in even or header is head[0]:
                return separator
            with_header_only.append(separator)  # It may be such a row of a table with semicolons.
    if with_header_only:
        return with_header_only[0]
    if reading.is_test_set and header_language(sample[0].strip(' "')):  # its only column
        return "," if reading.file.name.suffix.lower() == ".csv" else "\t"
    if len(even) == 1 or (even and even[0] in _NOT_IN_SENTENCES):
        return even[0]
    candidates = " or ".join(map(repr, even)) or "a tab, a comma, a semicolon or a bar"
    raise NoTranslations(
        f"{reading.origin} has no header that names its languages, and its rows do not show "
        f"whether {candidates} separates the columns. Add a header such as en,fr, or set "
        "data.separator and data.languages."
    )


def _is_quoted(lines: list[str], separator: str, reading: Reading) -> bool:
    """Spreadsheets quote the cells of a TSV file; in corpora the marks are part of the text."""
    marked = [(n, cells) for n, cells in _split(lines, separator) if '"' in "".join(cells)]
    if not marked or len(separator) > 1:
        return False
    widths = {line.count(separator) for line in lines if line.strip()}
    try:
        parsed = [cells for _, cells in _parse(lines, separator, reading.origin) if cells]
    except InputError:
        return False
    if any(separator in cell or "\n" in cell for cells in parsed for cell in cells):
        return len(widths) > 1
    cells = [(n, cell.strip()) for n, row in marked for cell in row if '"' in cell]
    if not all(_QUOTED_CELL.fullmatch(cell) for _, cell in cells):
        return False
    words = sum(any(map(str.isalpha, cell)) for row in parsed for cell in row)
    if len(cells) >= 0.9 * words or any('"' in cell[1:-1] for _, cell in cells):
        return True
    if not all(re.search("[,;]|^..?$", cell[1:-1]) for _, cell in cells):
        return False  # nothing in it called for quoting
    raise InputError(
        f"{reading.origin}, line {cells[0][0]}: the quotation marks of {cells[0][1][:60]} may be "
        "a spreadsheet's or part of the text. Say which: --set data.quoted=true (or false)."
    )
