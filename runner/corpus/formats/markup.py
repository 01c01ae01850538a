"""XML documents: parsed a unit at a time, without fetching anything."""

import io
import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from features.errors import InputError
from runner.corpus.formats.reading import Reading
from runner.corpus.limits import MAX_NESTING, too_deep, too_long
from runner.text import languages

XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
# Tools copy them from the original document, as they are or by number.
_CONTROL = re.compile(
    r"[\x01-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
    r"|&#0*(?:[0-8]|1[124-9]|2\d|3[01]|6553[45]);|&#x0*(?i:[0-8bcef]|1[\da-f]|fff[ef]);"
)
_LANGUAGE = re.compile(rb"""(?:lang|language)\s*=\s*["']([a-z]{2,3}(?:[-_]\w+)*)["']""", re.I)


def _text(reading: Reading) -> str:
    """Of an XML file, without its declaration."""
    declared = _DECLARED.match(reading.data)
    named = {code.decode() for code in _LANGUAGE.findall(reading.data[:65536])}
    text = reading.text(sorted(named), declared[1].decode() if declared else None)
    return re.sub(r"\A(\s*)<\?xml\s[^>]*>", r"\1", text)


def decoded(reading: Reading) -> str:
    """The text of an XML file, without its declaration or forbidden characters."""
    text, controls = _CONTROL.subn(" ", _text(reading))
    if controls:
        reading.note(f"{controls:,} control characters, which XML forbids, were read as spaces.")
    return text


def units(reading: Reading, root: str, names: set[str]) -> Iterator[Any]:
    """The elements with these names, each whole and with its ancestors, one at a time."""
    events = etree.iterparse(
        io.BytesIO(decoded(reading).encode()),
        events=("start", "end"),
        encoding="utf-8",
        resolve_entities="internal",
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    depth = 0
    try:
        for event, element in events:
            depth += 1 if event == "start" else -1
            if depth > MAX_NESTING:
                raise too_deep(f"{reading.origin}, line {element.sourceline}")
            if event == "start" and depth == 1 and name_of(element) != root:
                raise InputError(
                    f"{reading.origin} is not {root.upper()}: it starts with "
                    f"<{name_of(element)}>, not <{root}>."
                )
            if event == "end" and name_of(element) in names:
                yield element
                element.clear()
                while element.getprevious() is not None:
                    del element.getparent()[0]
    except etree.XMLSyntaxError as error:
        raise _xml_error(error, reading.origin) from None


def document(reading: Reading, root: str) -> Any:
    """The whole tree with its comments, to be changed and written again."""
    list(units(reading, root, set()))  # It checks the file.
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities="internal", no_network=True, strip_cdata=False
    )
    try:  # A forbidden character is refused here, since a space in its place would be written.
        return etree.fromstring(_text(reading).encode(), parser).getroottree()
    except etree.XMLSyntaxError as error:
        raise _xml_error(error, reading.origin) from None


def _xml_error(error: Any, origin: str) -> InputError:
    place = f"{origin}, line {max(1, error.lineno or 1)}"
    cause = re.sub(r", line \d+, column \d+", "", error.msg).strip()[:150]
    if "Excessive depth" in cause:
        return too_deep(place)
    if "too long" in cause or "huge text" in cause:
        return too_long(place)
    remedy = "Fix it, or export the file again."
    if "entity" in cause.lower():
        remedy = (
            "Long or external entities are not supported. Write out their text, and & as &amp;."
        )
    return InputError(f"{place}: not valid XML ({cause}). {remedy}")


def name_of(element: Any) -> str:
    """An element's name without its namespace."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def children(element: Any, name: str) -> list[Any]:
    return [child for child in element if name_of(child) == name]


def language_code(code: str | None, element: Any, origin: str) -> str | None:
    if not code or not code.strip():
        return None
    code = languages.any_named(code) or languages.tidy(code)
    if not languages.is_code(code):
        raise InputError(
            f"{origin}, line {element.sourceline}: '{code[:40]}' is not a language code. "
            "Write one such as en or pt-BR."
        )
    return code
