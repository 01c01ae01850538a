"""Steps that train models. Texts and alignments come as written, and are reversed here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from features.errors import InputError
from runner.steps.ref import Ref
from runner.steps.step import step

if TYPE_CHECKING:
    from features.bilm.model import BilingualModel
    from features.bitext import Alignment, Bitext
    from features.core.sentences import Array
    from features.core.vocabulary import Text
    from features.syntax.tree import Treebank

_MOST_WORDS = 2_000_000_000  # A position in the corpus is an int32.


def direction_name(reverse: bool) -> str:
    return "reverse" if reverse else "forward"


@step("tags")
def tags_of_trees(trees: Ref[Treebank]) -> Array:
    """From 1, since 0 is the tag of a copied word."""
    return trees.value.tags + 1


@step("class-tags")
def tags_of_classes(text: Ref[Text], classified: Ref[Text], classes: Ref[Array]) -> Array:
    return text.value.under(classified.value.vocabulary).mapped(classes.value + 1).words


@step("bilm", memory=25)
def bilingual_model(
    source: Ref[Text],
    target: Ref[Text],
    alignment: Ref[Alignment],
    source_trees: Ref[Treebank] | None,
    target_tags: Ref[Array] | None,
    *,
    name: str,
    order: int,
    reverse: bool,
    prune: Sequence[int] = (),
) -> BilingualModel:
    from features.bilm.model import BilingualModel

    trees = None
    if source_trees:
        rows = map(source_trees.value.__getitem__, alignment.value.rows.tolist())
        trees = (tree.mirrored() if reverse else tree for tree in rows)
    bitext = bitext_of(source, target, alignment, reverse)
    tags = aligned_tags(target_tags, target, alignment, reverse) if target_tags else None
    return BilingualModel.train(name, bitext, trees, tags, order, prune)


def bitext_of(
    source: Ref[Text], target: Ref[Text], alignment: Ref[Alignment], reverse: bool
) -> Bitext:
    from features.bitext import Bitext

    words = max(
        text.value.sentences.lengths[alignment.value.rows].sum() for text in (source, target)
    )
    if words > _MOST_WORDS:
        raise InputError(
            f"One side of the training text has {words:,} words, and the most is {_MOST_WORDS:,}. "
            "A corpus counts as often as its weight says, and twice that in `coupled`. Lower "
            "data.weights or data.train_size."
        )
    links = alignment.value.mirrored(source.value, target.value) if reverse else alignment.value
    return Bitext.of(in_direction(source, reverse), in_direction(target, reverse), links)


def verbatim_words(*texts: Ref[Text]) -> set[str]:
    from runner.text.protected import must_copy

    return {word for text in texts for word in text.value.vocabulary.words if must_copy(word)}


def in_direction(text: Ref[Text], reverse: bool) -> Text:
    return text.value.reversed() if reverse else text.value


def aligned_tags(
    tags: Ref[Array], target: Ref[Text], alignment: Ref[Alignment], reverse: bool
) -> Array:
    aligned = target.value.sentences._replace(words=tags.value).select(alignment.value.rows)
    return (aligned.reversed() if reverse else aligned).words
