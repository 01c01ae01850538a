"""Steps that run in the coordinator and spread their work over the workers.

They name the functions that they call, so that the coordinator imports no kernel. A
sentence's result never depends on its shard, so any number of workers gives the same.
"""

from asyncio import gather
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from decoding.settings import TuningSettings
from runner.steps.step import Context, Handle, Node, Step

_DECODING, _TUNING = "runner.work.decoding:", "runner.work.tuning:"
# In sentences. A smaller shard is mostly overhead, and a larger one is much to lose.
_SMALLEST_SHARD, _LARGEST_SHARD = 100, 2500

Recipe = dict[str, Any]


async def decode(
    context: Context, source: Node, *leaves: Node, recipe: Recipe, size: int
) -> Handle:
    sentences, *models = await _resolve(context, [source, *leaves])
    shards = await _map(context, sentences, _DECODING + "decode", recipe, models, size)
    return await _joined(context, _DECODING + "joined", shards)


async def rescore(
    context: Context, source: Node, *rest: Node, recipe: Recipe, parts: int
) -> Handle:
    sentences, *others = await _resolve(context, [source, *rest])
    lists, models = others[:parts], others[parts:]
    shards = await _map(context, sentences, _DECODING + "rescore", recipe, models, lists)
    return await _joined(context, _DECODING + "joined", shards)


async def parse(context: Context, parser: Node, text: Node, tagset: str) -> Handle:
    model, sentences = await _resolve(context, [parser, text])
    shards = await _map(context, sentences, "runner.work.syntax:parse_part", model, tagset)
    return await _joined(context, "runner.work.syntax:joined", shards)


async def tune(
    context: Context, *inputs: Node, recipe: Recipe, settings: TuningSettings, seed: int
) -> Handle:
    """Each pass is a step of its own, so a run that is stopped resumes at the next."""
    passes: list[Step] = []
    name = _label(inputs[2:])  # after the dev set and its references
    while True:
        values = {"recipe": recipe, "settings": settings, "seed": seed, "done": len(passes)}
        label = f"{name} {len(passes) + 1}"
        passes.append(Step("tuning-pass", tuning_pass, (*inputs, *passes), values, label=label))
        results = await _resolve(context, passes)
        history = await context.call(_TUNING + "history", results)
        if await context.fetch(await context.call(_TUNING + "is_finished", history, settings)):
            return history


async def tuning_pass(
    context: Context, *inputs: Node, recipe: Recipe, settings: TuningSettings, seed: int, done: int
) -> Handle:
    """Optimize on the pool of the earlier passes, which are the last inputs, and decode dev."""
    references, *rest = await _resolve(context, inputs[1:])
    models, earlier = rest[: len(rest) - done], rest[len(rest) - done :]
    if earlier:
        state = await context.call(_TUNING + "pooled", earlier)
        runs = [
            context.call(_TUNING + "optimize", state, settings, seed, run)
            for run in range(settings.runs_per_pass)
        ]
        weights = await context.call(_TUNING + "next_weights", state, settings, await gather(*runs))
    else:
        weights = await context.call(_TUNING + "first_weights", recipe, models)
    system = inputs[2 : len(inputs) - done]
    lists = await _dev_lists(context, inputs[0], system, recipe, weights)
    return await context.call(_TUNING + "record", weights, lists, references, earlier)


async def decode_tuned(
    context: Context, source: Node, *leaves: Node, recipe: Recipe, size: int
) -> Handle:
    """`decode` of the dev set, at tuning's `size`. The best pass has just done the same."""
    *system, tuning = leaves
    weights = await context.call(_TUNING + "best_weights", await context.resolve(tuning))
    untuned = recipe | {"parts": [recipe["parts"][0], None]}
    return await _dev_lists(context, source, system, untuned, weights)


async def _dev_lists(
    context: Context, source: Node, system: Sequence[Node], recipe: Recipe, weights: Handle
) -> Handle:
    values = {"recipe": recipe, "weights": await context.fetch(weights)}
    inputs, label = (source, *system), _label(system)
    return await context.resolve(
        Step("tuning-decode", _decode_with, inputs, values, label=label, stored=False)
    )


async def _decode_with(
    context: Context, source: Node, *leaves: Node, recipe: Recipe, weights: dict[str, float]
) -> Handle:
    sentences, *models = await _resolve(context, [source, *leaves])
    shards = await _map(context, sentences, _TUNING + "decode", recipe, models, weights)
    return await _joined(context, _DECODING + "joined", shards)


def _label(system: Sequence[Node]) -> str:
    """That of its phrase table."""
    return system[0].label if isinstance(system[0], Step) else ""


async def _resolve(context: Context, nodes: Sequence[Node]) -> list[Handle]:
    return await gather(*map(context.resolve, nodes))


async def _map(context: Context, sentences: Handle, function: str, *args: Any) -> list[Handle]:
    """`function(sentences, start, end, *args)` for each shard."""
    size = await context.fetch(await context.call("builtins:len", sentences))
    count = max(min(context.workers, size // _SMALLEST_SHARD), -(-size // _LARGEST_SHARD), 1)
    cuts = [size * shard // count for shard in range(count + 1)]
    return await gather(*(context.call(function, sentences, *cut, *args) for cut in pairwise(cuts)))


async def _joined(context: Context, function: str, shards: list[Handle]) -> Handle:
    return shards[0] if len(shards) == 1 else await context.call(function, *shards)
