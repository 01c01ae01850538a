"""From a system's translations to every metric."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np

from features.core.sentences import Array
from features.errors import InputError
from runner.evaluation.metrics import METRICS
from runner.evaluation.metrics.base import Setup
from runner.evaluation.settings import EvaluationSettings
from runner.evaluation.tokenized import CHARACTERS, TokenizedSet
from runner.evaluation.tokenizers import has_long_run, load_tokenizer, tokenizer_name


@dataclass(frozen=True)
class Scores:
    """One system on one test set, by metric name."""

    values: dict[str, float]
    signatures: dict[str, str]
    statistics: dict[str, Array]
    """One row a sentence; the value is a function of their sum. BLEU's parts use BLEU's rows."""


def score_system(
    hypotheses: Sequence[str],
    references: Sequence[Sequence[str]],
    language: str,
    tokenized: bool,
    settings: EvaluationSettings,
    changes: Sequence[str] = (),
) -> Scores:
    """Score translations against sets of references, in which a blank line is an absent one.

    `changes` names what was done to the references of the user's files, for the signatures.
    """
    _check_shape(hypotheses, references)
    texts = [hypotheses, *references]
    if settings.lowercase:
        texts = [[line.lower() for line in text] for text in texts]
    present = np.array([[bool(line.strip()) for line in text] for text in references])
    # A sentence with no reference at all is scored against an empty one, as in sacreBLEU.
    present[0] |= ~present.any(axis=0)
    counts = set(present.sum(axis=0).tolist())
    setup = Setup(language, counts.pop() if len(counts) == 1 else "var", "", settings.lowercase)

    @cache
    def tokenize(name: str) -> tuple[TokenizedSet, Setup]:
        if name == CHARACTERS:
            return TokenizedSet.of_characters(texts, present, language), setup
        split, signature = load_tokenizer(name)
        if has_long_run(name, chain(*texts)):
            signature += "+long-runs"
        words = [list(map(split, text)) for text in texts]
        return TokenizedSet.of_words(words, present, language), setup._replace(tokenizer=signature)

    statistics, signatures, values = {}, {}, {}
    for name in settings.metrics:
        tokens, used = tokenize(tokenizer_name(name, language, tokenized, settings.tokenizer))
        statistics[name] = METRICS[name].statistics(tokens)
        signatures[name] = METRICS[name].signature(used)
        if changes:
            signatures[name] = signatures[name].replace("|", f"|refs:{'+'.join(changes)}|", 1)
    for name, metric in METRICS.items():
        if (whole := metric.part_of or name) in statistics:
            values[name] = metric.value(statistics[whole].sum(axis=0))
            signatures[name] = signatures[whole]
    return Scores(values, signatures, statistics)


def _check_shape(hypotheses: Sequence[str], references: Sequence[Sequence[str]]) -> None:
    if any(isinstance(text, str) for text in (hypotheses, *references)):
        raise TypeError("Give a list of hypotheses, and a list of lists of references.")
    if not hypotheses or not references:
        raise InputError("Nothing to score: give at least one hypothesis and one reference.")
    for number, text in enumerate(references, 1):
        if len(text) != len(hypotheses):
            raise InputError(
                f"There are {len(hypotheses)} hypotheses, but reference set {number} has "
                f"{len(text)} lines. Give one line for each hypothesis, blank if it is absent."
            )
