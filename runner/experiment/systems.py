"""From names to systems with all their settings.

Later layers win: the experiment's tables, the preset, the system's own table, the table of a
system that it is part of, the sweep point.
"""

import json
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import Any

from features.bilm.labels import parse_bilm
from features.errors import InputError, unknown
from runner.experiment.presets import DEFAULT_SYSTEMS, PRESETS, Kind
from runner.experiment.schema import Experiment, SystemSettings, SystemTable
from runner.experiment.tables import Table, merged, nested
from runner.experiment.validation import SettingError, validated

# These say what a system is made of, so its parts do not inherit them.
_STRUCTURE = ("preset", "direction", "combination", "cascade")
_MOST_POINTS = 10_000


@dataclass(frozen=True)
class SystemSpec:
    name: str
    preset: str
    kind: Kind
    settings: SystemTable
    parts: tuple["SystemSpec", ...] = ()

    @cached_property
    def key(self) -> str:
        """Equal for equal systems."""
        return repr(self)


@dataclass(frozen=True)
class Variant:
    """A point of the sweep."""

    name: str
    point: dict[str, Any]
    systems: list[SystemSpec]


def variants(experiment: Experiment) -> list[Variant]:
    for name, table in experiment.system.items():
        validated(SystemTable, table, f"system.{name}.")
    _check_sweep(experiment.sweep)
    names = experiment.systems or tuple(experiment.system) or DEFAULT_SYSTEMS
    for name in names:
        _check_name(experiment, name, "systems")
    found = {}
    for values in product(*experiment.sweep.values()):
        point = dict(zip(experiment.sweep, values, strict=True))
        table = merged(*(nested(key, value) for key, value in point.items()))
        label = ",".join(f"{key}={_spelled(value)}" for key, value in point.items())
        found[label] = Variant(
            label, point, [_resolve(experiment, n, {}, table, ()) for n in names]
        )
    return list(found.values())


def _check_sweep(sweep: dict[str, list[Any]]) -> None:
    for key, values in sweep.items():
        if not values:
            message = f"The sweep over {key} has no values. Give it a list of them."
            raise SettingError(f"sweep.{key}", message)
        for value in values:
            validated(SystemSettings, nested(key, value), "sweep.")
    if (points := prod(map(len, sweep.values()))) > _MOST_POINTS:
        message = f"The sweep has {points:,} points, over the limit of {_MOST_POINTS:,}."
        raise SettingError("sweep", f"{message} Sweep fewer settings at once.")


def _check_name(experiment: Experiment, name: str, setting: str) -> None:
    if name not in PRESETS and name not in experiment.system:
        raise SettingError(setting, unknown("system", name, {*PRESETS, *experiment.system}))


def _resolve(
    experiment: Experiment, name: str, imposed: Table, point: Table, above: tuple[str, ...]
) -> SystemSpec:
    if name in above:
        message = f"The system '{name}' is part of itself: {' > '.join([*above, name])}."
        raise SettingError(f"system.{above[-1]}", message)
    preset, own = _definition(experiment, name, ())
    kind, preset_table = PRESETS[preset]
    own = merged(preset_table, own, imposed)
    shared = experiment.model_dump(include=set(SystemSettings.model_fields), exclude_unset=True)
    settings = validated(SystemTable, merged(shared, own, point), f"system.{name}.")
    try:
        _check(name, kind, settings)
    except InputError as error:
        raise SettingError(f"system.{name}", error) from None
    inherited = {key: value for key, value in own.items() if key not in _STRUCTURE}

    def part(name_of_part: str, **search: Any) -> SystemSpec:
        _check_name(experiment, name_of_part, f"system.{name}")
        # A stage's distortion limit is the cascade's to set, even against a sweep.
        table = merged(point, {"search": search})
        return _resolve(experiment, name_of_part, inherited, table, (*above, name))

    cascade = settings.cascade
    parts = []
    if kind == "combination":
        parts = [part(each) for each in settings.combination.systems]
    elif kind == "coupled":
        parts = [part("forward"), part("reverse")]
    elif kind != "decoder":
        parts = [part(cascade.first, distortion_limit=cascade.first_limit)]
        if kind == "post-order":
            parts.append(part(cascade.second, distortion_limit=cascade.second_limit))
    return SystemSpec(name, preset, kind, settings, tuple(parts))


def _definition(experiment: Experiment, name: str, seen: tuple[str, ...]) -> tuple[str, Table]:
    """The preset that a name comes down to, and the settings on the way there."""
    if name not in experiment.system or (name in seen and name in PRESETS):
        return name, {}
    if name in seen:
        message = f"The system '{name}' is its own preset: {' > '.join([*seen, name])}."
        raise SettingError(f"system.{name}.preset", message)
    table = dict(experiment.system[name])
    default = "combination" if "systems" in table.get("combination", {}) else "forward"
    base = table.pop("preset", name if name in PRESETS else default)
    _check_name(experiment, base, f"system.{name}.preset")
    preset, inherited = _definition(experiment, base, (*seen, name))
    return preset, merged(inherited, table)


def _check(name: str, kind: Kind, settings: SystemTable) -> None:
    models = [str(parse_bilm(model)) for model in settings.bilm.models]
    if len(set(models)) < len(models):
        raise InputError(f"The system '{name}' names a BiLM twice in bilm.models.")
    for feature in settings.features.extra:
        from decoding.feature_functions.registry import PHRASE_FEATURES  # It imports Numba.

        if feature not in PHRASE_FEATURES:
            raise unknown("feature", feature, PHRASE_FEATURES)
    parts = settings.combination.systems
    if kind == "combination" and (len(parts) < 2 or len(set(parts)) < len(parts)):
        raise InputError(f"The system '{name}' needs two or more different combination.systems.")
    if kind != "decoder" and settings.direction != "forward":
        raise InputError(
            f"The system '{name}' is made of others and has no direction of its own. Name "
            "reverse parts in combination.systems, cascade.first or cascade.second."
        )


def _spelled(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
