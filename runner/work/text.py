"""Steps from lines to tokens. Lines come as sets of references, the first being the text."""

from collections.abc import Sequence
from typing import Any

from features.core.vocabulary import Text
from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings


def learn(
    sets: list[list[str]], language: str, settings: TextSettings
) -> tuple[TextPipeline, Text]:
    learned, sentences = TextPipeline.train(language, sets[0], settings)
    return learned, Text.of(sentences)


def pipeline(learned: tuple[TextPipeline, Text]) -> TextPipeline:
    return learned[0]


def training_tokens(learned: tuple[TextPipeline, Text]) -> Text:
    return learned[1]


def tokens(pipeline: TextPipeline, sets: list[list[str]]) -> Text:
    return Text.of([pipeline.tokenize(line) for line in sets[0]])


def references(pipeline: TextPipeline, sets: list[list[str]]) -> list[Text]:
    return [tokens(pipeline, [lines]) for lines in sets]


def joined(*texts: Text) -> Text:
    return Text.concatenate(texts)


def repeated(references: list[Text], times: int) -> list[Text]:
    return [Text.concatenate([text] * times) for text in references]


def listed(text: Text) -> list[Text]:
    return [text]


def item(values: Sequence[Any], index: int) -> Any:
    return values[index]
