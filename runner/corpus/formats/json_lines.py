"""JSON Lines, and a JSON file that holds one list of records."""

import json
import re
from collections.abc import Iterator
from typing import Any

from features.errors import InputError
from runner.corpus.formats.headers import sure_languages
from runner.corpus.formats.reading import Entry, Reading
from runner.corpus.formats.records import read_records
from runner.corpus.limits import too_deep
from runner.corpus.names import split_of

_BETWEEN = re.compile(r"[\s,\ufeff]*")


def read(reading: Reading) -> Iterator[Entry]:
    keys = set(re.findall(rb'"([\w -]{2,30})"\s*:', reading.data[:4096]))
    named = sure_languages(key.decode() for key in keys)
    values = list(_values(reading.text(named), reading.origin))
    if len(values) != 1:
        yield from read_records(values, reading)
        return
    for split, records in _unwrap(values[0][1], reading.origin):
        for own_split, row in read_records(enumerate(records, 1), reading):
            yield own_split or split, row


def _values(text: str, origin: str) -> Iterator[tuple[int, Any]]:
    """The file's values, one after another, each with the line that it starts on."""
    # Numbers stay as they were written, since a sentence may be one.
    decoder = json.JSONDecoder(
        parse_int=str,
        parse_float=str,
        parse_constant=lambda _: None,
        object_pairs_hook=_object,
        strict=False,
    )
    if "\n" not in text:
        text = text.replace("\r", "\n")
    line, start, end = 1, 0, 0
    while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
        line += text.count("\n", start, gap.end())
        start = gap.end()
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            at = error.lineno if text[start] == "[" or text[start + 1 : start + 2] < " " else line
            raise InputError(
                f"{origin}, line {at}: not valid JSON ({error.msg.removesuffix(' at')}). Fix it."
            ) from None
        except KeyError as error:
            raise InputError(
                f"{origin}, line {line}: the key {error} occurs twice in one object. Keep one, "
                "or give several references as a list."
            ) from None
        except RecursionError:
            raise too_deep(f"{origin}, line {line}") from None
        if not isinstance(value, dict | list):
            raise InputError(
                f"{origin}, line {line}: expected an object such as "
                '{"en": "Hello", "fr": "Bonjour"}.'
            )
        yield line, value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise KeyError(key)
            seen.add(key)
    return record


def _unwrap(document: Any, origin: str) -> list[tuple[str | None, list[Any]]]:
    """The records of a whole-file document, by split."""
    if isinstance(document, list):
        nested = any(isinstance(item, dict | list) for item in document)
        return [(None, document if nested else [document])]
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    tables = {key: v for key, v in lists.items() if v and isinstance(v[0], dict | list)}
    if tables and all(map(split_of, tables)):
        return [(split_of(key), records) for key, records in tables.items()]
    if len(tables) == 1:
        return [(None, records) for records in tables.values()]
    if len(lists) > 1 and not tables:  # one list for each language
        if len({len(column) for column in lists.values()}) > 1:
            counts = ", ".join(f"{key} has {len(column)}" for key, column in lists.items())
            raise InputError(f"{origin}: the lists must be equally long, but {counts}.")
        rows = zip(*lists.values(), strict=True)
        return [(None, [dict(zip(lists, row, strict=True)) for row in rows])]
    return [(None, [document])]
