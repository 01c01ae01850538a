"""The messages of one gettext catalogue, PO or MO."""

import re
import struct
from contextlib import suppress
from typing import Any

import polib

from features.errors import InputError
from runner.corpus.formats.reading import Reading
from runner.corpus.limits import MAX_LINE_LENGTH, Allowance, too_long
from runner.corpus.lines import split_lines

_CHARSET = re.compile(rb"Content-Type:[^\n]*?charset=\s*([\w.-]+)", re.IGNORECASE)
_LANGUAGE = re.compile(rb'"Language: *([\w-]+)')
_BYTE_ORDERS = {b"\xde\x12\x04\x95": "<", b"\x95\x04\x12\xde": ">"}
_CLOSED = re.compile(r'[^"]*"(?:[^"\\]|\\.)*+"')
_ESCAPES = re.compile(r"\\\\|((?:\\[0-3][0-7]{2})+)")  # a backslash, or bytes in octal


class _Lines(str):
    """Hands polib our lines: it would also split at U+2028, and open text that names a file."""

    lines: list[str]

    def splitlines(self, keepends: bool = False) -> list[str]:
        return self.lines


def parse_catalogue(reading: Reading) -> Any:
    """A polib catalogue."""
    if reading.data[:4] in _BYTE_ORDERS or reading.file.name.suffix.lower() == ".mo":
        return _parse_mo(reading, _declared_encoding(reading))
    content = _Lines()
    lines = po_lines(reading)
    _check_strings(lines, reading.origin)
    content.lines = list(map(_for_polib, lines))
    # polib loses the last message if a comment follows it.
    while content.lines and content.lines[-1][:1] in ("", "#"):
        content.lines.pop()
    try:
        return polib.pofile(content, encoding="utf-8")
    except (OSError, ValueError, IndexError) as error:
        line = re.search(r"line \d+", str(error))
        raise InputError(
            f"{reading.origin}{', ' + line[0] if line else ''}: not valid PO syntax. Fix it; "
            "`msgfmt --check` says more."
        ) from None


def po_lines(reading: Reading) -> list[str]:
    named = [code.decode() for code in _LANGUAGE.findall(reading.data)[:1]]
    return split_lines(reading.text(named, _declared_encoding(reading)), reading.origin)


def _declared_encoding(reading: Reading) -> str | None:
    found = _CHARSET.search(reading.data)
    return found[1].decode() if found else None


def _for_polib(line: str) -> str:
    """Spell a line in the part of gettext's syntax that polib knows."""
    line = line.strip()
    if line.startswith("#"):  # of comments, only flags and obsolete messages matter
        return f"{line[:2]} {line[2:]}" if re.match(r"#(,|~ *(msg|\"))", line) else ""
    return _ESCAPES.sub(_unescape, re.sub(r'^(msg[\w\[\]]+)"', r'\1 "', line))


def _unescape(found: re.Match[str]) -> str:
    if not found[1]:
        return found[0]
    data = bytes(int(code, 8) for code in found[1].split("\\")[1:])
    return polib.escape(data.decode("utf-8", "surrogateescape"))


def _check_strings(lines: list[str], origin: str) -> None:
    """polib cuts a string that lacks its closing mark, and is slow on an endless one."""
    length = 0
    for number, line in enumerate(map(str.strip, lines), 1):
        if line and not line.startswith("#") and not _CLOSED.fullmatch(line):
            raise InputError(
                f"{origin}, line {number}: expected one string in quotation marks, with any "
                'inner mark written \\". Fix it.'
            )
        length = len(line) + (length if line.startswith('"') else 0)
        if length > MAX_LINE_LENGTH:
            raise too_long(f"{origin}, line {number}")


def _parse_mo(reading: Reading, declared: str | None) -> Any:
    data = reading.data
    try:
        order = _BYTE_ORDERS[data[:4]]
        count, *tables = struct.unpack_from(f"{order}3I", data, 8)
        allowance = Allowance(reading.file.packed_bytes)
        for start in tables:  # polib would read past the end without an error
            for length, offset in struct.iter_unpack(f"{order}2I", data[start : start + 8 * count]):
                allowance.spend(length, reading.origin)
                if offset + length > len(data):
                    raise ValueError
        given = reading.settings.encoding
        if declared is None or declared.upper() in ("CHARSET", "ASCII"):
            declared = "utf-8"
        if isinstance(given, str):  # as in every format, valid UTF-8 wins over the setting
            with suppress(UnicodeError):
                return polib.mofile(data, encoding="utf-8")
            declared = given
        return polib.mofile(data, encoding=declared)
    except InputError:
        raise
    except UnicodeError:
        raise InputError(
            f"{reading.origin} is not valid {declared}. Name its encoding with data.encoding."
        ) from None
    except (OSError, ValueError, LookupError, struct.error):
        raise InputError(
            f"{reading.origin} is not a complete MO file. Compile it again, or give its PO file."
        ) from None
