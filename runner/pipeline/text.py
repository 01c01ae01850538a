"""Steps from lines to tokens."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from runner.steps.ref import Ref
from runner.steps.step import Step, step
from runner.text.settings import TextSettings

if TYPE_CHECKING:
    from features.core.sentences import Array
    from features.core.vocabulary import Text
    from runner.text.pipeline import TextPipeline

    Learned = tuple[TextPipeline, Text]

Lines = list[list[str]]
"""The lines of each set of references. The first set is the text itself."""
_COUNTED_AT_ONCE = 2**22  # `bincount` makes a copy of twice the size.


def learn(lines: Ref[Lines], *, language: str, settings: TextSettings) -> Step[Learned]:
    """Raw and tokenized text have a version each, so that new rules for one spare the other."""
    declared = _learn_tokenized if settings.tokenize == "none" else _learn_raw
    return declared(lines, language=language, settings=settings)


@step("tokenize", version=2, memory=35)
def _learn_raw(lines: Ref[Lines], *, language: str, settings: TextSettings) -> Learned:
    return _learned(lines, language, settings)


@step("tokenize", memory=35)
def _learn_tokenized(lines: Ref[Lines], *, language: str, settings: TextSettings) -> Learned:
    return _learned(lines, language, settings)


def _learned(lines: Ref[Lines], language: str, settings: TextSettings) -> Learned:
    from features.core.vocabulary import Text
    from runner.text.pipeline import TextPipeline

    pipeline, sentences = TextPipeline.train(language, lines.value[0], settings)
    return pipeline, Text.of(sentences)


@step("text-pipeline")
def pipeline_of(learned: Ref[Learned]) -> TextPipeline:
    return learned.value[0]


@step("untrained-pipeline")
def untrained_pipeline(*, language: str, settings: TextSettings) -> TextPipeline:
    """Enough to say what translations are scored against."""
    from runner.text.pipeline import TextPipeline

    return TextPipeline(language, settings)


@step("training-tokens")
def training_tokens(learned: Ref[Learned]) -> Text:
    return learned.value[1]


@step("tokens", memory=10)
def tokens(pipeline: Ref[TextPipeline], lines: Ref[Lines]) -> Text:
    return _tokenized(pipeline.value, lines.value[0])


def tokens_in_shards(
    pipeline: Ref[TextPipeline], shards: Sequence[Ref[Lines]], label: str
) -> Step[Text]:
    """Equal to the `tokens` of all their lines. Each shard is a step, so a stopped run resumes."""
    parts = (
        tokens(pipeline, lines).labelled(f"{label} {number}/{len(shards)}")
        for number, lines in enumerate(shards, 1)
    )
    return joined(*parts).labelled(label)


@step("recounted-pipeline", memory=1.5)
def recounted(pipeline: Ref[TextPipeline], text: Ref[Text]) -> TextPipeline:
    """With the counts of a longer text than it learned from, or that text's other words would
    count as unknown, and get stand-ins."""
    from runner.text.fallback import counted_words

    if pipeline.value.is_released:  # It has no counts.
        return pipeline.value
    counts = zip(text.value.vocabulary.words, word_counts(text.value).tolist(), strict=True)
    return replace(pipeline.value, word_counts=counted_words(counts))


def word_counts(text: Text) -> Array:
    """How often each word of the vocabulary occurs."""
    import numpy as np

    words, counts = text.sentences.words, np.zeros(len(text.vocabulary), np.int64)
    for start in range(0, len(words), _COUNTED_AT_ONCE):
        counts += np.bincount(words[start : start + _COUNTED_AT_ONCE], minlength=len(counts))
    return counts


@step("references")
def references(pipeline: Ref[TextPipeline], lines: Ref[Lines]) -> list[Text]:
    return [_tokenized(pipeline.value, each) for each in lines.value]


@step("joined-text")
def joined(*texts: Ref[Text]) -> Text:
    return texts[0].value.concatenate([text.value for text in texts])


@step("text-rows")
def rows_of(text: Ref[Text], *, start: int, end: int) -> Text:
    import numpy as np

    return text.value.select(np.arange(start, end)).compacted()


def _tokenized(pipeline: TextPipeline, lines: list[str]) -> Text:
    from features.core.vocabulary import Text

    return Text.of([pipeline.tokenize(line) for line in lines])
