"""The step and the maker that give a stack or chart engine guesses for words with no phrase."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from features.settings import AlignmentSettings
from runner.steps.assembly import maker
from runner.steps.ref import Ref
from runner.steps.step import step
from runner.systems.task import Task
from runner.text.languages import base

if TYPE_CHECKING:
    from features.bitext import Alignment
    from features.core.vocabulary import Text

# They write a compound as one word. In others, a cut would mostly give "disap" and "pointed".
_CLOSED_COMPOUNDS = frozenset(
    ["af", "da", "de", "et", "fi", "fo", "hu", "is", "lb", "nb", "nl", "nn", "no", "sv"]
)


def with_guesses(
    engine: Ref[Any], task: Task, settings: AlignmentSettings, reverse: bool
) -> Ref[Any]:
    """Only for raw text, and not for a cascade's stages, which have Head-Final English."""
    source, target = task.source.language, task.target.language
    if not (source and target and source.is_raw and "part" in source.settings.fallback):
        return engine
    if base(target.code) not in _CLOSED_COMPOUNDS:
        return engine
    alignment = task.unweighted_alignment(settings, reverse)
    parts = compound_parts(task.source.train, task.target.train, alignment)
    memory = compound_parts.memory / task.shards  # It works on a block of rows at a time.
    return guessing(engine, parts.labelled(task.label).needing(memory))


@step("compound-parts", memory=7)
def compound_parts(
    source: Ref[Text], target: Ref[Text], alignment: Ref[Alignment]
) -> dict[str, str]:
    from features import compounds

    return compounds.compound_parts(source.value, target.value, alignment.value)


@maker("guessing")
def guessing(engine: Ref[Any], guesses: Ref[dict[str, str]]) -> Any:
    if not all(map(str.isalpha, guesses.value.values())):
        raise ValueError("a guess is not a word")
    return replace(engine.value, model=replace(engine.value.model, guesses=guesses.value))
