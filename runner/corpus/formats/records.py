"""Nested records, as JSON and Parquet hold them, laid out as a table."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from runner.corpus.formats.reading import Entry, Reading
from runner.corpus.formats.table import Line, read_table
from runner.corpus.limits import MAX_COLUMNS, MAX_NESTING, too_deep, too_wide


def read_records(records: Iterable[tuple[int, Any]], reading: Reading) -> Iterator[Entry]:
    """Read numbered records: objects such as `{"translation": {"en": ...}}`, or plain lists."""
    keys: dict[str, int] = {}
    lines: list[Line] = []
    keyed = False
    for number, record in records:
        keyed = keyed or isinstance(record, dict)
        cells: list[str] = []
        for key, text in _leaves(record, "", 0, f"{reading.origin}, record {number}"):
            index = keys.setdefault(key, len(keys))
            if index >= MAX_COLUMNS:
                raise too_wide(f"{reading.origin}, record {number}")
            cells += [""] * (index + 1 - len(cells))
            cells[index] = text
        lines.append((number, cells))
    header: list[Line] = [(0, list(keys))] if keyed else []
    return read_table(chain(header, lines), reading, keyed)


def _leaves(value: Any, key: str, depth: int, place: str) -> Iterator[tuple[str, str]]:
    """Each text with its path, such as `translation.en`, or `en.2` for a second reference."""
    if depth > MAX_NESTING:
        raise too_deep(place)
    if isinstance(value, dict | list | tuple):
        for name, inner in _children(value):
            yield from _leaves(inner, ".".join(filter(None, (key, name))), depth + 1, place)
    elif isinstance(value, bytes):
        yield key, value.decode("utf-8", "surrogateescape")  # bad bytes are refused if used
    else:
        yield key, "" if value is None or value != value else str(value)


def _children(value: Any) -> Iterable[tuple[str, Any]]:
    if not isinstance(value, dict):
        if value and all(isinstance(item, tuple) and len(item) == 2 for item in value):
            return [(str(name), inner) for name, inner in value]  # a Parquet map
        return [(str(number) if number > 1 else "", item) for number, item in enumerate(value, 1)]
    codes, texts = value.get("language"), value.get("translation")
    if isinstance(codes, list) and isinstance(texts, list) and len(codes) == len(texts):
        grouped: dict[str, list[Any]] = {}  # Hugging Face's shape for varying languages
        for code, text in zip(codes, texts, strict=True):
            grouped.setdefault(str(code), []).append(text)
        return grouped.items()
    return value.items()
