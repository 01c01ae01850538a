"""Metrics."""

from collections.abc import Iterable
from typing import Any

from boustro.arguments import checked, same_length, settings_of, strings
from runner.evaluation.files import choose_language, language_code
from runner.evaluation.scoring import score_system
from runner.evaluation.settings import EvaluationSettings


def score(
    translations: Iterable[str],
    references: Iterable[str],
    *more_references: Iterable[str],
    language: str | None = None,
    **settings: Any,
) -> dict[str, float]:
    """Each metric's value, as `boustro score` gives it. `settings` are those of `[evaluation]`."""
    options = settings_of(EvaluationSettings, settings, "samples", "seed")
    lines = strings(translations, "translations")
    sets = [strings(each, "references") for each in (references, *more_references)]
    for each in sets:
        same_length(translations=lines, references=each)
    code = None if language is None else language_code(checked(language, str, "language"))
    code = choose_language(code, [*sets, lines], options)
    return dict(score_system(lines, sets, code, False, options).values)
