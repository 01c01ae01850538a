"""What the runner knows of a kind of system, and the register of kinds."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from features.errors import InputError
from runner.settings.schema import SystemTable
from runner.settings.tables import Table
from runner.store.types import RECORD_TYPES

if TYPE_CHECKING:
    from decoding.nbest import NBest
    from decoding.system import System
    from decoding.tuning.passes import Pass
    from runner.pipeline.scoring import Measures
    from runner.steps.assembly import Assembly
    from runner.steps.step import Step
    from runner.systems.task import Input, Task


class Preset(NamedTuple):
    """A system that needs no definition."""

    settings: Table
    rivals: tuple[str, ...] = ()
    """The presets that it is tested against, beside the run's baseline."""


@dataclass(frozen=True)
class SystemSpec:
    """A system with all its settings."""

    name: str
    preset: str
    kind: type[Kind]
    settings: SystemTable
    parts: tuple[SystemSpec, ...]
    uses: frozenset[str]
    """The names whose definitions went into it: its own, its presets' and its parts'."""

    @cached_property
    def key(self) -> str:
        """Equal for equal systems."""
        return repr(self)


class Unsuitable(InputError):
    """A system cannot translate this language pair. A grid skips it there."""


KINDS: dict[str, type[Kind]] = {}
"""By preset."""


class Kind(ABC):
    """A subclass is a kind of system. An instance describes the steps of one system on one task."""

    presets: ClassVar[Mapping[str, Preset]] = {}
    stored_types: ClassVar[Mapping[str, str]] = {}
    """Its own classes that steps return, as in `runner.store.types.RECORD_TYPES`."""

    def __init_subclass__(cls) -> None:
        KINDS.update(dict.fromkeys(vars(cls).get("presets", ()), cls))
        RECORD_TYPES.update(cls.stored_types)

    def __init__(self, task: Task, spec: SystemSpec) -> None:
        self.task, self.spec, self.settings = task, spec, spec.settings
        self.label = f"{task.label} {spec.name}"

    @classmethod
    def parts(cls, settings: SystemTable) -> list[tuple[str, Table]]:
        """The systems that it is made of, each with settings that nothing may override."""
        return []

    @classmethod
    def applicable(cls, fixed: Table) -> Table:
        """Of the settings that `parts` of another system gives it, those that it can take."""
        return fixed

    @classmethod
    def check(cls, name: str, settings: SystemTable) -> None:
        """Refuse settings that cannot apply."""
        if settings.direction != "forward":
            raise InputError(
                f"The system '{name}' is made of others and has no direction of its own. Name "
                "reverse parts in combination.systems, cascade.first or cascade.second."
            )

    @classmethod
    def has_reranker(cls, settings: SystemTable) -> bool:
        """Whether it tunes weights of its own to choose among its parts' hypotheses."""
        return False

    @property
    def needs_trees(self) -> bool:
        """Whether its input must be parsed."""
        return False

    @property
    @abstractmethod
    def tuning(self) -> dict[str, Step[list[Pass]]]:
        """The passes of each tuned part, by its name within the system. Its own have no name."""

    @abstractmethod
    def lists(self, source: Input, size: int | None = None) -> Step[NBest]:
        """Its translations. `size` says that no more hypotheses than that are needed."""

    @abstractmethod
    def assembly(self, source: Input | None) -> Assembly[System]:
        """The system for that input only, or for any."""

    def scorer(self, source: Input) -> Assembly[System] | None:
        """Its assembly, if it can score other systems' hypotheses in a tuned combination."""
        return None

    @property
    def reports_oracle(self) -> bool:
        """Whether the results give the BLEU of the best choice from its lists."""
        return False

    def measures(self, test: Input) -> dict[str, dict[str, Step[Measures]]]:
        """Its own rows for the `metrics` table, by split and by a name for the step."""
        return {}


def plan_system(task: Task, spec: SystemSpec) -> Kind:
    if spec.key not in task.planned:
        task.planned[spec.key] = spec.kind(task, spec)
    system: Kind = task.planned[spec.key]
    return system


def tuning_of(parts: Mapping[str, Kind]) -> dict[str, Step[Any]]:
    return {
        f"{name}/{inner}".rstrip("/"): step
        for name, part in parts.items()
        for inner, step in part.tuning.items()
    }
