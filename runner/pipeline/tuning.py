"""The loop of tuning: decode dev, pool the lists, optimize the weights, and again."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from decoding.settings import TuningSettings
from decoding.tuning.passes import Pass, best_pass, is_finished
from runner.pipeline.shards import Shard, in_shards
from runner.steps.ref import Ref
from runner.steps.step import Context, Step, nodes_in, step

if TYPE_CHECKING:
    from collections.abc import Sequence

    from decoding.decoder import Decoder
    from decoding.nbest import NBest
    from decoding.source import Source
    from decoding.tuning.pool import Pool
    from features.core.sentences import Array
    from features.core.vocabulary import Text

    Weights = dict[str, float]
    Done = tuple[Pass, Pool]
    """A pass, and the hypotheses that it added to the pool."""
    State = tuple[Pool, list[Pass]]


@step("tuning").coordinated
async def tune(
    context: Context,
    dev: Ref[Source],
    references: Ref[list[Text]],
    untuned: Ref[Decoder],
    *,
    settings: TuningSettings,
    seed: int,
) -> Ref[list[Pass]]:
    """Each pass is a step of its own, so a run that is stopped resumes at the next."""
    passes: tuple[Step[Done], ...] = ()
    while True:
        following = tuning_pass(dev, references, untuned, passes, settings=settings, seed=seed)
        label = f"{_label(untuned)} {len(passes) + 1}"
        passes = (*passes, following.grouped(done=len(passes)).labelled(label))
        history = await context.call(_history, passes)
        if is_finished(await context.fetch(history), settings):
            return history


@step("tuning-pass").coordinated
async def tuning_pass(
    context: Context,
    dev: Ref[Source],
    references: Ref[list[Text]],
    untuned: Ref[Decoder],
    earlier: Sequence[Ref[Done]],
    *,
    settings: TuningSettings,
    seed: int,
) -> Ref[Done]:
    if earlier:
        state = await context.call(_pooled, earlier)
        runs = await context.gather(
            context.call(_optimize, state, settings, seed, run)
            for run in range(settings.runs_per_pass)
        )
        weights = await context.fetch(await context.call(_next_weights, state, settings, runs))
    else:
        weights = await context.fetch(await context.call(_first_weights, untuned, settings))
    lists = decode_with(dev, untuned, weights=weights).labelled(_label(untuned))
    return await context.call(_record, weights, lists, references, earlier, settings)


@step("tuning-decode", memory=2, stored=False).coordinated
async def decode_with(
    context: Context, dev: Ref[Source], untuned: Ref[Decoder], *, weights: Weights
) -> Ref[NBest]:
    return await in_shards(context, dev, _decode, dev, untuned, weights)


@step("decode", memory=2, translates=True).coordinated
async def lists_of_best_pass(
    context: Context, dev: Ref[Source], untuned: Ref[Decoder], tuning: Step[list[Pass]]
) -> Ref[NBest]:
    """They are often still in memory, which spares decoding dev once more."""
    weights = best_pass(await context.fetch(await context.resolve(tuning))).weights
    lists = decode_with(dev, untuned, weights=weights).labelled(_label(untuned))
    return await context.resolve(lists)


def _label(system: Ref[Decoder]) -> str:
    """That of its first model."""
    return getattr(next(nodes_in(system), None), "label", "")


def _history(passes: Sequence[Ref[Done]]) -> list[Pass]:
    return [each.value[0] for each in passes]


def _pooled(passes: Sequence[Ref[Done]]) -> State:
    from decoding.tuning.pool import Pool

    return Pool.union([each.value[1] for each in passes]), _history(passes)


def _first_weights(untuned: Ref[Decoder], settings: TuningSettings) -> Weights:
    from decoding.tuning.optimize import first_weights

    return first_weights(untuned.value.weights, settings)


def _optimize(state: Ref[State], settings: TuningSettings, seed: int, run: int) -> Array:
    from decoding.tuning.optimize import optimize

    return optimize(*state.value, settings, seed, run)


def _next_weights(
    state: Ref[State], settings: TuningSettings, runs: Sequence[Ref[Array]]
) -> Weights:
    from decoding.tuning.optimize import next_weights

    return next_weights(*state.value, settings, *(run.value for run in runs))


def _decode(shard: Shard, dev: Ref[Source], untuned: Ref[Decoder], weights: Weights) -> NBest:
    decoder = replace(untuned.value, weights=weights)
    return decoder.translate(dev.value.part(*shard.bounds(dev.value)), decoder.search.nbest)


def _record(
    weights: Weights,
    lists: Ref[NBest],
    references: Ref[list[Text]],
    earlier: Sequence[Ref[Done]],
    settings: TuningSettings,
) -> Done:
    from decoding.tuning.optimize import record_pass
    from decoding.tuning.pool import Pool

    decoded = Pool.of(lists.value, references.value, settings.metric)
    return record_pass(weights, decoded, [each.value[1] for each in earlier])
