"""An XLIFF segment as a text with plain tags, and from its translation back to elements.

    Open <g id="7">a file</g><x id="8"/>        is        Open <g1>a file</g1><x2/>

A code that stands for a placeholder is written as that, such as `%s`, as it was in training.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from copy import deepcopy
from itertools import count
from typing import Any, NamedTuple

from lxml import etree

from runner.corpus.formats.inline_codes import segment_text
from runner.corpus.formats.markup import name_of
from runner.text.protected import must_copy

_AROUND_TEXT = {"g", "pc", "mrk"}
_END_OF = {"bpt": "ept", "bx": "ex", "sc": "ec", "sm": "em"}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Code(NamedTuple):
    element: Any
    """None for the end of an element that holds text."""
    holds_text: bool = False


class Inline:
    def __init__(self, source: Any, originals: Mapping[str, str]) -> None:
        """`originals` has the unit's original data, by id."""
        self._plain, self._originals = "".join(_texts(source)), originals
        self._codes: dict[str, list[_Code]] = defaultdict(list)
        free = (n for n in count(1) if not re.search(rf"</?[gx]{n}/?>", self._plain))
        self.text = "".join(self._pieces(source, free))

    def fits(self, translation: str) -> bool:
        """Whether it has each code as often as the source, and the pairs nest."""
        codes = self._split(translation)[1::2]
        if Counter(codes) != {text: len(each) for text, each in self._codes.items()}:
            return False
        opened: list[str] = []
        for code in codes:
            if code.startswith("<g"):
                opened.append(code)
            elif code.startswith("</g") and (not opened or opened.pop() != code.replace("/", "")):
                return False
        return not _NOT_XML.search(translation)

    def write(self, translation: str, target: Any) -> None:
        """`translation` must fit."""
        target.text, target[:] = None, []
        unused = {text: iter(codes) for text, codes in self._codes.items()}
        parent = target
        for place, piece in enumerate(self._split(translation)):
            if place % 2 == 0:
                if len(parent):
                    parent[-1].tail = piece
                else:
                    parent.text = piece
                continue
            element, holds_text = next(unused[piece])
            if element is None:
                parent = parent.getparent()
            elif holds_text:
                parent = etree.SubElement(parent, element.tag, element.attrib)
            else:
                parent.append(deepcopy(element))

    def _split(self, text: str) -> list[str]:
        """Text and codes in turn."""
        codes = "|".join(map(re.escape, sorted(self._codes, key=len, reverse=True)))
        return re.split(f"({codes})", text) if codes else [text]

    def _pieces(self, parent: Any, numbers: Iterator[int]) -> Iterator[str]:
        yield parent.text or ""
        pairs, ends = _pairs(parent), {}
        for child in parent:
            if _holds_text(child):
                number = next(numbers)
                yield self._code(f"<g{number}>", child, holds_text=True)
                yield from self._pieces(child, numbers)
                yield self._code(f"</g{number}>", None)
            elif child in pairs:
                ends[pairs[child]] = number = next(numbers)
                yield self._code(f"<g{number}>", child)
            elif child in ends:
                yield self._code(f"</g{ends[child]}>", child)
            elif name_of(child):  # A comment is no part of the text.
                yield self._code(self._placeholder(child) or f"<x{next(numbers)}/>", child)
            yield child.tail or ""

    def _code(self, text: str, element: Any, holds_text: bool = False) -> str:
        self._codes[text].append(_Code(element, holds_text))
        return text

    def _placeholder(self, element: Any) -> str | None:
        alone = etree.Element("source")
        alone.append(deepcopy(element))
        alone[0].tail = None
        text = segment_text(alone, self._originals)
        is_own = text not in self._plain and not text.startswith("<")
        return text if is_own and must_copy(text) else None


def _holds_text(element: Any) -> bool:
    is_locked = element.get("mtype") == "protected" or element.get("translate") == "no"
    return name_of(element) in _AROUND_TEXT and not is_locked


def _texts(element: Any) -> Iterator[str]:
    """Without what is inside the codes."""
    yield element.text or ""
    for child in element:
        yield from _texts(child) if _holds_text(child) else ()
        yield child.tail or ""


def _pairs(parent: Any) -> dict[Any, Any]:
    """The end code of each start code, where both are children of `parent` and the pairs nest."""
    pairs, opened = {}, []
    for child in parent:
        if name_of(child) in _END_OF:
            opened.append(child)
        elif name_of(child) in _END_OF.values():
            starts = [i for i, start in enumerate(opened) if _closes(child, start)]
            if starts:
                pairs[opened[starts[-1]]] = child
                del opened[starts[-1] :]
    return pairs


def _closes(end: Any, start: Any) -> bool:
    named = end.get("startRef") or end.get("rid") or end.get("id")
    return _END_OF[name_of(start)] == name_of(end) and named == start.get("rid", start.get("id"))
