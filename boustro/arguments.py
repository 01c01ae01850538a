"""Checks on what the functions are given. Kernels check nothing, so all of it passes here."""

from collections.abc import Mapping, Sized
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from features.core.vocabulary import Text
from features.errors import InputError
from features.section import Section
from runner.settings.validation import validated
from runner.text.pipeline import TextPipeline

_Value = TypeVar("_Value")
_Settings = TypeVar("_Settings", bound=Section)
PLAIN = TextPipeline.plain("und")
"""Splits at white space, as a run does with tokenized text."""


def checked(value: Any, kind: type[_Value], name: str, remedy: str = "") -> _Value:
    if not isinstance(value, kind):
        wanted = {str: "a string", bool: "True or False"}.get(kind, f"a {kind.__name__}")
        raise InputError(f"`{name}` must be {wanted}, not {value!r:.60}. {remedy}".strip())
    return value


def whole_number(value: Any, name: str, least: int, most: int) -> int:
    if (
        not isinstance(value, Integral)
        or isinstance(value, bool)
        or not least <= int(value) <= most
    ):
        raise InputError(
            f"`{name}` must be a whole number from {least} to {most:,}, not {value!r:.60}."
        )
    return int(value)


def listed(items: Any, name: str, what: str) -> list[Any]:
    """A set has no order, and a dict would give its keys."""
    if isinstance(items, str | bytes | set | Mapping) or not np.iterable(items):
        raise InputError(f"`{name}` must be a list of {what}, not {items!r:.60}.")
    return list(items)


def strings(lines: Any, name: str) -> list[str]:
    remedy = "Give each sentence as one string, with spaces between its tokens."
    found = listed(lines, name, "strings, one for each sentence")
    return [checked(line, str, f"{name}[{i}]", remedy) for i, line in enumerate(found)]


def text_of(sentences: Any, name: str) -> Text:
    """To learn from, so it must have a word."""
    text = Text.of([PLAIN.tokenize(line) for line in strings(sentences, name)])
    if not len(text.sentences.words):
        raise InputError(f"`{name}` has no words. Give at least one sentence.")
    return text


def same_length(**lists: Sized) -> None:
    if len({len(each) for each in lists.values()}) > 1:
        sizes = " and ".join(f"`{name}` has {len(each):,}" for name, each in lists.items())
        raise InputError(f"Each list needs an item for each sentence, but {sizes}.")


def settings_of(kind: type[_Settings], given: Mapping[str, Any], *only_in_runs: str) -> _Settings:
    elsewhere = "applies only to `boustro.run`"
    for name in given.keys() & only_in_runs:
        raise InputError(f"The setting {name} {elsewhere}.")
    settings = validated(kind, given, elsewhere=elsewhere)
    for name, value in settings:
        if isinstance(value, float) and value and not 1e-30 <= abs(value) <= 1e30:
            raise InputError(
                f"The setting {name} cannot be {value:g}, which would overflow. Give a number "
                "between 1e-30 and 1e30."
            )
    return settings
