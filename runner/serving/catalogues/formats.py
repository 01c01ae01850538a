"""Which files are catalogues, and which have a structure that cannot be handed back."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from features.errors import InputError
from runner.corpus.encoding import EncodingOption
from runner.corpus.files import File, disk_file
from runner.corpus.formats import FORMATS
from runner.corpus.formats.reading import Reading
from runner.corpus.settings import DataSettings
from runner.serving.catalogues.catalogue import Catalogue

_SUFFIXES = {".po": "PO", ".pot": "PO"}
_SUFFIXES |= {suffix: "XLIFF" for suffix, reader in FORMATS.items() if reader == "xliff"}
_REFUSED = {
    "a compiled catalogue": ".mo .gmo .qm",
    "JSON": ".json .jsonl .ndjson .json5 .ipynb .xcstrings",
    "YAML": ".yaml .yml",
    "XML": ".xml .resx .resw .xaml .svg .plist .stringsdict .tbx .dita .ui",
    "TMX": ".tmx",
    "HTML": ".html .htm .xhtml",
    "a marked-up document": ".md .markdown .rst .tex .adoc .rtf",
    "a table": ".csv .tsv .xlsx .xlsm .xls .ods .parquet",
    "an office document": ".docx .doc .odt .pptx .odp .pdf .epub .idml",
    "a file of keys and values": ".properties .ini .toml .strings .ftl .desktop .rc",
    "subtitles": ".srt .vtt .ass",
}
_SUFFIXES |= {suffix: name for name, suffixes in _REFUSED.items() for suffix in suffixes.split()}
# Where the name says nothing, or is also a language's code, as .ts and .arb are.
_PROLOGUE = r"\s*+(?:(?:<!--(?s:.*?)-->|<[?!][^>]*>)\s*)*+"
_CONTENTS = [
    ("PO", r'(?:\s|#.*+)*+(?:msgctxt\s*(?:".*+\s*)++)?msgid\s*"'),
    ("XLIFF", _PROLOGUE + r"<(?:\w+:)?xliff[\s>]"),
    ("Qt's TS", _PROLOGUE + r"<TS[\s>]"),
    ("HTML", r"(?i)\s*<(?:!doctype html|html[\s>])"),
    ("XML", r"\s*<\?xml\s"),
    ("JSON", r'\s*\{[ \t\r]*\n\s*"[^"\n]*"\s*:'),
]
_HEAD_BYTES = 1 << 16


def format_of(file: File) -> str | None:
    """PO, XLIFF, or None for lines of text. Any other format is refused."""
    if file.path is None:  # Standard input is the way to have anything read as lines.
        return None
    named = _SUFFIXES.get(file.name.suffix.lower())
    if named in (None, "XML") and file.path.is_file():  # A pipe can be read only once.
        named = _format_in(_head(file)) or named
    if named in (None, "PO", "XLIFF"):
        return named
    raise InputError(
        f"{file.origin} is {named}, which boustro cannot hand back. It fills PO, POT and XLIFF "
        "files, so convert it to one of these. To translate it line by line all the same, give it "
        "on standard input."
    )


def _head(file: File) -> str:
    with file.open() as stream:
        return stream.read(_HEAD_BYTES).replace(b"\0", b"").decode("ascii", "ignore")


def _format_in(head: str) -> str | None:
    """By the start of its content."""
    return next((name for name, start in _CONTENTS if re.match(start, head)), None)


def without_catalogue(groups: Iterable[list[str]], origin: str) -> Iterator[list[str]]:
    """Refuses a catalogue that comes through a pipe, since its syntax would be translated."""
    for number, lines in enumerate(groups):
        if not number and (named := _format_in("\n".join(lines[:1000]))) in ("PO", "XLIFF"):
            raise InputError(f"{origin} is {named}. To have it filled, give the file by its name.")
        yield lines


def check_out(out: Path, format: str | None) -> None:
    """A catalogue is written in the format that it has."""
    named = _SUFFIXES.get(out.suffix.lower())
    allowed = (None, format, "XML") if format == "XLIFF" else (None, format)
    if named not in allowed and (format or named in ("PO", "XLIFF")):
        raise InputError(
            f"--out {out} names {named}, but the output is {format or 'lines of text'}, as the "
            "input is. Choose another name."
        )


def check_no_loss(out: Path, catalogue: Catalogue, format: str, source: str, target: str) -> None:
    """Repeating a command must not replace what someone has since reviewed in its output."""
    if not out.is_file() or _format_in(_head(file := disk_file(out))) != format:
        return
    try:
        earlier = read_catalogue(file, format, source, target, None).is_finished
    except InputError as error:
        raise InputError(f"--out would replace a catalogue that it cannot check. {error}") from None
    if lost := sum(
        earlier.get(key, False) for key, done in catalogue.is_finished.items() if not done
    ):
        raise InputError(
            f"{out} has finished translations that drafts would replace ({lost:,}). Choose another "
            f"--out, with --memory {out}. To fill that file's own empty entries, give it as FILE."
        )


def read_catalogue(
    file: File, format: str, source: str, target: str, encoding: str | None
) -> Catalogue:
    from runner.serving.catalogues.po import PoFile
    from runner.serving.catalogues.xliff import XliffFile

    reading = Reading(file, file.read(), DataSettings(encoding=encoding), [], EncodingOption.FLAG)
    return PoFile(reading, source, target) if format == "PO" else XliffFile(reading, source, target)
