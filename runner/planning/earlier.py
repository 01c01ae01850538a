"""What today's command would make of a result that an earlier one left in the folder.

A result may stay only if planning it again, with today's corpus and settings, gives the same key.
A key covers all that the result depends on, so no list of settings is needed here.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from features.errors import InputError
from features.neural.extra import MissingExtra
from runner.experiment.sweep import DataPoint, sweep_points
from runner.experiment.systems import Variant, variant, variants
from runner.pipeline.language import Language
from runner.planning.datasets import Datasets
from runner.planning.results import PairPlan
from runner.settings.schema import Experiment
from runner.settings.validation import validated
from runner.steps.graph import Target, roots_of, walk
from runner.steps.keys import digest
from runner.steps.ref import LocalData
from runner.store.folder import RunFolder
from runner.store.manifest import Published
from runner.text.languages import match


class Replanner:
    def __init__(self, experiment: Experiment, datasets: Datasets, folder: RunFolder) -> None:
        self._experiment, self._datasets, self._folder = experiment, datasets, folder
        self._variants: dict[str, Variant] = {}
        self._plans: dict[str, PairPlan] = {}
        self._stand_ins: set[LocalData[Any]] = set()

    def target(self, entry: Published) -> Target | None:
        """None if today's corpus and settings cannot make such a result."""
        try:
            point = self._variant(entry)
            return self.pair_plan(entry).system_target(point.systems[0], point, entry.info["seed"])
        except MissingExtra as error:
            raise InputError(
                f"{self._folder.path} has the result {entry.name} of {entry.pair}, which cannot be "
                f"checked against today's corpus and settings. {error}"
            ) from None
        except (InputError, KeyError):
            return None

    def lacks_side_file(self, target: Target) -> bool:
        """Whether making it would need a side file that is neither given nor cached."""
        needed = walk(roots_of([target]), self._cached) if self._stand_ins else ()
        return any(node in self._stand_ins and node.key not in self._cached for node in needed)

    def pair_plan(self, entry: Published) -> PairPlan:
        codes, files = (entry.info["source"], entry.info["target"]), entry.info["side_files"]
        data = self._variant(entry).data
        if (key := digest([codes, files, data.name])) not in self._plans:
            source, target = (self._language_with(code, data, files) for code in codes)
            self._plans[key] = PairPlan(data, source, target, notes={})
        return self._plans[key]

    def _variant(self, entry: Published) -> Variant:
        """It keeps its names: today's sweep might shorten the paths in them otherwise. Where
        today's sweep has the name of its data, as for `a/news` after `b/news`, that data counts."""
        info = entry.info
        if (key := digest([info["system"], info["variant"]])) not in self._variants:
            point = variant(self._with_all_systems, [info["system"]], info["point"])
            name = info.get("data_variant", "")
            data = self._todays_data.get(name) or replace(point.data, name=name)
            self._variants[key] = replace(point, name=info["variant"], data=data)
        return self._variants[key]

    def _language_with(
        self, code: str, data: DataPoint, side_files: Iterable[list[str]]
    ) -> Language:
        languages = self._datasets.dataset(data).languages if data.experiment.corpora else []
        # In a sweep over corpora, a language has the code that the first of them gives it.
        if not (match(code, languages) if data.name else code in languages):
            raise InputError(f"The corpus has no {code}.")
        earlier = {
            name: LocalData(key, partial(self._folder.load, key))
            for language, name, key in side_files
            if language == code
        }
        self._stand_ins.update(earlier.values())
        return self._datasets.language(code, data, earlier)

    @cached_property
    def _todays_data(self) -> dict[str, DataPoint]:
        points = (DataPoint.of(self._experiment, each) for each in sweep_points(self._experiment))
        return {point.name: point for point in points}

    @cached_property
    def _cached(self) -> set[str]:
        return self._folder.cache.own_keys()

    @cached_property
    def _with_all_systems(self) -> Experiment:
        """A system's name means what it meant in the latest command that defined or used it."""
        tables: dict[str, Any] = {}
        for each in [*self._history(), self._experiment]:
            with suppress(InputError):
                used = {n for point in variants(each) for spec in point.systems for n in spec.uses}
                tables = {n: table for n, table in tables.items() if n not in used} | each.system
        return self._experiment.model_copy(update={"system": tables})

    def _history(self) -> Iterable[Experiment]:
        for settings in self._folder.experiments():
            with suppress(InputError):
                yield validated(Experiment, settings)


def listed(entries: Iterable[Published], most: int | None = 12) -> str:
    """A line for each pair."""
    by_pair: dict[str, list[str]] = {}
    for entry in entries:
        by_pair.setdefault(entry.pair, []).append(entry.name)
    lines = [f"    {pair}: {', '.join(names)}" for pair, names in by_pair.items()]
    more = len(lines) - len(lines[:most])
    return "\n".join(lines[:most] + [f"    and {more} more pairs"] * (more > 0))
