"""The text of a TMX or XLIFF segment, without its inline codes."""

import re
from collections.abc import Mapping
from html import unescape
from typing import Any

from runner.corpus.formats.markup import name_of

# These stand for the formatting of the original document, not for text.
_CODES = {"bpt", "ept", "it", "ph", "ut", "x", "bx", "ex", "sc", "ec"}
_PLACEHOLDER = re.compile(r"%[\w$.()@#+-]{1,40}%?|[$%]?\{\{? ?[\w$.:,-]{0,40} ?\}\}?|\$\w+")
_BREAK = re.compile(
    r"<(br|/?(p|li|td|div))\b|\A(x-|xlf:)?(lb|br|tab|linebreak)\Z"
    r"|\A(\s|\\([nrt~]|par|line|tab))+\Z",
    re.IGNORECASE,
)
_ENTITY = re.compile(r"&#?\w+;")
_MEMOQ_VALUE = re.compile(r'<mq:\w+\b.*?\sval="([^"]*)"', re.DOTALL)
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
    """What a code stands for: a placeholder, a space, a character, or else no text."""
    native = element.text or originals.get(element.get("dataRef"), "")
    if wrapped := _MEMOQ_VALUE.match(native):
        native = unescape(wrapped[1])
    equivalent = element.get("equiv-text") or element.get("equiv") or ""
    if _ENTITY.fullmatch(native) or (wrapped and len(native) == 1):
        equivalent = equivalent or unescape(native)
    hints = [native, equivalent, *map(element.get, ("disp", "ctype", "type", "subType"))]
    for hint in filter(None, hints):
        if _PLACEHOLDER.fullmatch(hint):
            return hint
        if _BREAK.search(hint):
            return " "
    # Some tools put the original tag there, in place of its plain text.
    is_text = name_of(element) in ("ph", "x") and not re.search("<.|.>", equivalent)
    return equivalent if equivalent and is_text else _GAP
