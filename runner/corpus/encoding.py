"""From bytes to text: exactly right, or refused."""

import codecs
from collections.abc import Sequence
from contextlib import suppress
from enum import StrEnum

from features.errors import InputError
from runner.corpus.code_pages import certain_code_page

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]
# What Windows saves under these names is a superset of them, so browsers read them so too.
_SUPERSETS = {
    "iso8859-1": "cp1252",
    "shift_jis": "cp932",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "euc_kr": "cp949",
}
# Text in these can also be valid UTF-8.
_LIKE_UTF8 = ("utf-16", "utf-32", "iso2022", "utf-7", "hz")
_NOT_TEXT = {"\0": "a NUL byte", "\x1b$B": "an ISO-2022-JP escape"}
_EXAMPLES = "cp1252 (or cp1251, shift_jis, gb18030, ...)"


class EncodingOption(StrEnum):
    """What the user types before an encoding's name, for the remedy in an error."""

    SETTING = "--set data.encoding="
    FLAG = "--encoding "


def decode(
    data: bytes,
    origin: str,
    languages: Sequence[str] = (),
    encoding: str | None = None,
    option: EncodingOption | None = None,
) -> str:
    """Decode a file. Try Unicode, then `encoding`, then the code pages of the languages.

    `option` is None for a file whose encoding the user has no way to name.
    """
    codec = codec_named(encoding, origin, option) if encoding else None
    naming = f"name the encoding: {option}{_EXAMPLES}" if option else "save it as UTF-8"
    otherwise = f"or if the whole file has another encoding, {naming}."
    remedy = f"Fix that line, {otherwise}"
    unicode = unicode_form(data)
    if unicode:
        text = _strictly(data, unicode, origin, "Fix that line, or save the file again.")
    elif codec and codec.startswith(_LIKE_UTF8):
        text = _strictly(data, codec, origin, remedy)
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = _decode_legacy(data, origin, languages, codec, remedy)
    for character, what in _NOT_TEXT.items():
        if character in text:
            raise InputError(
                f"{origin}, line {_line_of(text[: text.index(character)])}: {what}, which is not "
                f"text. Remove it, {otherwise}"
            )
    return text.lstrip("\ufeff").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z


def is_utf8_text(
    data: bytes, origin: str, encoding: str | None, option: EncodingOption | None
) -> bool:
    """Whether `decode` is sure to read it as UTF-8, and to find no fault."""
    if encoding and codec_named(encoding, origin, option).startswith(_LIKE_UTF8):
        return False
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return not any(character in text for character in _NOT_TEXT)


def unicode_form(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16 or 32."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    head = data[:65536]
    if b"\0" not in head:
        return None
    readings = []
    for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        try:
            text = codecs.getincrementaldecoder(codec)().decode(head)
        except UnicodeDecodeError:
            continue
        breaks = text.count("\n") + text.count("\r")
        narrow = len(text.encode("ascii", "ignore"))
        # A stray NUL beside one line end of an 8-bit file leaves the other ends unexplained.
        explained = breaks > 0 and 2 * breaks > head.count(b"\n") + head.count(b"\r")
        if "\0" not in text and (explained or breaks > 4 or narrow > len(text) * 0.6):
            readings.append((narrow, codec))
    return max(readings)[1] if readings else None


def codec_named(encoding: str, origin: str, option: EncodingOption | None) -> str:
    try:
        "a".encode(encoding)
        return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise InputError(
            f"{origin}: unknown encoding '{encoding}'. Try {option or ''}{_EXAMPLES}."
        ) from None


def _decode_legacy(
    data: bytes, origin: str, languages: Sequence[str], codec: str | None, remedy: str
) -> str:
    if codec in _SUPERSETS:
        with suppress(UnicodeError):
            return data.decode(_SUPERSETS[codec])
    return _strictly(data, codec or certain_code_page(data, languages) or "utf-8", origin, remedy)


def _strictly(data: bytes, codec: str, origin: str, remedy: str) -> str:
    try:
        return data.decode(codec)
    except UnicodeDecodeError as error:
        line = _line_of(data[: error.start].decode(codec, "replace"))
        raise InputError(
            f"{origin}, line {line}: byte 0x{data[error.start]:02x} is not valid "
            f"{codec.upper()}. {remedy}"
        ) from None


def _line_of(text_before: str) -> int:
    return 1 + (text_before.count("\n") or text_before.count("\r"))
