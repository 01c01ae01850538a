"""The one place that opens text, decodes it and splits it into lines."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import AnyStr

from runner.corpus.encoding import EncodingOption, decode, is_utf8_text
from runner.corpus.files import File, disk_file
from runner.corpus.limits import MAX_LINE_LENGTH, too_long

_BLOCK_SIZE = 2**20


def read_lines(
    path: Path,
    language: str | None = None,
    encoding: str | None = None,
    option: EncodingOption | None = None,
    *,
    keep_trailing: bool = False,
) -> list[str]:
    """The lines of a text file, compressed or not, without their ends and not normalized.

    `language` lets a legacy encoding be recognized, and `encoding`, from `option`, names one.
    Blank lines after the last sentence are dropped unless `keep_trailing`.
    """
    lines = file_lines(disk_file(Path(path)), language, encoding, option)
    return lines if keep_trailing else lines[: filled_length(lines)]


def file_lines(
    file: File,
    language: str | None = None,
    encoding: str | None = None,
    option: EncodingOption | None = None,
) -> list[str]:
    return list(chain.from_iterable(line_blocks(file, language, encoding, option)))


def line_blocks(
    file: File,
    language: str | None = None,
    encoding: str | None = None,
    option: EncodingOption | None = None,
) -> Iterator[list[str]]:
    """The lines, about a megabyte at a time. Meanwhile the unpacked file is in memory as bytes,
    or as one string if it is not UTF-8."""
    data = file.read(lined=True)
    how = file.origin, [language] if language else [], encoding, option
    if all(is_utf8_text(block, file.origin, encoding, option) for block in _cut(data, b"\n")):
        texts: Iterator[str] = (decode(block, *how) for block in _cut(data, b"\n"))
    else:  # Only the whole file shows its encoding, or the line of a bad byte.
        texts = _cut(decode(data, *how), "\n")
        del data
    yield from _split_each(texts, file.origin)


def lines_in(text: str, origin: str) -> Iterator[str]:
    """What `split_lines` gives, one line at a time."""
    return chain.from_iterable(_split_each(_cut(text, "\n"), origin))


def _split_each(texts: Iterator[str], origin: str) -> Iterator[list[str]]:
    first = 1
    for text in texts:
        yield (lines := split_lines(text, origin, first))
        first += len(lines)


def _cut(text: AnyStr, end: AnyStr) -> Iterator[AnyStr]:
    """Blocks of whole lines. If the text has an `end`, every block has one."""
    start, last = 0, text.rfind(end)
    while 0 <= (cut := text.find(end, start + _BLOCK_SIZE)) < last:
        yield text[start : cut + 1]
        start = cut + 1
    yield text[start:]


def split_lines(text: str, origin: str, first: int = 1) -> list[str]:
    """Split at LF or CRLF, or at CR in a file without LF. Any other CR becomes a space.

    `first` is the number of the text's first line in its file.
    """
    end = "\n" if "\n" in text else "\r"
    lines = text.split(end)
    if not lines[-1]:
        lines.pop()
    if end == "\n" and "\r" in text:
        lines = [line.rstrip("\r").replace("\r", " ") for line in lines]
    if "\ufeff" in text:  # files joined by `cat` keep their byte-order marks
        lines = [line.lstrip("\ufeff") for line in lines]
    if max(map(len, lines), default=0) > MAX_LINE_LENGTH:
        number = next(n for n, line in enumerate(lines, first) if len(line) > MAX_LINE_LENGTH)
        raise too_long(f"{origin}, line {number}")
    return lines


def filled_length(lines: Sequence[str]) -> int:
    """The number of lines up to the last that is not blank."""
    length = len(lines)
    while length and not lines[length - 1].strip():
        length -= 1
    return length
