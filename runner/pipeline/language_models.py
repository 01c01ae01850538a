"""Steps that make n-gram models of one language."""

from __future__ import annotations

from typing import TYPE_CHECKING

from runner.pipeline.training import in_direction
from runner.steps.ref import Ref
from runner.steps.step import step

if TYPE_CHECKING:
    from features.core.sentences import Array
    from features.core.vocabulary import Text
    from features.lm.model import LanguageModel
    from features.word_classes import ClassModel


@step("language-model", memory=45)
def language_model(text: Ref[Text], *, order: int, smoothing: str, reverse: bool) -> LanguageModel:
    from features.lm.model import LanguageModel

    return LanguageModel.train(in_direction(text, reverse), order, smoothing)


@step("read-arpa", memory=11)
def arpa_model(lines: Ref[list[str]], *, name: str) -> LanguageModel:
    from features.lm.arpa import read_arpa

    return read_arpa(lines.value, name)


@step("word-classes", memory=12)
def word_classes(text: Ref[Text], *, count: int, reverse: bool) -> Array:
    from features.word_classes import induce_classes

    return induce_classes(in_direction(text, reverse), count)


@step("class-model", memory=20)
def class_model(text: Ref[Text], classes: Ref[Array], *, reverse: bool) -> ClassModel:
    from features.word_classes import ClassModel

    return ClassModel.train(in_direction(text, reverse), classes.value)
