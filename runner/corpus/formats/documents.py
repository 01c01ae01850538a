"""From a document to the parts of a corpus, through the reader of its format."""

from collections.abc import Iterable
from importlib import import_module

from features.errors import InputError
from runner.corpus.files import File
from runner.corpus.formats import CATALOGUES, FORMATS, MARKUP, markup_format
from runner.corpus.formats.reading import Entry, NoTranslations, Reading
from runner.corpus.limits import Allowance
from runner.corpus.names import split_of
from runner.corpus.notes import listing
from runner.corpus.parts import RowPart
from runner.corpus.settings import DataSettings
from runner.text import languages

_SIGNATURES = {b"PK\x03\x04": "workbook", b"PAR1": "parquet"}
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_documents(
    files: list[File], settings: DataSettings, notes: list[str]
) -> dict[str | None, RowPart]:
    """The rows of one document, or of a set of catalogues, by the split that they name."""
    file = files[0]
    origin = file.origin + (f" and {len(files) - 1} more" if len(files) > 1 else "")
    earlier_notes = len(notes)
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
    seen: set[tuple[str, ...]] = set()
    for split, row in entries:
        allowance.spend(0, origin, lines=1)
        if (codes := tuple(row)) not in seen:
            seen.add(codes)
            names |= _chosen_names([code for code in codes if names.get(code, code)], settings)
        kept: dict[str, list[str]] = {}
        for code, texts in row.items():
            if name := names[code]:
                kept.setdefault(name, []).extend(texts)
                allowance.spend(sum(map(len, texts)), origin)
        if split not in parts:
            parts[split] = RowPart(origin)
        parts[split].add(kept)
    if file.shared:
        file.shared.count(file.origin, allowance.lines)
    parts = {split: part for split, part in parts.items() if len(part)}
    # A test set may come without its translations.
    fewest = 1 if split_of(str(file.name)) == "test" else 2
    if not any(len(part.languages) >= fewest for part in parts.values()):
        found = f" It names {', '.join(names)}." if names else ""
        reasons = "".join(f" {note}" for note in notes[earlier_notes:])
        check = " Check data.languages." if None in names.values() else ""
        raise InputError(f"{origin} has no sentence with a translation.{found}{reasons}{check}")
    if others := [code for code, name in names.items() if not name]:
        notes.append(f"{origin}: not in data.languages, so not read: {listing(others)}.")
    for code, name in names.items():
        if name and languages.script(code) != languages.script(name):
            notes.append(f"{origin}: read {code} as {name}, which usually has another script.")
    return parts


def _chosen_names(codes: list[str], settings: DataSettings) -> dict[str, str | None]:
    """What a row's languages are called in the corpus, or None if `data.languages` leaves one out.

    Of varieties that stand side by side, a name goes to the one that fits it best.
    """
    given = settings.languages
    names = {code: languages.match(code, given) if given else code for code in codes}
    for name in given:
        rivals = [code for code in codes if names[code] == name]
        names |= dict.fromkeys(rivals)
        if rivals:
            names[languages.match(name, rivals) or rivals[0]] = name
    return names


def _reader(reading: Reading) -> str:
    suffix = reading.file.name.suffix.lower()
    if reading.data.startswith(_OLD_OFFICE) or suffix in (".xls", ".ods", ".numbers"):
        raise InputError(
            f"{reading.origin} is in an unsupported spreadsheet format, or has a password. "
            "Save it as XLSX or CSV."
        )
    reader = _SIGNATURES.get(reading.data[:4]) or markup_format(reading.data) or FORMATS.get(suffix)
    if reader:
        return reader
    if reading.settings.separator or (suffix not in MARKUP and looks_like_table(reading.data)):
        return "delimited"
    raise NoTranslations(
        f"{reading.origin} is not in a known format for translations, and there is no file of the "
        "same name in another language. Give parallel files (news.en, news.fr), or CSV, TSV, "
        "XLSX, TMX, XLIFF, PO, MO, TS, WMT's XML, JSON Lines or Parquet. For another text table, "
        "set data.separator."
    )


def looks_like_table(data: bytes) -> bool:
    """Whether most of the first lines have a separator that sentences do not."""
    lines = list(filter(bytes.strip, data[:4096].replace(b"\0", b"").splitlines()))
    return 2 * sum(b"\t" in line.strip() or b"|||" in line for line in lines) > len(lines)
