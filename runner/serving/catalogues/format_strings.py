"""Whether a translation takes the same arguments as its message, as `msgfmt --check` demands.

gettext knows some thirty kinds of format string. They fall into a few families here, and where a
family is in doubt it asks for more than gettext would.
"""

import re
from collections.abc import Callable, Iterable
from itertools import count

Arguments = frozenset[tuple[int | str, str]]
"""Each argument's position or name, and how it is converted."""

_PRINTF = re.compile(
    r"%(?:(?P<number>\d+)\$|\((?P<name>[^)]*)\)|[<{](?P<ruby>\w+)(?:>|(?=\})))?"
    r"(?P<size>[-+ #0'I]*(?:\*(?:\d+\$)?|\d*)(?:\.(?:\*(?:\d+\$)?|\d*))?)"
    r"(?P<conversion><PRI\w+>|[hlLqjzZt]*.?)",
    re.DOTALL,
)


def _printf(text: str) -> Arguments:
    arguments: set[tuple[int | str, str]] = set()
    positions, styles = count(1), set()
    for found in _PRINTF.finditer(text):
        if found[0] in ("%%", "%m"):
            continue
        named = found["name"] or found["ruby"]
        styles.add(bool(named or found["number"]))
        stars = "".join(re.findall(r"\*(?:\d+\$)?", found["size"]))
        key = named or int(found["number"] or next(positions))
        arguments.add((key, stars + found["conversion"]))
    if len(styles) > 1:
        arguments.add(("", "numbered and unnumbered"))
    return frozenset(arguments)


def _in_any_order(pattern: str) -> Callable[[str], Arguments]:
    return lambda text: frozenset((found, "") for found in re.findall(pattern, text, re.DOTALL))


def _in_order(pattern: str) -> Callable[[str], Arguments]:
    return lambda text: frozenset(enumerate(re.findall(pattern, text, re.DOTALL), 1))


def _braces(text: str) -> Arguments:
    fields = re.findall(r"\{\{|\}\}|\{[^{}]*\}|[{}]", text)
    positions = count(1)
    return frozenset((next(positions) if f == "{}" else f, "") for f in fields)


def _java(text: str) -> Arguments:
    """Apostrophes quote what is between them."""
    return _braces(re.sub(r"'[^']*'?", "", text))


_FAMILIES: dict[str, Callable[[str], Arguments]] = {
    **dict.fromkeys(["c", "objc", "python", "php", "perl", "javascript", "ruby"], _printf),
    **dict.fromkeys(["awk", "lua", "tcl", "elisp", "librep", "java-printf", "go"], _printf),
    **dict.fromkeys(["python-brace", "perl-brace", "csharp", "c++", "rust"], _braces),
    **dict.fromkeys(["qt", "qt-plural", "kde", "kde-kuit"], _in_any_order(r"%L?(?:\d+|n)")),
    "boost": _in_any_order(r"%\d+%|%\|[^|]*\||%[^A-Za-z%]*.?"),
    "java": _java,
    "sh": _in_any_order(r"\$\{\w+\}|\$\w*"),
}
_OTHER = _in_order(r"[%~][^A-Za-z%~\s]*.?")


def formats_of(flags: Iterable[str]) -> list[str]:
    """Such as "c" for the flag `c-format`."""
    named = (re.fullmatch(r"(?!no-|impossible-)(?:possible-)?(.+)-format", flag) for flag in flags)
    return [found[1] for found in named if found]


def arguments(text: str, format: str) -> Arguments:
    return _FAMILIES.get(format, _OTHER)(text)


def fits(message: str, formats: Iterable[str], translation: str) -> bool:
    """msgfmt also wants a line break at the same ends of both."""
    if not translation or any((message[i] == "\n") != (translation[i] == "\n") for i in (0, -1)):
        return False
    return all(arguments(message, each) == arguments(translation, each) for each in formats)
