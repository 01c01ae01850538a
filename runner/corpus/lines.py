"""The one place that opens text, decodes it and splits it into lines."""

from pathlib import Path

from runner.corpus.encoding import EncodingOption, decode
from runner.corpus.files import File, disk_file
from runner.corpus.limits import MAX_LINE_LENGTH, too_long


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
    languages = [language] if language else []
    text = decode(file.read(lined=True), file.origin, languages, encoding, option)
    return split_lines(text, file.origin)


def split_lines(text: str, origin: str) -> list[str]:
    """Split at LF or CRLF, or at CR in a file without LF. Any other CR becomes a space."""
    end = "\n" if "\n" in text else "\r"
    lines = text.split(end)
    if not lines[-1]:
        lines.pop()
    if end == "\n" and "\r" in text:
        lines = [line.rstrip("\r").replace("\r", " ") for line in lines]
    if "\ufeff" in text:  # files joined by `cat` keep their byte-order marks
        lines = [line.lstrip("\ufeff") for line in lines]
    if max(map(len, lines), default=0) > MAX_LINE_LENGTH:
        number = next(n for n, line in enumerate(lines, 1) if len(line) > MAX_LINE_LENGTH)
        raise too_long(f"{origin}, line {number}")
    return lines


def filled_length(lines: list[str]) -> int:
    """The number of lines up to the last that is not blank."""
    length = len(lines)
    while length and not lines[length - 1].strip():
        length -= 1
    return length
