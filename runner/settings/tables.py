"""Nested tables of settings."""

from collections.abc import Iterator, Mapping
from typing import Any

Table = dict[str, Any]


def nested(key: str, value: Any) -> Table:
    """`{"a": {"b": value}}` for the key "a.b"."""
    head, dot, rest = key.partition(".")
    return {head: nested(rest, value) if dot else value}


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def merged(*tables: Mapping[str, Any]) -> Table:
    """Later tables win, key by key."""
    result: Table = {}
    for table in tables:
        for key, value in table.items():
            if isinstance(value, dict):
                earlier = result.get(key)
                value = merged(earlier if isinstance(earlier, dict) else {}, value)
            result[key] = value
    return result


def as_table(settings: Mapping[str, Any], within: str = "") -> Table:
    """Settings by dotted names or in nested tables, as nested tables."""
    parts = []
    for key, value in settings.items():
        value = as_table(value, within + key + ".") if isinstance(value, Mapping) else value
        # A system's name may hold a dot, as in [system."scale-0.5"].
        is_name = within == "system." and isinstance(value, dict)
        parts.append({key: value} if is_name else nested(key, value))
    return merged(*parts)
