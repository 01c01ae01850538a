"""Qt Linguist's TS files."""

from collections.abc import Iterator
from typing import Any

from features.errors import InputError
from runner.corpus.formats.markup import children, language_code, name_of, units
from runner.corpus.formats.reading import Entry, Reading
from runner.corpus.names import parse_text_name


def read(reading: Reading) -> Iterator[Entry]:
    pair, unfinished = None, 0
    for message in units(reading, "TS", {"message"}):
        pair = pair or _languages(message.getroottree().getroot(), reading)
        source = "".join(map(_text, children(message, "source")))
        for translation in children(message, "translation"):
            state, target = translation.get("type"), _text(translation)
            unfinished += state == "unfinished" and bool(target.strip())
            if state not in ("obsolete", "vanished"):
                yield None, {pair[0]: [source], pair[1]: ["" if state else target]}
    if unfinished:
        reading.note(f"{unfinished:,} unfinished translations count as untranslated.")


def _text(element: Any) -> str:
    """Of several plural forms or lengths, the first."""
    if len(element) and name_of(element[0]) in ("numerusform", "lengthvariant"):
        return _text(element[0])
    return " ".join(element.itertext())  # a <byte> between the pieces is a control character


def _languages(root: Any, reading: Reading) -> tuple[str, str]:
    source, target = (
        language_code((root.get(key) or "").replace("@", "-"), root, reading.origin)
        for key in ("sourcelanguage", "language")
    )
    given = reading.settings.languages
    named = parse_text_name(reading.file.name.with_suffix(""))  # app_fr.ts
    target = target or (given[1] if len(given) == 2 else named.language if named else None)
    if not target:
        raise InputError(
            f"{reading.origin} does not name its language. Name the source and the target: "
            "--set data.languages=en,fr."
        )
    return source or reading.source_language({target}), target
