"""Steps that make phrase tables, and indexes from which phrases are extracted on demand."""

from __future__ import annotations

from typing import TYPE_CHECKING

from features.settings import PhraseSettings
from runner.pipeline.training import aligned_tags, bitext_of, in_direction, verbatim_words
from runner.steps.assembly import Assembly, maker
from runner.steps.ref import Ref
from runner.steps.step import Context, step

if TYPE_CHECKING:
    from collections.abc import Sequence

    from features.bitext import Alignment, Bitext
    from features.core.sentences import Array
    from features.core.vocabulary import Text
    from features.phrases.index import PhraseIndex
    from features.phrases.lexical import BothSides, LinkCounts
    from features.phrases.partition import Partition
    from features.phrases.table import Phrases, PhraseTable

_SAMPLE_SIZE = 300  # of a corpus with several shards
_MOST_PARTITIONS = 64  # Each one reads the whole corpus.
_FEWEST_INDEXED_PAIRS = 6000  # A smaller corpus' whole table is small, and a little faster to use.


@step("phrase-table", memory=40)
def filtered_table(
    needed: Ref[Text] | None,
    source: Ref[Text],
    target: Ref[Text],
    alignment: Ref[Alignment],
    tags: Ref[Array] | None = None,
    *,
    settings: PhraseSettings,
    reverse: bool,
    verbatim: bool,
) -> PhraseTable:
    """Only the phrase pairs that `needed` can use, with their scores in the whole table."""
    from features.phrases.score import build_phrase_table

    table = build_phrase_table(
        bitext_of(source, target, alignment, reverse),
        settings,
        in_direction(needed, reverse) if needed else None,
        aligned_tags(tags, target, alignment, reverse) if tags else None,
    )
    return table.copying(verbatim_words(source, target)) if verbatim else table


@maker("phrase-table")
def all_phrases(
    source: Ref[Text],
    target: Ref[Text],
    alignment: Ref[Alignment],
    tags: Ref[Array] | None = None,
    *,
    settings: PhraseSettings,
    reverse: bool,
    verbatim: bool,
) -> Phrases:
    """No run needs them, so the first `translate` or `export` builds the table or its index."""
    from features.phrases.index import PhraseIndex

    if len(source.value) < _FEWEST_INDEXED_PAIRS:
        options = {"settings": settings, "reverse": reverse, "verbatim": verbatim}
        table: PhraseTable = filtered_table.run(None, source, target, alignment, tags, **options)
        return table
    return PhraseIndex.build(
        bitext_of(source, target, alignment, reverse),
        settings,
        aligned_tags(tags, target, alignment, reverse) if tags else None,
        sorted(verbatim_words(source, target)) if verbatim else [],
    )


def planned_index(
    source: Ref[Text],
    target: Ref[Text],
    alignment: Ref[Alignment],
    tags: Ref[Array] | None = None,
    *,
    settings: PhraseSettings,
    reverse: bool,
    verbatim: bool,
    shards: int,
    label: str,
) -> Assembly[PhraseIndex]:
    """An index that the run's own workers build, since its tables come from it too."""
    if settings.sample_size is None:
        settings = settings.model_copy(update={"sample_size": _SAMPLE_SIZE})
    bitext = _bitext(source, target, alignment, reverse=reverse).labelled(label)
    length, total = settings.max_length, min(shards, _MOST_PARTITIONS)
    orientations = bool(settings.reordering_prior)
    partitions = (
        _partition(bitext, number=n, total=total, max_length=length, orientations=orientations)
        for n in range(total)
    )
    return _index(
        bitext,
        _linked_words(bitext, shards=shards, max_length=length).labelled(label),
        _tags(tags, target, alignment, reverse=reverse).labelled(label) if tags else None,
        _verbatim(source, target).labelled(label) if verbatim else None,
        *(each.labelled(f"{label} {n}/{total}") for n, each in enumerate(partitions, 1)),
        settings=settings,
    )


@step("phrases-on-demand", memory=0.5)
def table_from_index(needed: Ref[Text], index: Ref[PhraseIndex], *, reverse: bool) -> PhraseTable:
    return index.value.table_for(in_direction(needed, reverse))


@maker("phrase-index")
def _index(
    bitext: Ref[Bitext],
    linked: Ref[BothSides],
    tags: Ref[Array] | None,
    verbatim: Ref[list[str]] | None,
    *partitions: Ref[Partition],
    settings: PhraseSettings,
) -> PhraseIndex:
    from features.phrases.index import PhraseIndex

    return PhraseIndex(
        bitext.value,
        linked.value,
        tags.value if tags else None,
        [each.value for each in partitions],
        settings,
        verbatim.value if verbatim else [],
    )


@step("aligned-text")
def _bitext(
    source: Ref[Text], target: Ref[Text], alignment: Ref[Alignment], *, reverse: bool
) -> Bitext:
    return bitext_of(source, target, alignment, reverse)


@step("aligned-tags")
def _tags(
    tags: Ref[Array], target: Ref[Text], alignment: Ref[Alignment], *, reverse: bool
) -> Array:
    return aligned_tags(tags, target, alignment, reverse)


@step("verbatim-words", memory=1)
def _verbatim(source: Ref[Text], target: Ref[Text]) -> list[str]:
    return sorted(verbatim_words(source, target))


@step("phrase-partition", memory=1)
def _partition(
    bitext: Ref[Bitext], *, number: int, total: int, max_length: int, orientations: bool
) -> Partition:
    from features.phrases.partition import Partition

    return Partition.of(bitext.value, number, total, max_length, orientations)


@step("lexical-weights", memory=2).coordinated
async def _linked_words(
    context: Context, bitext: Ref[Bitext], *, shards: int, max_length: int
) -> Ref[BothSides]:
    numbers = range(shards)
    counts = await context.call(
        _summed, await context.gather(context.call(_count, bitext, n, shards) for n in numbers)
    )
    parts = (context.call(_weigh, bitext, n, shards, counts, max_length) for n in numbers)
    return await context.call(_joined, await context.gather(parts))


def _count(bitext: Ref[Bitext], number: int, total: int) -> LinkCounts:
    from features.phrases.lexical import LinkCounts

    return LinkCounts.of(bitext.value.part(number, total))


def _summed(parts: Sequence[Ref[LinkCounts]]) -> LinkCounts:
    from features.phrases.lexical import LinkCounts

    return LinkCounts.sum([part.value for part in parts])


def _weigh(
    bitext: Ref[Bitext], number: int, total: int, counts: Ref[LinkCounts], max_length: int
) -> BothSides:
    from features.phrases.lexical import linked_words
    from features.phrases.table import mask_type

    return linked_words(bitext.value.part(number, total), mask_type(max_length), counts.value)


def _joined(parts: Sequence[Ref[BothSides]]) -> BothSides:
    from features.phrases.lexical import BothSides

    return BothSides.concatenate([part.value for part in parts])
