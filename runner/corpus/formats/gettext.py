"""The messages of one gettext catalogue, PO or MO."""

import re
from collections.abc import Iterator
from typing import Any

import polib

from features.errors import InputError
from runner.corpus.formats.mo import BYTE_ORDERS, parse_mo
from runner.corpus.formats.reading import Reading
from runner.corpus.limits import MAX_LINE_LENGTH, too_long
from runner.corpus.lines import split_lines

_CHARSET = re.compile(rb"Content-Type:[^\n]*?charset=\s*([\w.-]+)", re.IGNORECASE)
_LANGUAGE = re.compile(rb'"Language: *([\w-]+)')
_STRING = r'"((?:[^"\\]|\\.)*+)"'
_STATEMENT = re.compile(rf"\s*([a-z_]+(?:\s*\[\s*\d+\s*\])?)?((?:\s*{_STRING})*+)")
_END = re.compile(r"\s*(#|$)")
# A backslash, or bytes by their numbers.
_ESCAPES = re.compile(r"\\\\|((?:\\(?:[0-3]?[0-7]{1,2}|x[\da-fA-F]{2}|a))+)")


class _Lines(str):
    """Hands polib our lines: it would also split at U+2028, and open text that names a file."""

    lines: list[str]

    def splitlines(self, keepends: bool = False) -> list[str]:
        return self.lines


def parse_catalogue(reading: Reading) -> Any:
    """A polib catalogue."""
    if reading.data[:4] in BYTE_ORDERS or reading.file.name.suffix.lower() == ".mo":
        return parse_mo(reading, _declared_encoding(reading))
    content = _Lines()
    numbered = list(_for_polib(po_lines(reading), reading.origin))
    content.lines = [line for _, line in numbered]
    # polib loses the last message if a comment follows it.
    while content.lines and content.lines[-1][:1] in ("", "#"):
        content.lines.pop()
    try:
        return polib.pofile(content, encoding="utf-8")
    except (OSError, ValueError, IndexError) as error:
        line = re.search(r"line (\d+)", str(error))
        place = f", line {numbered[int(line[1]) - 1][0]}" if line else ""
        raise InputError(
            f"{reading.origin}{place}: not valid PO syntax. Fix it; `msgfmt --check` says more."
        ) from None


def po_lines(reading: Reading) -> list[str]:
    named = [code.decode() for code in _LANGUAGE.findall(reading.data)[:1]]
    return split_lines(reading.text(named, _declared_encoding(reading)), reading.origin)


def _declared_encoding(reading: Reading) -> str | None:
    found = _CHARSET.search(reading.data)
    return found[1].decode() if found else None


def _for_polib(lines: list[str], origin: str) -> Iterator[tuple[int, str]]:
    """Numbered lines in the part of gettext's syntax that polib knows: one string on each.

    polib cuts a string that lacks its closing mark, and is slow on an endless one.
    """
    length = 0
    for number, line in enumerate(map(str.strip, lines), 1):
        if re.match(r'#(,|~ *(msg|"))', line):  # of comments, flags and obsolete messages matter
            yield number, f"{line[:2]} {line[2:]}"
        at = 0
        while not _END.match(line, at):
            found = _STATEMENT.match(line, at)
            if not found or not (found[2] or (found[1] or "").startswith("msg")):
                raise InputError(
                    f"{origin}, line {number}: expected one string in quotation marks, with any "
                    'inner mark written \\". Fix it.'
                )
            at, keyword = found.end(), "".join((found[1] or "").split())
            text = "".join(_ESCAPES.sub(_unescape, s) for s in re.findall(_STRING, found[2]))
            length = len(text) + (0 if keyword else length)
            if length > MAX_LINE_LENGTH:
                raise too_long(f"{origin}, line {number}")
            if keyword != "domain":
                yield number, f'{keyword} "{text}"'.lstrip()


def _unescape(found: re.Match[str]) -> str:
    if not found[1]:
        return found[0]
    data = found[1].encode().decode("unicode_escape").encode("latin-1")
    return polib.escape(data.decode("utf-8", "surrogateescape"))
