"""TMX translation memories, versions 1.1 to 1.4."""

from collections.abc import Iterator

from features.errors import InputError
from runner.corpus.formats.inline_codes import segment_text
from runner.corpus.formats.markup import XML_LANG, children, language_code, units
from runner.corpus.formats.reading import Entry, Reading


def read(reading: Reading) -> Iterator[Entry]:
    codes: dict[str | None, str | None] = {}
    for unit in units(reading, "tmx", {"tu"}):
        row: dict[str, list[str]] = {}
        for variant in children(unit, "tuv"):
            written = variant.get(XML_LANG) or variant.get("lang")
            if written not in codes:
                codes[written] = language_code(written, variant, reading.origin)
            language = codes[written]
            if language is None:
                raise InputError(
                    f"{reading.origin}, line {variant.sourceline}: a <tuv> names no language. "
                    "Give it an xml:lang."
                )
            row.setdefault(language, []).extend(map(segment_text, children(variant, "seg")))
        yield None, row
