"""What the kinds that choose among finished hypotheses share: tuning their reranker."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from decoding.settings import TuningSettings
from features.errors import InputError
from runner.pipeline.reranking import Prior, reranker
from runner.settings.schema import SystemTable
from runner.steps.step import Step
from runner.systems.kind import Kind

if TYPE_CHECKING:
    from decoding.nbest import NBest
    from decoding.tuning.passes import Pass


def tuned_reranker(
    system: Kind, candidates: Step[NBest], prior: Prior, parts: Mapping[str, Step[list[Pass]]]
) -> Step[list[Pass]]:
    """`parts` has the tuning of the decoders, by the names that their values have in the lists."""
    settings, task = system.settings, system.task
    options: dict[str, Any] = {}  # The defaults stay out of the key.
    if settings.tuning.metric != "bleu":
        options["metric"] = settings.tuning.metric
    # A system with rescorers may have two rerankers. The setting is for the last.
    if settings.rerank.fixed and (prior == "system" or not settings.rerank.scorers):
        options["fixed"] = settings.rerank.fixed
    if by_hand := [
        f"{part}/{feature}".lstrip("/")
        for part, tuning in parts.items()
        if isinstance(own := tuning.settings.get("settings"), TuningSettings)
        for feature in own.fixed
    ]:
        options["unused"] = sorted(by_hand)
    passes = reranker(candidates, task.references, prior=prior, seed=task.seed, **options)
    return passes.labelled(system.label)


def check_reranker(name: str, kind: type[Kind], settings: SystemTable) -> None:
    if settings.rerank.fixed and not (settings.rerank.scorers or kind.has_reranker(settings)):
        raise InputError(
            f"rerank.fixed cannot apply to the system '{name}', which has no reranker. Set it "
            "only for the systems that have one, as system.NAME.rerank.fixed. A decoder's weights "
            "go in tuning.fixed."
        )
