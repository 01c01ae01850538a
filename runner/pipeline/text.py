"""Steps from lines to tokens."""

from __future__ import annotations

from typing import TYPE_CHECKING

from runner.steps.ref import Ref
from runner.steps.step import Step, step
from runner.text.settings import TextSettings

if TYPE_CHECKING:
    from features.core.vocabulary import Text
    from runner.text.pipeline import TextPipeline

    Learned = tuple[TextPipeline, Text]

Lines = list[list[str]]
"""The lines of each set of references. The first set is the text itself."""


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
