"""Steps that make n-gram models of one language."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from features.settings import LanguageModelSettings
from runner.pipeline.arpa_files import PackedLines, unpacked_lines
from runner.steps.ref import Ref
from runner.steps.step import R, Step, step

if TYPE_CHECKING:
    from features.core.sentences import Array
    from features.core.vocabulary import Text
    from features.lm.counting import Partition
    from features.lm.model import LanguageModel
    from features.word_classes import ClassModel

_LARGE_CORPUS_PRUNING = (0, 0, 1)
# Pruning costs BLEU, so it waits for about 25 million words, whose whole model passes 1.5 GB.
_MOST_UNPRUNED_SHARDS = 8
# Each partition reads the whole text, and more of them would not make the largest any smaller.
_MOST_PARTITIONS = 32
_COMMONEST_WORD = 0.07  # Its share of a text.
_PRUNED_MEMORY = 10


def language_model_of(
    text: Ref[Text], settings: LanguageModelSettings, reverse: bool, shards: int, label: str
) -> Step[LanguageModel]:
    """The model is the same for any number of `shards`, if it is pruned alike."""
    options: dict[str, Any] = {
        "order": settings.order,
        "smoothing": settings.smoothing,
        "reverse": reverse,
    }
    options |= pruning(settings, shards)
    whole = language_model(text, **options).labelled(label)
    if shards == 1:
        return whole
    parts = min(shards, _MOST_PARTITIONS)
    counted = [
        ngram_counts(text, part=part, parts=parts, **options)
        .labelled(f"{label}, part {part + 1} of {parts}")
        .needing(ngram_counts.memory * (1 / parts + _COMMONEST_WORD))
        for part in range(parts)
    ]
    return model_of_counts(text, counted).in_place_of(whole)


def pruning(settings: LanguageModelSettings, shards: int) -> dict[str, Any]:
    """For a step that makes an n-gram model. Empty if nothing is pruned, so that its key stays."""
    thresholds = settings.prune or (_LARGE_CORPUS_PRUNING if shards > _MOST_UNPRUNED_SHARDS else ())
    return {"prune": list(thresholds)} if any(thresholds) else {}


def less_if_pruned(model: Step[R]) -> Step[R]:
    """A class LM or a BiLM, with the memory that it needs."""
    return model.needing(_PRUNED_MEMORY) if "prune" in model.settings else model


@step("language-model", memory=45)
def language_model(
    text: Ref[Text], *, order: int, smoothing: str, reverse: bool, prune: Sequence[int] = ()
) -> LanguageModel:
    from features.lm.model import LanguageModel

    return LanguageModel.train(text.value, order, smoothing, prune, reverse)


@step("ngram-counts", memory=45)
def ngram_counts(
    text: Ref[Text],
    *,
    part: int,
    parts: int,
    order: int,
    smoothing: str,
    reverse: bool,
    prune: Sequence[int] = (),
) -> Partition:
    from features.lm.counting import count_partition

    return count_partition(
        text.value.sentences, order, [smoothing], prune, reverse=reverse, part=part, parts=parts
    )


@step("language-model", memory=2.5)
def model_of_counts(text: Ref[Text], partitions: Sequence[Ref[Partition]]) -> LanguageModel:
    from features.lm.model import LanguageModel

    return LanguageModel.of_counts(text.value.vocabulary, [each.value for each in partitions])


@step("read-arpa", memory=8)
def arpa_model(file: Ref[PackedLines], *, name: str) -> LanguageModel:
    from features.lm.arpa import read_arpa

    return read_arpa(unpacked_lines(file.value), name)


@step("word-classes", memory=12)
def word_classes(text: Ref[Text], *, count: int, reverse: bool) -> Array:
    from features.word_classes import induce_classes

    return induce_classes(text.value, count, reverse)


@step("class-model", memory=20)
def class_model(
    text: Ref[Text], classes: Ref[Array], *, reverse: bool, prune: Sequence[int] = ()
) -> ClassModel:
    from features.word_classes import ClassModel

    return ClassModel.train(text.value, classes.value, prune, reverse)
