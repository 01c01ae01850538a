"""A worker's share of a tuning pass."""

from dataclasses import replace
from typing import Any

from decoding.nbest import NBest
from decoding.settings import TuningSettings
from decoding.source import Source
from decoding.tuning import optimize as optimizer
from decoding.tuning.passes import Pass, best_pass, is_finished
from decoding.tuning.pool import Pool
from features.core.sentences import Array
from features.core.vocabulary import Text
from runner.serving.assemble import Recipe, assemble

__all__ = ["is_finished"]

Result = tuple[Pass, Pool]
"""A pass and the hypotheses that it added."""
State = tuple[Pool, list[Pass]]


def history(results: list[Result]) -> list[Pass]:
    return [done for done, _ in results]


def pooled(results: list[Result]) -> State:
    return Pool.union([pool for _, pool in results]), history(results)


def optimize(state: State, settings: TuningSettings, seed: int, run: int) -> Array:
    return optimizer.optimize(*state, settings, seed, run)


def next_weights(state: State, settings: TuningSettings, runs: list[Array]) -> dict[str, float]:
    return optimizer.next_weights(*state, settings, *runs)


def first_weights(recipe: Recipe, leaves: list[Any]) -> dict[str, float]:
    return optimizer.first_weights(assemble(recipe, leaves).engine.initial_weights)


def best_weights(done: list[Pass]) -> dict[str, float]:
    return best_pass(done).weights


def decode(
    source: Source,
    start: int,
    end: int,
    recipe: Recipe,
    leaves: list[Any],
    weights: dict[str, float],
) -> NBest:
    decoder = replace(assemble(recipe, leaves), weights=weights)
    return decoder.translate(source.part(start, end), decoder.search.nbest)


def record(
    weights: dict[str, float], lists: NBest, references: list[Text], earlier: list[Result]
) -> Result:
    return optimizer.record_pass(weights, Pool.of(lists, references), [pool for _, pool in earlier])
