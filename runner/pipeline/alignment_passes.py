"""The aligner's EM on shards. Each pass is a step, so a run that is stopped resumes at the next.

Counts are added up a tree whose shape depends only on the number of shards. So their rounding,
and with it the links, is the same for any number of workers.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from features.settings import AlignmentSettings
from runner.steps.ref import Ref
from runner.steps.step import Context, Step, needs, step

if TYPE_CHECKING:
    from features.alignment.counts import Counts
    from features.alignment.shards import Shard
    from features.bitext import Alignment
    from features.core.sentences import Array
    from features.core.vocabulary import Text

    Part = tuple[Array, Shard]
    """A shard, after its rows in the corpus."""

_ADDED_AT_ONCE = 6
# An aligner has a cell for each two words of a sentence pair. It only reads the corpus' counts.
_aligns_a_shard = needs(45, 0.2)


def alignment_on_shards(
    source: Ref[Text],
    target: Ref[Text],
    settings: AlignmentSettings,
    reverse: bool,
    shards: int,
    label: str,
) -> Step[Alignment]:
    limits = settings.model_dump(include={"max_length", "max_ratio"})
    rows = _shard_rows(source, target, shards=shards, **limits).labelled(label)
    parts = [
        _shard(source, target, rows, number=n, prefix=settings.prefix, reverse=reverse)
        .needing(20 / shards)
        .labelled(label)
        for n in range(shards)
    ]
    priors = settings.model_dump(include={"null_probability", "jump_prior"})
    passes: list[Step[Counts]] = []
    for number, use_hmm in enumerate(settings.passes, 1):
        following = _em_pass(parts, passes[-1] if passes else None, use_hmm=use_hmm, priors=priors)
        passes.append(following.labelled(f"{label} {number} of {len(settings.passes)}"))
    links = _align(parts, passes, priors=priors, threshold=settings.threshold, reverse=reverse)
    return links.labelled(label)


@step("alignment-rows", memory=1, stored=False)
def _shard_rows(
    source: Ref[Text], target: Ref[Text], *, shards: int, max_length: int, max_ratio: float
) -> list[Array]:
    from features.bitext import rows_by_shard, usable_rows

    rows = usable_rows(source.value, target.value, max_length, max_ratio)
    return rows_by_shard(source.value, target.value, rows, shards)


@step("alignment-shard", stored=False)
def _shard(
    source: Ref[Text],
    target: Ref[Text],
    rows: Ref[list[Array]],
    *,
    number: int,
    prefix: int,
    reverse: bool,
) -> Part:
    from features.alignment.shards import Shard, ShardSide
    from features.bitext import stems

    own = rows.value[number]
    sides = (stems(text.value.select(own), prefix).sentences for text in (source, target))
    return own, Shard(*(ShardSide.of(side.reversed() if reverse else side) for side in sides))


@step("alignment-pass").coordinated
async def _em_pass(
    context: Context,
    parts: Sequence[Ref[Part]],
    previous: Ref[Counts] | None,
    *,
    use_hmm: bool,
    priors: dict[str, float],
) -> Ref[Counts]:
    async def counts_of(group: Sequence[Ref[Part]]) -> Ref[Counts]:
        if len(group) == 1:
            return await context.call(_count, group[0], previous, len(parts), use_hmm, priors)
        size = -(-len(group) // _ADDED_AT_ONCE)
        smaller = (group[start : start + size] for start in range(0, len(group), size))
        return await context.call(_summed, await context.gather(map(counts_of, smaller)))

    return await counts_of(parts)


@step("alignment").coordinated
async def _align(
    context: Context,
    parts: Sequence[Step[Part]],
    passes: Sequence[Step[Counts]],
    *,
    priors: dict[str, float],
    threshold: float,
    reverse: bool,
) -> Ref[Alignment]:
    held = await context.gather(map(context.resolve, parts))  # So that each is made only once.
    for each in passes:
        counts = await context.resolve(each)
    links = await context.gather(
        context.call(_links, part, counts, priors, threshold, reverse) for part in held
    )
    return await context.call(_joined, links)


@_aligns_a_shard
def _count(
    part: Ref[Part],
    previous: Ref[Counts] | None,
    shards: int,
    use_hmm: bool,
    priors: dict[str, float],
) -> Counts:
    from features.alignment.shards import count

    return count(part.value[1], previous.value if previous else None, shards, use_hmm, **priors)


@needs(3)
def _summed(parts: Sequence[Ref[Counts]]) -> Counts:
    from features.alignment.counts import summed

    return summed([part.value for part in parts])


@_aligns_a_shard
def _links(
    part: Ref[Part], counts: Ref[Counts], priors: dict[str, float], threshold: float, reverse: bool
) -> Alignment:
    from features.alignment.shards import links
    from features.bitext import Alignment

    rows, shard = part.value
    found = links(shard, counts.value, threshold=threshold, **priors)
    if reverse:
        found = found.mirrored(*(side.sentences.lengths for side in shard))
    return Alignment(rows, found)


@needs(2)
def _joined(parts: Sequence[Ref[Alignment]]) -> Alignment:
    return parts[0].value.concatenate([part.value for part in parts])
