"""From a document to the parts of a corpus, through the reader of its format."""

import re
from collections.abc import Iterable
from importlib import import_module

from features.errors import InputError
from runner.corpus.files import File
from runner.corpus.formats import CATALOGUES, FORMATS
from runner.corpus.formats.reading import Entry, Reading
from runner.corpus.limits import Allowance
from runner.corpus.parts import RowPart
from runner.corpus.settings import DataSettings
from runner.text import languages

_SIGNATURES = [
    (rb"\APK\x03\x04", "workbook"),
    (rb"\APAR1", "parquet"),
    (rb"\A\W*(<[?!].*)?<(\w+:)?tmx\b", "tmx"),
    (rb"\A\W*(<[?!].*)?<(\w+:)?xliff\b", "xliff"),
]
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_documents(
    files: list[File], settings: DataSettings, notes: list[str]
) -> dict[str | None, RowPart]:
    """The rows of one document, or of a set of catalogues, by the split that they name."""
    file = files[0]
    origin = file.origin + (f" and {len(files) - 1} more" if len(files) > 1 else "")
    entries: Iterable[Entry]
    if file.name.suffix.lower() in CATALOGUES:
        from runner.corpus.formats.catalogues import read_catalogues

        entries = read_catalogues(files, settings, notes)
    else:
        reading = Reading(file, file.read(), settings, notes)
        entries = import_module(f"{__package__}.{_reader(reading)}").read(reading)

    allowance = Allowance(sum(file.packed_bytes for file in files))
    parts: dict[str | None, RowPart] = {}
    names: dict[str, str | None] = {}
    for split, row in entries:
        allowance.spend(0, origin, lines=1)
        kept: dict[str, list[str]] = {}
        for code, texts in row.items():
            if code not in names:
                names[code] = _chosen_name(code, settings)
            if name := names[code]:
                kept.setdefault(name, []).extend(texts)
                allowance.spend(sum(map(len, texts)), origin)
        if split not in parts:
            parts[split] = RowPart(origin)
        parts[split].add(kept)
    if file.shared:
        file.shared.count(file.origin, allowance.lines)
    parts = {split: part for split, part in parts.items() if len(part)}
    if not any(len(part.languages) > 1 for part in parts.values()):
        found = f" It names {', '.join(names)}." if names else ""
        check = " Check data.languages." if settings.languages else ""
        raise InputError(f"{origin} has no sentence with a translation.{found}{check}")
    return parts


def _chosen_name(code: str, settings: DataSettings) -> str | None:
    """What a language is called in the corpus, or None if `data.languages` leaves it out."""
    return languages.match(code, settings.languages) if settings.languages else code


def _reader(reading: Reading) -> str:
    suffix = reading.file.name.suffix.lower()
    if reading.data.startswith(_OLD_OFFICE) or suffix in (".xls", ".ods", ".numbers"):
        raise InputError(
            f"{reading.origin} is in an unsupported spreadsheet format, or has a password. "
            "Save it as XLSX or CSV."
        )
    head = reading.data[:4096].replace(b"\0", b"")  # so that UTF-16 matches too
    for signature, reader in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            return reader
    if reader := FORMATS.get(suffix, ""):
        return reader
    if reading.settings.separator:
        return "delimited"
    raise InputError(
        f"{reading.origin} is not in a known format for translations, and there is no file of the "
        "same name in another language. Give parallel files (news.en, news.fr), or CSV, "
        "TSV, XLSX, TMX, XLIFF, PO, MO, JSON Lines or Parquet. For another text table, set "
        "data.separator."
    )
