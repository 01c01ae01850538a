"""Nested tables of settings, and their validation with messages that name the setting."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from features.errors import InputError, unknown
from features.section import Section

Table = dict[str, Any]
_Settings = TypeVar("_Settings", bound=Section)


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


def as_table(settings: Mapping[str, Any]) -> Table:
    """Settings by dotted names or in nested tables, as nested tables."""
    return merged(*(nested(key, value) for key, value in flattened(settings)))


def sections(kind: type[Section]) -> dict[str, type[Section]]:
    fields = {name: field.annotation for name, field in kind.model_fields.items()}
    return {name: t for name, t in fields.items() if isinstance(t, type) and issubclass(t, Section)}


def setting_names(kind: type[Section]) -> list[str]:
    inner = sections(kind)
    names = [name for name in kind.model_fields if name not in inner]
    return names + [f"{name}.{key}" for name in inner for key in setting_names(inner[name])]


def validated(kind: type[_Settings], table: Mapping[str, Any], prefix: str = "") -> _Settings:
    """`prefix` goes before the names of settings in messages."""
    try:
        return kind.model_validate(_with_lists(kind, table))
    except ValidationError as error:
        problems = error.errors()
        raise SettingError(kind, problems, prefix) from None


class SettingError(InputError):
    def __init__(self, kind: type[Section], problems: list[ErrorDetails], prefix: str) -> None:
        first = problems[0]
        path = [str(part) for part in first["loc"]]
        name = ".".join(path[:2] if path and path[0] in sections(kind) else path[:1])
        self.setting = prefix + name
        if first["type"] == "extra_forbidden":
            if isinstance(first["input"], dict) and first["input"]:
                name += "." + next(iter(first["input"]))
            names = setting_names(kind)
            # A setting in the wrong table is a likelier slip than a misspelling.
            same = [known for known in names if known.split(".")[-1] == name.split(".")[-1]]
            choices = same[:1] if len(same) == 1 else names
            message = str(unknown("setting", prefix + name, [prefix + n for n in choices]))
            if len(same) == 1:
                message = f"Unknown setting '{prefix}{name}'. Did you mean '{prefix}{same[0]}'?"
        else:
            reasons = [p["msg"] for p in problems if p["loc"][:2] == first["loc"][:2]]
            reason = "; or ".join(dict.fromkeys(r.removeprefix("Value error, ") for r in reasons))
            reason = reason.replace("Input should", "it should")
            message = f"The setting {self.setting} cannot be {first['input']!r}: {reason}."
        super().__init__(message.removesuffix("..") + "." * message.endswith(".."))


def _with_lists(kind: type[Section], table: Mapping[str, Any]) -> Table:
    """Where a list is wanted, take a single value, or text with commas, as one."""
    result, inner = dict(table), sections(kind)
    for name, value in table.items():
        field = kind.model_fields.get(name)
        if name in inner and isinstance(value, dict):
            result[name] = _with_lists(inner[name], value)
        elif field and get_origin(field.annotation) is tuple and isinstance(value, str | int):
            is_text = isinstance(value, str) and get_args(field.annotation)[0].__name__ != "Path"
            result[name] = (
                [v.strip() for v in str(value).split(",") if v.strip()] if is_text else [value]
            )
    return result
