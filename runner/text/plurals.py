"""The syntax of ICU's plurals and selections: `{n, plural, one {# file} other {# files}}`.

Its marks are `{n, plural, one {`, `} other {` and `}}`. What stands between them is text.
"""

import re

Span = tuple[int, int]

_CASE = r"(?:=\d{1,9}|[-\w]{1,64})\s*+\{\s*+"
OPENING = re.compile(
    rf"\{{\s*+[\w.]{{1,64}}\s*+,\s*+(plural|selectordinal|select)\s*+,\s*+(?:offset:\s*+\d++\s*+)?{_CASE}"
)
DIVISION = re.compile(rf"\s*+\}}\s*+{_CASE}")
CLOSING = re.compile(r"\s*+\}\s*+\}")
_SYNTAX = re.compile(r"'[{}#][^']{0,100}'|[{#]|(?<!\s)\s*+\}|\}")


def plural_spans(line: str) -> list[Span]:
    """The marks of each well-formed one, and each `#` and quoted brace in it, in order."""
    if not OPENING.search(line):
        return []
    spans: list[Span] = []
    # For each open brace: whether it is a plural's, whether `#` counts, and its first span.
    unclosed: list[tuple[bool, bool, int]] = []
    position = 0
    while found := _SYNTAX.search(line, position):
        start, position = found.span()
        is_plural, counts, first = unclosed[-1] if unclosed else (False, False, 0)
        mark = None
        if found[0] == "{":
            mark = OPENING.match(line, start)
            counts |= mark is not None and mark[1] != "select"
            unclosed.append((mark is not None, counts, len(spans)))
        elif found[0][-1] != "}":
            mark = found if is_plural and (counts or found[0] != "#") else None
        elif unclosed and not (is_plural and (mark := DIVISION.match(line, start))):
            unclosed.pop()
            if is_plural and not (mark := CLOSING.match(line, start)):
                del spans[first:]
        if mark:
            spans.append(mark.span())
            position = mark.end()
    return spans[: min((first for is_plural, _, first in unclosed if is_plural), default=None)]
