"""The tables of docs/settings.md, from the schema: `python -m runner.experiment.manual FILE`."""

import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from features.section import Section
from runner.settings.schema import Experiment, SystemSettings, SystemTable
from runner.settings.tables import flattened
from runner.settings.validation import sections
from runner.systems.kind import KINDS

MARK = "<!-- `make docs` writes the rest of this page from the schema. -->\n"
_NAMES = {int: "integer", float: "number", bool: "true or false", str: "text", Path: "path"}
_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def updated(page: str) -> str:
    return page.partition(MARK)[0] + MARK + "".join(f"{line}\n" for line in _lines())


def _lines() -> Iterator[str]:
    yield from ("", "## Presets", "", "| Preset | Kind | Its settings | Also tested against |")
    yield "|---|---|---|---|"
    for name, kind in KINDS.items():
        preset, file = kind.presets[name], kind.__module__.rpartition(".")[2]
        settings = [f"`{key} = {json.dumps(value)}`" for key, value in flattened(preset.settings)]
        rivals = ", ".join(f"`{rival}`" for rival in preset.rivals)
        yield _row(f"`{name}`", file.replace("_", "-"), ", ".join(settings), rivals)
    inner = sections(Experiment)
    for_all = [name for name in inner if name not in SystemSettings.model_fields]
    yield from ("", "## Settings of the whole run")
    yield from _table(Experiment, skipped=inner)
    for name in for_all:
        yield from _table(inner[name], name)
    yield from ("", "## Settings that each system and sweep point may change")
    yield from _table(SystemTable, "system.NAME", skipped=inner)
    for name, section in sections(SystemSettings).items():
        yield from _table(section, name)


def _table(kind: type[Section], name: str = "", skipped: Iterable[str] = ()) -> Iterator[str]:
    if name:
        yield from ("", f"### `[{name}]`", "", " ".join((kind.__doc__ or "").split()))
    yield from ("", "| Setting | Values | Default | Meaning |", "|---|---|---|---|")
    for key, field in kind.model_fields.items():
        if key not in skipped:
            values = _values(field.annotation, field.metadata)
            yield _row(f"`{key}`", values, _default(field), field.description or "")


def _values(kind: Any, metadata: Iterable[Any] = ()) -> str:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        inner = [m for each in arguments[1:] for m in getattr(each, "metadata", [each])]
        return _values(arguments[0], inner)
    if origin is Literal:
        return ", ".join(f"`{json.dumps(value)}`" for value in arguments)
    if origin in (Union, UnionType):
        return " or ".join(_values(each, metadata) for each in arguments if each is not NoneType)
    if origin in (list, tuple):
        return "list"
    if origin is dict:
        return "table"
    bounds = [
        f"{sign} {getattr(each, bound):,}"
        for bound, sign in _BOUNDS.items()
        for each in metadata
        if hasattr(each, bound)
    ]
    return f"{_NAMES[kind]} {', '.join(bounds)}".strip()


def _default(field: FieldInfo) -> str:
    value = field.get_default(call_default_factory=True)
    return "" if value in (None, (), [], {}) else f"`{json.dumps(value)}`"


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(c.split()).replace("|", "\\|") for c in cells) + " |"


if __name__ == "__main__":
    file = Path(sys.argv[1])
    file.write_text(updated(file.read_text(encoding="utf-8")), encoding="utf-8")
