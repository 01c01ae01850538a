"""The points of a sweep: their names, and the data that each one has."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from runner.settings.schema import Experiment, SystemSettings
from runner.settings.tables import merged, nested
from runner.settings.validation import SettingError, validated

Point = dict[str, Any]

TRAIN_SIZE = "data.train_size"
_DATA = {"corpus", "data", "text"}
_MOST_POINTS = 10_000


def changes_data(key: str) -> bool:
    return key.partition(".")[0] in _DATA


@dataclass(frozen=True)
class DataPoint:
    """The part of a sweep point that changes the data. Points that share it share their tokens."""

    name: str
    experiment: Experiment
    """With that part's corpus, `[data]` and `[text]`."""

    @classmethod
    def of(cls, experiment: Experiment, point: Mapping[str, Any]) -> "DataPoint":
        own = {key: value for key, value in point.items() if changes_data(key)}
        changed = _with_data(experiment, own) if own else experiment
        weights, corpora = changed.data.weights, changed.corpora
        if "corpus" in own and len(corpora) == 1:  # The weights are for the sweep's other points.
            changed = _with_data(changed, {"data.weights": []})
        elif weights and corpora and len(weights) != len(corpora):
            raise SettingError(
                "sweep.data.weights" if "data.weights" in own else "data.weights",
                f"data.weights has {len(weights)} number(s), but `corpus` has {len(corpora)} "
                "path(s). Give one weight for each.",
            )
        return cls(point_name(experiment, own), changed)


def sweep_points(experiment: Experiment) -> list[Point]:
    sweep = experiment.sweep
    for key, values in sweep.items():
        if not values:
            message = f"The sweep over {key} has no values. Give it a list of them."
            raise SettingError(f"sweep.{key}", message)
        if f"{key}.".startswith("data.tests.") or key in ("data", "text"):
            message = (
                f"{key} cannot be swept. Sweep single settings, and list test sets in data.tests."
            )
            raise SettingError(f"sweep.{key}", message)
        for value in values:
            kind = Experiment if changes_data(key) else SystemSettings
            validated(kind, nested(key, value), "sweep.")
    if (points := prod(map(len, sweep.values()))) > _MOST_POINTS:
        message = f"The sweep has {points:,} points, over the limit of {_MOST_POINTS:,}."
        raise SettingError("sweep", f"{message} Sweep fewer settings at once.")
    return [dict(zip(sweep, values, strict=True)) for values in product(*sweep.values())]


def point_name(experiment: Experiment, point: Mapping[str, Any]) -> str:
    """Such as `search.beam=10,corpus=news+web`."""
    names = []
    for key, value in point.items():
        if key == "corpus" or key.startswith("data.monolingual."):
            swept = set(_paths([value, experiment.sweep.get(key, [])]))
            value = "+".join(shortest_name(path, swept) for path in _paths(value)) or "none"
        spelled = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
        names.append(f"{key}={spelled}")
    return ",".join(names)


def first_data_point(experiment: Experiment, point: Mapping[str, Any]) -> Point:
    """The point that its systems are tested against: as it is, but with the sweep's first corpus,
    `[data]` and `[text]`. The size stays, since nobody doubts that more text helps."""
    swept = {key: values[0] for key, values in experiment.sweep.items() if key != TRAIN_SIZE}
    return {k: swept.get(k, value) if changes_data(k) else value for k, value in point.items()}


def _with_data(experiment: Experiment, changes: Mapping[str, Any]) -> Experiment:
    given = experiment.model_dump(include=_DATA, exclude_unset=True)
    table = merged(given, *(nested(key, value) for key, value in changes.items()))
    changed = validated(Experiment, table, "sweep.")
    return experiment.model_copy(update={name: getattr(changed, name) for name in _DATA})


def _paths(value: Any) -> Iterator[Path]:
    if isinstance(value, list | tuple):
        for item in value:
            yield from _paths(item)
    else:
        yield Path(value)


def shortest_name(path: Path, others: set[Path]) -> str:
    """Its last name, with as many folders as tell it from the others."""
    length = 1
    while any(other.parts[-length:] == path.parts[-length:] for other in others - {path}):
        length += 1
    return str(Path(*path.parts[-length:]))
