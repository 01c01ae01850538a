"""Gettext catalogues as a corpus. The translations of one message make one row."""

import re
from collections.abc import Iterator
from gettext import c2py
from typing import Any

from features.errors import InputError
from runner.corpus.files import File
from runner.corpus.formats.gettext import parse_catalogue
from runner.corpus.formats.reading import Entry, Reading
from runner.corpus.names import pair_in
from runner.corpus.settings import DataSettings
from runner.text import languages

# GNOME and KDE ask translators to put their names there.
CREDITS = re.compile(r"translator[-_]credits|Your (names|emails)")


def read_catalogues(files: list[File], settings: DataSettings, notes: list[str]) -> Iterator[Entry]:
    sources = {file.name.with_suffix("") for file in files if file.name.suffix.lower() == ".po"}
    rows: dict[tuple[str | int, ...], dict[str, list[str]]] = {}
    stated = None
    fuzzy = 0
    for file in files:
        if file.name.suffix.lower() == ".mo" and file.name.with_suffix("") in sources:
            continue
        reading = Reading(file, file.read(), settings, notes)
        catalogue = parse_catalogue(reading)
        language = _target_language(catalogue.metadata, reading)
        stated = stated or _header_language(catalogue.metadata, "X-Source-Language")
        stem = file.name.stem
        domain = "" if languages.named(stem, False) or languages.match(stem, [language]) else stem
        forms = _plural_forms(catalogue.metadata)
        for entry in catalogue:
            if entry.obsolete or not entry.msgid or CREDITS.fullmatch(entry.msgid):
                continue
            unsure = "fuzzy" in entry.flags
            fuzzy += unsure
            for source, target in _pairs(entry, forms):
                key: tuple[str | int, ...] = (domain, entry.msgctxt or "", source)
                copy = 0
                while language in rows.get((*key, copy), ()):  # a repeat gets a row of its own
                    copy = max(copy + 1, len(rows))  # counting up would be quadratic
                row = rows.setdefault((*key, copy), {"": [source]})
                row[language] = ["" if unsure else target]
    targets = {language for row in rows.values() for language in row if language}
    source_language = reading.source_language(targets, stated)
    if fuzzy:
        notes.append(f"{fuzzy:,} fuzzy messages count as untranslated.")
    for row in rows.values():
        ids = row.pop("")
        # Where the source language has a catalogue too, the ids may be mere keys.
        if not any(row.get(source_language, ())):
            row[source_language] = ids
        yield None, row


def _pairs(entry: Any, forms: tuple[int, int]) -> list[tuple[str, str]]:
    if not entry.msgid_plural:
        return [(entry.msgid, entry.msgstr)]
    last = max(entry.msgstr_plural, default=0)
    one, several = (entry.msgstr_plural.get(min(form, last), "") for form in forms)
    return [(entry.msgid, one), (entry.msgid_plural, several)]


def _plural_forms(metadata: dict[str, str]) -> tuple[int, int]:
    """The forms for one thing and for three. In Arabic, for one, they are not the first two."""
    try:
        form = c2py(metadata["Plural-Forms"].split("plural=")[1].split(";")[0])
        return form(1), form(3)
    except (LookupError, ValueError, ArithmeticError):
        return 0, 1


def _header_language(metadata: dict[str, str], field: str) -> str | None:
    written = metadata.get(field, "").strip().split(".")[0].replace("@", "-")
    return languages.any_named(written) or (written if languages.is_code(written) else None)


def _target_language(metadata: dict[str, str], reading: Reading) -> str:
    """From the header, from a path such as `fr/LC_MESSAGES/app.po`, or from the settings."""
    file = reading.file
    given = reading.given_languages()
    path = file.path.absolute().with_name(file.name.name) if file.path else file.name
    folders = [name for name in path.parts[-3:-1] if name != "LC_MESSAGES"][-1:]
    team = metadata.get("Language-Team", "").split("<")[0]
    hints = (path.stem.rpartition(".")[2], *folders, metadata.get("X-Poedit-Language", ""), team)
    # `app.po` has a code too, so a rare one counts only where gettext's layout has the language.
    rare = folders if path.parent.name == "LC_MESSAGES" else []
    rare += [path.stem] * (path.parent.name == "po")
    language = (
        _header_language(metadata, "Language")
        or (given[1] if pair_in(file.name.name) and not reading.settings.languages else None)
        or next(filter(None, (languages.named(hint, native=False) for hint in hints)), None)
        or (given[1] if len(given) == 2 else None)
        or next(filter(languages.is_known, rare), None)
    )
    if language is None:
        raise InputError(
            f"{file.origin} does not name its language. Add a Language header, or name the source "
            "and the target: --set data.languages=en,fr."
        )
    return language
