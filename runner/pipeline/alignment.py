"""Steps that link the words of the training pairs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from features.settings import AlignmentSettings
from runner.pipeline.alignment_passes import alignment_on_shards
from runner.pipeline.training import direction_name, in_direction
from runner.steps.ref import Ref
from runner.steps.step import Step, step

if TYPE_CHECKING:
    from features.bitext import Alignment
    from features.core.vocabulary import Text


def alignment_of(
    source: Ref[Text],
    target: Ref[Text],
    names: tuple[str, str],
    settings: AlignmentSettings,
    reverse: bool,
    shards: int = 1,
) -> Step[Alignment]:
    """Learned from the texts of two languages. A pair and its opposite share the work."""
    label = f"{'-'.join(names)} {direction_name(reverse)}"
    if names[1] < names[0]:
        opposite = alignment_of(target, source, (names[1], names[0]), settings, reverse, shards)
        return transposed(opposite).labelled(label).expecting(opposite.expected_size)
    settings = settings.model_copy(update={"mirrored": False, "file": None})
    if shards > 1:
        links = alignment_on_shards(source, target, settings, reverse, shards, label)
    else:
        links = align(source, target, settings=settings, reverse=reverse).labelled(label)
    # A link is as large as a token, and most words of the shorter side have one.
    return links.expecting(min(source.expected_size, target.expected_size))


@step("alignment", memory=50)
def align(
    source: Ref[Text], target: Ref[Text], *, settings: AlignmentSettings, reverse: bool
) -> Alignment:
    from features.bitext import align_texts

    alignment = align_texts(in_direction(source, reverse), in_direction(target, reverse), settings)
    return alignment.mirrored(source.value, target.value) if reverse else alignment


@step("transposed-alignment")
def transposed(alignment: Ref[Alignment]) -> Alignment:
    return alignment.value.transposed()


@step("weighted-alignment", memory=25)
def weighted(alignment: Ref[Alignment], *, ends: list[int], weights: list[int]) -> Alignment:
    """Each pair as many times as its corpus' weight, so that every table counts it so often.

    `ends` has the row after each corpus. Rows beyond the last are dev and test text, which comes
    from the first.
    """
    import numpy as np

    from features.bitext import Alignment

    rows, links = alignment.value.rows, alignment.value.links
    times = np.array([*weights, weights[0]])[np.searchsorted(ends, rows, side="right")]
    repeated = np.repeat(np.arange(len(rows)), times)
    return Alignment(rows[repeated], links.select(repeated))
