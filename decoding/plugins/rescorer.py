"""A user's function of a sentence's translations, as a rescorer."""

import json
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from decoding.nbest import NBest
from decoding.plugins.declared import Rescorer, checked_number, users_code
from decoding.source import Source
from features.core.sentences import Array
from features.core.vocabulary import Text
from features.errors import InputError


@dataclass(frozen=True)
class PluginRescorer:
    rescorer: Rescorer
    learned: tuple[Any, ...]
    """What its training gave, if it has any."""

    def columns(self, source: Source, candidates: NBest) -> dict[str, Array]:
        translations, bounds = _lines(candidates.hypotheses), pairwise(candidates.first.tolist())
        values = [
            value
            for line, (start, end) in zip(_lines(source.text), bounds, strict=True)
            # A blank line has one translation, so there is nothing to ask.
            for value in (self._ask(line, translations[start:end]) if line else [0] * (end - start))
        ]
        return {self.rescorer.name: np.array(values, float)}

    def _ask(self, source: str, translations: list[str]) -> list[float]:
        def doing() -> str:
            return f"For the sentence {source!r:.80}, the rescorer {self.rescorer.name}"

        count = len(translations)
        with users_code(doing):
            values = self.rescorer(source, translations, *self.learned)
            numbers = [checked_number(v, doing) for v in values] if np.iterable(values) else None
        if numbers is None or len(numbers) != count:
            raise InputError(
                f"{doing()} gave {values!r:.40}. It must give a list with a number for each of "
                f"the {count} translations."
            )
        return numbers


def trained(rescorer: Rescorer, source: Text, target: Text) -> str:
    """What it learns, as JSON. A model holds no pickle."""
    assert rescorer.train
    with users_code(lambda: f"The training of the rescorer {rescorer.name}"):
        learned = rescorer.train(_lines(source), _lines(target))
    try:
        stored = json.dumps(learned)
        _check_keys(learned)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"What the rescorer {rescorer.name} learns cannot be stored: {error}. Return only "
            "dicts with strings as keys, lists, strings and numbers."
        ) from None
    return stored


def _check_keys(value: Any) -> None:
    """JSON would turn the key 1 into "1", which the rescorer would then never find."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if not isinstance(key, str):
                raise TypeError(f"the key {key!r:.40} is no string")
            _check_keys(inner)
    elif isinstance(value, list | tuple):
        for inner in value:
            _check_keys(inner)


def _lines(text: Text) -> list[str]:
    return [" ".join(map(str.strip, words)) for words in text.tokens()]
