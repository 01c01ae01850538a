"""Putting a translator together from a stored recipe and its parts."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any, get_origin, get_type_hints

from pydantic import TypeAdapter

import runner.serving.maker
import runner.systems  # noqa: F401  These two register the makers.
from features.section import Section
from runner.serving.checks import check_size
from runner.serving.table_checks import TABLE_CHECKS
from runner.steps.assembly import MAKERS, Assembly
from runner.steps.ref import Ready

Recipe = Mapping[str, Any]


def assemble(recipe: Recipe, leaves: Sequence[Any]) -> Any:
    """A recipe's parts are recipes, indices into `leaves`, or None."""
    check_size(recipe)
    return _part(recipe, leaves).value


def _part(recipe: Any, leaves: Sequence[Any]) -> Any:
    match recipe:
        case None:
            return None
        case int() if 0 <= recipe < len(leaves):
            return Ready(leaves[recipe])
        case {"make": str(name), "parts": list(parts), "settings": dict(stored)} if name in MAKERS:
            settings = {key: _setting(name, key, value) for key, value in stored.items()}
            made = Assembly(MAKERS[name], tuple(_part(part, leaves) for part in parts), settings)
            if check := TABLE_CHECKS.get(name):
                check(made)
            return made
        case {"make": str(name)} if name not in MAKERS:
            raise ValueError(f"it needs a kind of system that this boustro lacks ({name!r:.40})")
    raise ValueError("its recipe is not well formed")


def _setting(maker: str, name: str, stored: Any) -> Any:
    """Checked against the type that the maker declares."""
    wanted = _setting_types(maker).get(name)
    if wanted is None:
        raise ValueError(f"its recipe has the unknown setting {name!r:.40}")
    if get_origin(wanted) is None and issubclass(wanted, Section):
        return wanted.from_stored(stored)
    return TypeAdapter(wanted).validate_python(stored, strict=True)


@cache
def _setting_types(maker: str) -> dict[str, Any]:
    """The settings' only. The types of the parts are imported just for the type checker."""
    function = MAKERS[maker].function
    parameters = inspect.signature(function).parameters.values()
    own = {p.name: p.annotation for p in parameters if p.kind is p.KEYWORD_ONLY}
    return get_type_hints(SimpleNamespace(__annotations__=own), function.__globals__)
