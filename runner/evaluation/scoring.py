"""From a system's translations to every metric."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from sacrebleu.metrics import BLEU

from features.core.jit import Array
from features.errors import InputError
from runner.evaluation import bleu, chrf, error_rates, meteor, nist, ribes
from runner.evaluation.batch import Batch
from runner.evaluation.formulas import FORMULAS
from runner.evaluation.metrics import METRICS
from runner.evaluation.settings import EvaluationSettings
from runner.evaluation.signatures import signature
from runner.evaluation.tokenizers import load_tokenizer, tokenizer_name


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
) -> Scores:
    """Score translations against sets of references, in which a blank line is an absent one."""
    _check_shape(hypotheses, references)
    texts = [hypotheses, *references]
    if settings.lowercase:
        texts = [[line.lower() for line in text] for text in texts]
    present = np.array([[bool(line.strip()) for line in text] for text in references])
    # A sentence with no reference at all is scored against an empty one, as in sacreBLEU.
    present[0] |= ~present.any(axis=0)

    counters: dict[str, Callable[[Batch], Array]] = {
        "bleu": bleu.statistics,
        "ter": error_rates.ter_statistics,
        "nist": nist.statistics,
        "meteor": partial(meteor.statistics, language=language),
        "wer": error_rates.wer_statistics,
        "per": error_rates.per_statistics,
        "ribes": ribes.statistics,
    }
    batches: dict[str, Batch] = {}
    statistics, signatures = {}, {}
    for metric in settings.metrics:
        name = tokenizer_name(metric, language, tokenized, settings.tokenizer)
        split, described = load_tokenizer(name)
        signatures[metric] = signature(metric, present, described, language, settings.lowercase)
        if metric == "chrf":
            statistics[metric] = chrf.statistics(Batch.of_characters(texts, present))
            continue
        if name not in batches:
            batches[name] = Batch.of_words([list(map(split, text)) for text in texts], present)
        statistics[metric] = counters[metric](batches[name])

    values = {}
    for metric, entry in METRICS.items():
        if (owner := entry.part_of or metric) in statistics:
            values[metric] = _value(metric, statistics[owner].sum(axis=0))
            signatures[metric] = signatures[owner]
    return Scores(values, signatures, statistics)


def _value(metric: str, totals: Array) -> float:
    if metric != "bleu":
        return float(FORMULAS[metric](totals))
    # sacreBLEU's own arithmetic gives its last digit too, and a hair over 100 for a perfect text.
    row = totals.tolist()
    lengths = row[bleu.HYPOTHESIS_LENGTH], row[bleu.REFERENCE_LENGTH]
    return min(BLEU.compute_bleu(row[bleu.MATCHES], row[bleu.TOTALS], *lengths, "exp").score, 100.0)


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
