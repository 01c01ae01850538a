"""Compiled gettext catalogues.

polib's own reader passes over the messages that depend on the system, such as those with
`%<PRIu64>`, and reads past the end of a cut file without an error.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import polib

from features.errors import InputError
from runner.corpus.formats.reading import Reading
from runner.corpus.limits import Allowance

BYTE_ORDERS = {b"\xde\x12\x04\x95": "<", b"\x95\x04\x12\xde": ">"}
_NO_SEGMENT = 0xFFFFFFFF


def parse_mo(reading: Reading, declared: str | None) -> Any:
    """A polib catalogue."""
    try:
        messages = list(_Tables(reading).messages())
    except (LookupError, struct.error):
        raise InputError(
            f"{reading.origin} is not a complete MO file. Compile it again, or give its PO file."
        ) from None
    given = reading.settings.encoding
    if declared is None or declared.upper() in ("CHARSET", "ASCII"):
        declared = "utf-8"
    # As in every format, valid UTF-8 wins over the setting.
    encodings = ("utf-8", given) if isinstance(given, str) else (declared,)
    for encoding in encodings:
        with suppress(UnicodeError, LookupError):
            return _catalogue([(a.decode(encoding), b.decode(encoding)) for a, b in messages])
    raise InputError(
        f"{reading.origin} is not valid {encodings[-1]}. Name its encoding with data.encoding."
    )


def _catalogue(messages: list[tuple[str, str]]) -> Any:
    catalogue = polib.POFile()
    for key, translation in messages:
        if not key:
            fields = (line.partition(":") for line in translation.splitlines())
            catalogue.metadata = {name: value.strip() for name, _, value in fields}
            continue
        context, _, source = key.rpartition("\x04")
        singular, _, plural = source.partition("\0")
        entry = polib.POEntry(msgctxt=context or None, msgid=singular, msgid_plural=plural)
        if plural:
            entry.msgstr_plural = dict(enumerate(translation.split("\0")))
        else:
            entry.msgstr = translation
        catalogue.append(entry)
    return catalogue


class _Tables:
    """The layout is that of `gmo.h` in GNU gettext."""

    def __init__(self, reading: Reading) -> None:
        self._data, self._origin = reading.data, reading.origin
        self._order = BYTE_ORDERS[reading.data[:4]]
        self._allowance = Allowance(reading.file.packed_bytes)

    def messages(self) -> Iterator[tuple[bytes, bytes]]:
        revision, count, sources, targets = self._numbers(4, 4)
        for at in range(0, 8 * count, 8):
            yield self._string(sources + at), self._string(targets + at)
        if revision & 0xFFFF:
            _, names, count, sources, targets = self._numbers(28, 5)
            for at in range(0, 4 * count, 4):
                yield self._joined(sources + at, names), self._joined(targets + at, names)

    def _joined(self, at: int, names: int) -> bytes:
        """A message that is stored as pieces of text, with the name of a format between them."""
        (at,) = self._numbers(at, 1)
        (offset,), at = self._numbers(at, 1), at + 4
        pieces = []
        while True:
            length, segment = self._numbers(at, 2)
            pieces.append(self._bytes(length, offset))
            if segment == _NO_SEGMENT:
                return b"".join(pieces).removesuffix(b"\0")
            name = self._string(names + 8 * segment).rstrip(b"\0")
            pieces.append(name if name == b"I" else b"<%s>" % name)
            at, offset = at + 8, offset + length

    def _string(self, at: int) -> bytes:
        return self._bytes(*self._numbers(at, 2))

    def _bytes(self, length: int, offset: int) -> bytes:
        if offset + length > len(self._data):
            raise IndexError
        self._allowance.spend(length + 8, self._origin)
        return self._data[offset : offset + length]

    def _numbers(self, at: int, count: int) -> tuple[int, ...]:
        return struct.unpack_from(f"{self._order}{count}I", self._data, at)
