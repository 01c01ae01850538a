"""Checking tables of settings, with messages that name the setting."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from features.errors import InputError, unknown
from features.section import Section
from runner.settings.schema import Experiment
from runner.settings.tables import Table

_Settings = TypeVar("_Settings", bound=Section)


class SettingError(InputError):
    """It knows its setting, so that the experiment file's line can be found."""

    def __init__(self, setting: str, message: object) -> None:
        super().__init__(setting, str(message))
        self.setting = setting

    def __str__(self) -> str:
        return str(self.args[1])


def sections(kind: type[Section]) -> dict[str, type[Section]]:
    fields = {name: field.annotation for name, field in kind.model_fields.items()}
    return {name: t for name, t in fields.items() if isinstance(t, type) and issubclass(t, Section)}


def setting_names(kind: type[Section]) -> list[str]:
    inner = sections(kind)
    names = [name for name in kind.model_fields if name not in inner]
    return names + [f"{name}.{key}" for name in inner for key in setting_names(inner[name])]


def validated(
    kind: type[_Settings],
    table: Mapping[str, Any],
    prefix: str = "",
    elsewhere: str = "applies to the whole run. Set it outside [system] and [sweep]",
) -> _Settings:
    """`prefix` goes before the names in messages, and `elsewhere` after a setting that an
    experiment has and `kind` lacks."""
    try:
        return kind.model_validate(_prepared(kind, table, prefix))
    except ValidationError as error:
        problems = error.errors()
    first = problems[0]
    path = [str(part) for part in first["loc"]]
    name = ".".join(path[:2] if path and path[0] in (*sections(kind), "system") else path[:1])
    if first["type"] != "extra_forbidden":
        raise SettingError(prefix + name, _why_refused(kind, name, prefix, problems))
    whole = name
    if isinstance(first["input"], dict) and first["input"]:
        whole += "." + next(iter(first["input"]))
    if whole in setting_names(Experiment):
        raise SettingError(prefix + name, f"The setting {whole} {elsewhere}.")
    raise SettingError(prefix + name, _unknown(kind, whole, prefix))


def _unknown(kind: type[Section], name: str, prefix: str) -> str:
    names = setting_names(kind)
    # A setting in the wrong table is a more likely mistake than a misspelling.
    same = [known for known in names if known.split(".")[-1] == name.split(".")[-1]]
    hint = str(unknown("setting", name, same or names)).partition(" Choose from")[0]
    if same and "Did you mean" not in hint:
        hint += f" Did you mean '{same[0]}'?"
    return hint + (f" You gave it in [{prefix[:-1]}]." if prefix else "")


def _why_refused(kind: type[Section], name: str, prefix: str, problems: list[ErrorDetails]) -> str:
    first = problems[0]
    if inner := sections(kind).get(name):
        names = ", ".join(f"{name}.{key}" for key in inner.model_fields)
        return f"{prefix}{name} is a table, not a setting. It has {names}."
    reasons = dict.fromkeys(
        problem["msg"].removeprefix("Value error, ").removesuffix(".")
        for problem in problems
        if problem["loc"][:2] == first["loc"][:2]
    )
    reason = "; or ".join(reasons).replace("Input should", "it should")
    reason = re.sub("Input is not a valid path.*", "it should be a path", reason)
    reason = reason.replace("a valid tuple", "a list").replace("a valid dictionary", "a table")
    return f"The setting {prefix}{name} cannot be {first['input']!r:.80}: {reason}."


def _prepared(kind: type[Section], table: Mapping[str, Any], prefix: str) -> Table:
    """Where a list is wanted, take a single value, or text with commas, as one."""
    result, inner = dict(table), sections(kind)
    for name, value in table.items():
        if name not in kind.model_fields:
            continue
        wanted = kind.model_fields[name].annotation
        if name in inner and isinstance(value, dict):
            result[name] = _prepared(inner[name], value, f"{prefix}{name}.")
        elif isinstance(value, bool) and bool not in (wanted, *get_args(wanted)):
            # Pydantic would read `distortion_limit = false` as 0, the opposite of no limit.
            message = (
                f"The setting {prefix}{name} cannot be true or false. Give it a number or a name."
            )
            raise SettingError(prefix + name, message)
        elif (
            get_origin(wanted) is tuple
            and isinstance(value, str)
            and get_args(wanted)[0] not in (Path, re.Pattern[str])  # These may hold commas.
        ):
            result[name] = [item.strip() for item in value.split(",") if item.strip()]
        elif get_origin(wanted) is tuple and isinstance(value, str | int):
            result[name] = [value]
    return result
