"""XLIFF 1.2 and 2."""

from collections.abc import Iterator
from typing import Any

from features.errors import InputError
from runner.corpus.formats.inline_codes import segment_text
from runner.corpus.formats.markup import XML_LANG, children, language_code, name_of, units
from runner.corpus.formats.reading import Entry, Reading
from runner.text import languages

# Tools fill the target with the source until someone translates it.
UNTOUCHED = {"new", "needs-l10n", "initial"}
OWN_DRAFT = "boustro:needs-review"
"""The `subState` of a version 2 segment that `translate` filled. Nobody has accepted it yet."""


def read(reading: Reading) -> Iterator[Entry]:
    pairs: dict[tuple[str | None, ...], tuple[str, str]] = {}
    locked = fuzzy = 0
    for unit in units(reading, "xliff", {"trans-unit", "unit"}):
        if inherited(unit, "translate") == "no":
            locked += 1
            continue
        if unit.get("restype") == "x-gettext-domain-header":
            continue
        written = _written_languages(unit)
        if written not in pairs:
            pairs[written] = _languages(written, unit, reading)
        source_language, target_language = pairs[written]
        segments = _segments_2(unit) if name_of(unit) == "unit" else _segments_1(unit)
        unsure = _is_fuzzy(unit)
        for source, target, state in segments:
            fuzzy += unsure and bool(target)
            untranslated = unsure or (state in UNTOUCHED and source == target)
            yield (
                None,
                {source_language: [source], target_language: ["" if untranslated else target]},
            )
    if locked:
        reading.note(f'skipped {locked:,} units marked translate="no".')
    if fuzzy:
        reading.note(f"{fuzzy:,} fuzzy targets count as untranslated.")


def _is_fuzzy(unit: Any) -> bool:
    """Whether the target of an XLIFF 1.2 unit is a tool's guess that nobody has accepted."""
    target: Any = next(iter(children(unit, "target")), {})
    state, approved = target.get("state", ""), unit.get("approved")
    if state == "needs-translation":
        return True
    if target.get("state-qualifier") == "fuzzy-match":
        return approved == "no" or (not approved and state.startswith(("new", "needs-")))
    return approved == "no" and state.startswith("needs-")  # as PO's fuzzy flag is converted


def _segments_1(unit: Any) -> Iterator[tuple[str, str, str | None]]:
    """The unit, or its marked sentences where both sides have the same ones."""
    sources, targets = children(unit, "source"), children(unit, "target")
    state = targets[0].get("state") if targets else None
    marked = [_marked(side[:1]) for side in (children(unit, "seg-source"), targets)]
    if marked[0] and marked[0].keys() == marked[1].keys():
        for key, source in marked[0].items():
            yield source, marked[1][key], state
    else:
        yield "".join(map(segment_text, sources)), "".join(map(segment_text, targets[:1])), state


def _marked(elements: list[Any]) -> dict[str, str]:
    marks = (mark for element in elements for mark in element.iter("{*}mrk"))
    return {mark.get("mid"): segment_text(mark) for mark in marks if mark.get("mtype") == "seg"}


def original_data(unit: Any) -> dict[str, str]:
    groups = children(unit, "originalData")
    return {data.get("id"): data.text or "" for group in groups for data in group}


def _segments_2(unit: Any) -> Iterator[tuple[str, str, str | None]]:
    originals = original_data(unit)
    for segment in children(unit, "segment"):
        source, target = (
            "".join(segment_text(element, originals) for element in children(segment, side))
            for side in ("source", "target")
        )
        state = segment.get("state", "initial")
        is_draft = (state, segment.get("subState")) == ("initial", OWN_DRAFT)
        yield source, "" if is_draft else target, state


def inherited(element: Any, *attributes: str) -> str | None:
    while element is not None:
        for attribute in attributes:
            if value := element.get(attribute):
                return value
        element = element.getparent()
    return None


def _written_languages(unit: Any) -> tuple[str | None, ...]:
    return tuple(
        inherited(unit, *attributes)
        or next((element.get(XML_LANG) for element in children(unit, side)), None)
        for side, attributes in (
            ("source", ("source-language", "srcLang")),
            ("target", ("target-language", "trgLang")),
        )
    )


def _languages(written: tuple[str | None, ...], unit: Any, reading: Reading) -> tuple[str, str]:
    source, target = (language_code(code, unit, reading.origin) for code in written)
    given = reading.given_languages()
    if len(given) == 2:
        source = source or given[0]
        if target in (None, source):
            target = given[0] if languages.match(source, given) == given[1] else given[1]
    if not source or not target or source == target:
        raise InputError(
            f"{reading.origin} does not name two languages (source: {source or 'none'}, target: "
            f"{target or 'none'}). If it has translations, name them: "
            "--set data.languages=en,fr."
        )
    return source, target
