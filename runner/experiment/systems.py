"""From names to systems with all their settings.

Later layers win: the experiment's tables, the preset, the system's own table, the table of a
system that it is part of, the sweep point.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

from features.errors import InputError, unknown
from runner.experiment.sweep import DataPoint, changes_data, point_name, sweep_points
from runner.settings.schema import Experiment, SystemSettings, SystemTable
from runner.settings.tables import Table, flattened, merged, nested
from runner.settings.validation import SettingError, validated
from runner.systems.kind import KINDS, SystemSpec
from runner.systems.outside import OUTSIDE, Outside
from runner.systems.reranked import Reranked
from runner.systems.reranker import check_reranker

# These say what a system is made of, so its parts do not inherit them.
_STRUCTURE = ("preset", "direction", "combination", "cascade", "rerank")
_DEFAULT_SYSTEMS = ("forward", "reverse", "bidirectional")


@dataclass(frozen=True)
class Variant:
    """A point of the sweep."""

    name: str
    point: dict[str, Any]
    systems: list[SystemSpec]
    data: DataPoint


def variants(experiment: Experiment) -> list[Variant]:
    for name, table in experiment.system.items():
        validated(SystemTable, table, f"system.{name}.")
    names = experiment.systems or tuple(experiment.system) or _DEFAULT_SYSTEMS
    found = (variant(experiment, names, point) for point in sweep_points(experiment))
    return list({each.name: each for each in found}.values())


def variant(experiment: Experiment, names: Iterable[str], point: dict[str, Any]) -> Variant:
    table = merged(*(nested(key, value) for key, value in point.items() if not changes_data(key)))
    systems = [_resolve(experiment, name, {}, table, ()) for name in names]
    return Variant(point_name(experiment, point), point, systems, DataPoint.of(experiment, point))


def unused_tables(experiment: Experiment, points: list[Variant]) -> list[str]:
    """A note on each `[system.NAME]` that no system of the run is made from."""
    used = {name for point in points for spec in point.systems for name in spec.uses}
    return [
        f"The settings under system.{name} are not used: '{name}' is not among the systems of "
        "this run."
        + "".join(f" Did you mean '{n}'?" for n in get_close_matches(name, used, 1, 0.8))
        for name in experiment.system
        if name not in used
    ]


def _check_name(experiment: Experiment, name: str, setting: str) -> None:
    if name not in KINDS and name not in experiment.system:
        raise SettingError(setting, unknown("system", name, {*KINDS, *experiment.system}))


def _resolve(
    experiment: Experiment,
    name: str,
    imposed: Table,
    point: Table,
    above: tuple[str, ...],
    fixed: Table | None = None,
) -> SystemSpec:
    """`fixed` has the settings that `Kind.parts` gave it, or a system that it is part of."""
    if name in above:
        message = f"The system '{name}' is part of itself: {' > '.join([*above, name])}."
        raise SettingError(f"system.{above[-1]}", message)
    _check_name(experiment, name, f"system.{above[-1]}" if above else "systems")
    if "output" in experiment.system.get(name, {}) and not above:
        return _outside(name, experiment.system[name])
    chain, own = _definition(experiment, name, ())
    if "output" in own:
        raise SettingError(
            f"system.{(*above, name)[0]}",
            f"The system '{(*above, name)[0]}' is made from another toolkit's output. That can be "
            "scored and compared, but it cannot be a part or a preset.",
        )
    kind, preset = KINDS[chain[-1]], chain[-1]
    own = merged(kind.presets[preset].settings, own, imposed)
    shared = experiment.model_dump(include=set(SystemSettings.model_fields), exclude_unset=True)
    fixed = fixed or {}
    layers = shared, own, point, kind.applicable(fixed)
    settings = validated(SystemTable, merged(*layers), f"system.{name}.")
    try:
        kind.check(name, settings)
        Reranked.check(name, settings)
        check_reranker(name, kind, settings)
    except InputError as error:
        raise SettingError(f"system.{name}", error) from None
    inherited = {key: value for key, value in own.items() if key not in _STRUCTURE}
    parts = tuple(
        _resolve(experiment, part, inherited, point, (*above, name), merged(fixed, more))
        for part, more in kind.parts(settings)
    )
    uses = frozenset(chain).union(*(part.uses for part in parts))
    spec = SystemSpec(name, preset, kind, settings, parts, uses)
    return replace(spec, kind=Reranked, parts=(spec,)) if settings.rerank.scorers else spec


def _outside(name: str, table: Table) -> SystemSpec:
    if others := [key for key, _ in flattened(table) if key != "output"]:
        message = f"The system '{name}' has `output`, so it is not trained. Remove its {others[0]}."
        raise SettingError(f"system.{name}.{others[0]}", message)
    settings = validated(SystemTable, table, f"system.{name}.")
    return SystemSpec(name, OUTSIDE, Outside, settings, (), frozenset([name]))


def _definition(
    experiment: Experiment, name: str, seen: tuple[str, ...]
) -> tuple[list[str], Table]:
    """The names from this one down to a preset, and the settings on the way there."""
    if name not in experiment.system or (name in seen and name in KINDS):
        return [name], {}
    if name in seen:
        message = f"The system '{name}' is its own preset: {' > '.join([*seen, name])}."
        raise SettingError(f"system.{name}.preset", message)
    table = dict(experiment.system[name])
    default = "combination" if "systems" in table.get("combination", {}) else "forward"
    base = table.pop("preset", name if name in KINDS else default)
    _check_name(experiment, base, f"system.{name}.preset")
    chain, inherited = _definition(experiment, base, (*seen, name))
    return [name, *chain], merged(inherited, table)
