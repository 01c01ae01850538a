"""Spreading the sentences of a set over the workers.

A sentence's result never depends on its shard, so any number of workers gives the same.
"""

from collections.abc import Callable, Sized
from typing import Any, Concatenate, NamedTuple

from runner.steps.ref import Handle, Ref
from runner.steps.step import Context, P, R, with_handles

# In bytes of the set's record, which has about 50 for a short sentence. A smaller shard is mostly
# overhead, and a larger one is much work to lose with its worker.
_SMALLEST, _LARGEST = 5_000, 125_000


class Shard(NamedTuple):
    number: int
    total: int

    def bounds(self, sentences: Sized) -> tuple[int, int]:
        size = len(sentences)
        return size * self.number // self.total, size * (self.number + 1) // self.total


async def in_shards(
    context: Context,
    sentences: Ref[Any],
    function: Callable[Concatenate[Shard, P], R],
    *args: P.args,
    **kwargs: P.kwargs,
) -> Handle[R]:
    """`function` for each shard of `sentences`, joined by its results' `concatenate`."""
    # All inputs first, since the workers that are free now may be busy by then.
    whole, args = await with_handles(context, (sentences, args))
    total = max(min(context.workers, whole.size // _SMALLEST), -(-whole.size // _LARGEST), 1)
    shards = (Shard(number, total) for number in range(total))
    parts = await context.gather(context.call(function, each, *args, **kwargs) for each in shards)
    return parts[0] if total == 1 else await context.call(_joined, parts)


def _joined(parts: list[Handle[Any]]) -> Any:
    return parts[0].value.concatenate([part.value for part in parts])
