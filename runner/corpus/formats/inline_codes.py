"""The text of a TMX or XLIFF segment, without its inline codes."""

import re
from collections.abc import Mapping
from typing import Any

from runner.corpus.formats.markup import name_of

# These stand for the formatting of the original document, not for text.
_CODES = {"bpt", "ept", "it", "ph", "ut", "x", "bx", "ex", "sc", "ec"}
_PLACEHOLDER = re.compile(r"%[\w$.()@#+-]{1,40}%?|[$%]?\{\{? ?[\w$.:,-]{0,40} ?\}\}?|\$\w+")
_BREAK = re.compile(r"<br\b|\A(x-)?(lb|br|tab|linebreak)\Z|\Axlf:lb\Z|\A\s+\Z", re.IGNORECASE)
_GAP = "\0"  # where a code stood; XML cannot hold this character


def segment_text(element: Any, originals: Mapping[str, str] | None = None) -> str:
    """The text of a segment. Formatting codes go; a placeholder such as `%s` stays."""
    text = _inner(element, originals or {})
    if _GAP in text:
        text = re.sub(f" {_GAP}[ {_GAP}]*", " ", text).replace(_GAP, "")
    return text


def _inner(element: Any, originals: Mapping[str, str]) -> str:
    pieces = [element.text or ""]
    for child in element:
        name = name_of(child)
        if name in _CODES:
            pieces.append(_code(child, originals))
        elif name == "cp":  # XLIFF 2 spells control characters so
            pieces.append(" ")
        elif child.get("mtype") != "x-sdl-deleted":
            pieces.append(_inner(child, originals))
        pieces.append(child.tail or "")
    return "".join(pieces)


def _code(element: Any, originals: Mapping[str, str]) -> str:
    attributes = ("equiv-text", "equiv", "disp", "ctype", "type", "subType")
    hints = [element.text, originals.get(element.get("dataRef")), *map(element.get, attributes)]
    for hint in filter(None, hints):
        if _PLACEHOLDER.fullmatch(hint):
            return hint
        if _BREAK.search(hint):
            return " "
    return _GAP
