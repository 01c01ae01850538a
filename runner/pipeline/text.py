"""Steps from lines to tokens."""

from __future__ import annotations

from typing import TYPE_CHECKING

from runner.steps.ref import Ref
from runner.steps.step import step
from runner.text.settings import TextSettings

if TYPE_CHECKING:
    from features.core.vocabulary import Text
    from runner.text.pipeline import TextPipeline

Lines = list[list[str]]
"""The lines of each set of references. The first set is the text itself."""


@step("tokenize", memory=35)
def learn(lines: Ref[Lines], *, language: str, settings: TextSettings) -> tuple[TextPipeline, Text]:
    from features.core.vocabulary import Text
    from runner.text.pipeline import TextPipeline

    pipeline, sentences = TextPipeline.train(language, lines.value[0], settings)
    return pipeline, Text.of(sentences)


@step("text-pipeline")
def pipeline_of(learned: Ref[tuple[TextPipeline, Text]]) -> TextPipeline:
    return learned.value[0]


@step("training-tokens")
def training_tokens(learned: Ref[tuple[TextPipeline, Text]]) -> Text:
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


def _tokenized(pipeline: TextPipeline, lines: list[str]) -> Text:
    from features.core.vocabulary import Text

    return Text.of([pipeline.tokenize(line) for line in lines])
