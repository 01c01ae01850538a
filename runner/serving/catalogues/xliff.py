"""Filling an XLIFF file, of version 1.2 or 2."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any

from lxml import etree

from features.errors import InputError
from runner.corpus.formats.markup import children, document, name_of
from runner.corpus.formats.reading import Reading
from runner.corpus.formats.xliff import OWN_DRAFT, UNTOUCHED, inherited, original_data
from runner.serving.catalogues.catalogue import (
    NO_LANGUAGE,
    NOTE_AUTHOR,
    Entry,
    Message,
    check_language,
    line_end_of,
)
from runner.serving.catalogues.inline import Inline

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'
_TO_REVIEW = "needs-review-translation"
_XML_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


class XliffFile:
    def __init__(self, reading: Reading, source: str, target: str) -> None:
        self._tree = document(reading, "xliff")
        self._line_end = line_end_of(reading.data)
        root = self._tree.getroot()
        is_version_2 = root.get("version", "").startswith("2")
        names = ("srcLang", "trgLang") if is_version_2 else ("source-language", "target-language")
        for holder in [root] if is_version_2 else children(root, "file"):
            place = f"{reading.origin}, line {holder.sourceline}"
            named_source, named_target = map(holder.get, names)
            if named_target == named_source:  # as some tools write a template
                named_target = None
            check_language(place, "from", named_source, source)
            check_language(place, "into", named_target, target)
            if not named_target and target == NO_LANGUAGE:
                raise InputError(
                    f"{place}: neither the file nor the model names the target language. "
                    f"Add {names[1]} to <{name_of(holder)}>."
                )
            holder.set(names[1], named_target or target.replace("_", "-"))
        units = list(root.iter("{*}segment" if is_version_2 else "{*}trans-unit"))
        kind: Callable[[Any], Entry] = _Segment if is_version_2 else _Unit
        entries = {unit: kind(unit) for unit in units if _is_translatable(unit)}
        self.empty = [entry for entry in entries.values() if entry.messages]
        self.kept = len(units) - len(self.empty)
        self.is_finished = {
            ("", "".join(children(unit, "source")[0].itertext())): not (
                entry.messages or _is_draft(unit)
            )
            for unit, entry in entries.items()
        }

    def written(self) -> bytes:
        data = _DECLARATION + etree.tostring(self._tree, encoding="utf-8") + b"\n"
        return data.replace(b"\n", self._line_end)


class _Unit:
    """A `trans-unit` of version 1.2. If it is cut into sentences, each empty one is a message."""

    def __init__(self, unit: Any) -> None:
        self._unit = unit
        self._source = [*children(unit, "source"), *children(unit, "seg-source")][-1]
        self._target = next(iter(children(unit, "target")), None)
        state = None if self._target is None else self._target.get("state")
        self._is_new = _is_empty(self._target, self._source, state)
        sentences = _sentences(self._source)
        if self._is_new:
            sources = sentences or {None: self._source}
        else:
            done = _sentences(self._target)
            sources = {k: v for k, v in sentences.items() if k in done and _is_blank(done[k])}
        self._inlines = {
            key: Inline(each, {}) for key, each in sources.items() if not _is_blank(each)
        }
        self.messages = [Message(each.text, each.fits) for each in self._inlines.values()]

    def fill(self, translations: Sequence[str], from_memory: bool) -> None:
        target = _target_after(self._source) if self._target is None else self._target
        if self._is_new:
            target.text, target[:] = self._source.text, list(map(deepcopy, self._source))
        places = {None: target, **_sentences(target)}
        for (key, inline), translation in zip(self._inlines.items(), translations, strict=True):
            inline.write(translation, places[key])
        target.set("state", _TO_REVIEW)
        target.set("state-qualifier", "tm-suggestion" if from_memory else "mt-suggestion")
        self._unit.set("approved", "no")
        self._remove_note()

    def add_note(self, note: str) -> None:
        self._remove_note()
        last = [self._source, *children(self._unit, "target"), *children(self._unit, "note")][-1]
        element = _added_after(last, "note")
        element.set("from", NOTE_AUTHOR)
        element.text = note

    def _remove_note(self) -> None:
        for each in children(self._unit, "note"):
            if each.get("from") == NOTE_AUTHOR:
                each.getprevious().tail = each.tail
                self._unit.remove(each)


class _Segment:
    """A `segment` of version 2."""

    def __init__(self, segment: Any) -> None:
        self._segment, self._source = segment, children(segment, "source")[0]
        self._target = next(iter(children(segment, "target")), None)
        self._inline = Inline(self._source, original_data(segment.getparent()))
        is_empty = _is_empty(self._target, self._source, segment.get("state"))
        wanted = is_empty and not _is_blank(self._source)
        self.messages = [Message(self._inline.text, self._inline.fits)] if wanted else []

    def fill(self, translations: Sequence[str], from_memory: bool) -> None:
        target = _target_after(self._source) if self._target is None else self._target
        self._inline.write(translations[0], target)
        # Version 2 has no state for a draft, and tools take "translated" for finished.
        self._segment.set("state", "initial")
        self._segment.set("subState", OWN_DRAFT)

    def add_note(self, note: str) -> None:
        unit = self._segment.getparent()
        if not children(unit, "notes"):
            first = next(c for c in unit if name_of(c) in ("originalData", "segment", "ignorable"))
            notes = unit.makeelement(_beside(unit, "notes"))
            notes.tail = _indent(first)
            first.addprevious(notes)
        notes = children(unit, "notes")[0]
        if not any(each.text == note for each in notes):
            etree.SubElement(notes, _beside(unit, "note"), category=NOTE_AUTHOR).text = note


def _is_translatable(unit: Any) -> bool:
    is_header = unit.get("restype") == "x-gettext-domain-header"
    return bool(children(unit, "source")) and inherited(unit, "translate") != "no" and not is_header


def _is_draft(unit: Any) -> bool:
    """Whether it is marked as `fill` marks it, in either version."""
    if (unit.get("state"), unit.get("subState")) == ("initial", OWN_DRAFT):
        return True
    return any(target.get("state") == _TO_REVIEW for target in children(unit, "target"))


def _is_empty(target: Any, source: Any, state: str | None) -> bool:
    """Tools fill the target with the source until someone translates it."""
    if target is None or _is_blank(target):
        return True
    is_open = state in UNTOUCHED or state == "needs-translation"
    return is_open and Inline(target, {}).text == Inline(source, {}).text


def _is_blank(element: Any) -> bool:
    codes = (each for each in element.iterdescendants() if name_of(each) not in ("", "mrk"))
    return not "".join(element.itertext()).strip() and next(codes, None) is None


def _sentences(element: Any) -> Mapping[str | None, Any]:
    marks: Iterator[Any] = element.iter("{*}mrk")
    return {mark.get("mid", ""): mark for mark in marks if mark.get("mtype") == "seg"}


def _target_after(source: Any) -> Any:
    target = _added_after(source, "target")
    if space := source.get(_XML_SPACE):
        target.set(_XML_SPACE, space)
    return target


def _added_after(sibling: Any, name: str) -> Any:
    """A new element, on a line of its own if `sibling` is."""
    parent = sibling.getparent()
    added = etree.SubElement(parent, _beside(sibling, name))
    parent.insert(parent.index(sibling) + 1, added)
    added.tail, sibling.tail = sibling.tail, _indent(sibling)
    return added


def _indent(element: Any) -> str | None:
    before = element.getprevious()
    space: str | None = element.getparent().text if before is None else before.tail
    return space


def _beside(element: Any, name: str) -> Any:
    """The name in the element's namespace."""
    return etree.QName(etree.QName(element).namespace, name)
