"""Steps that measure. Those that add rows to `metrics` give (value, signature) by metric."""

from typing import Any

import numpy as np
import pyarrow as pa

from decoding.cascade import printed, without_particles
from decoding.combination.oracle import oracle
from decoding.nbest import NBest
from features.bitext import Alignment
from features.core.vocabulary import Text
from features.lm.model import LanguageModel
from features.lm.perplexity import perplexity
from features.syntax.kendall import mean_kendall_tau, reordered_links
from runner.evaluation.scoring import Scores, score_system
from runner.evaluation.settings import EvaluationSettings
from runner.evaluation.significance import compare
from runner.text.pipeline import TextPipeline

Measures = dict[str, tuple[float, str]]
_WORD_ORDER_SAMPLE = 20_000  # sentences


def score(
    output: dict[str, pa.Table],
    pipeline: TextPipeline,
    references: list[list[str]],
    settings: EvaluationSettings,
) -> Scores:
    return _score(output["translations"]["hypothesis"].to_pylist(), pipeline, references, settings)


def oracle_bleu(
    lists: NBest,
    tokenized: list[Text],
    pipeline: TextPipeline,
    source: list[list[str]],
    references: list[list[str]],
    settings: EvaluationSettings,
) -> Measures:
    chosen = list(map(pipeline.detokenize, oracle(lists, tokenized).tokens(), source[0]))
    scores = _score(
        chosen, pipeline, references, settings.model_copy(update={"metrics": ("bleu",)})
    )
    return {"oracle-bleu": (scores.values["bleu"], scores.signatures["bleu"])}


def stage_bleu(lists: NBest, references: Text, stage: int) -> Measures:
    """On the stage's own tokens."""
    best = (lists if stage == 1 else without_particles(lists)).best()
    texts = map(printed, (best, references))
    hypotheses, expected = ([" ".join(words) for words in text.tokens()] for text in texts)
    scores = score_system(hypotheses, [expected], "en", True, EvaluationSettings(metrics=("bleu",)))
    return {f"stage-{stage}-bleu": (scores.values["bleu"], scores.signatures["bleu"])}


def word_order(head_final: tuple[Text, Alignment], alignment: Alignment) -> Measures:
    """Kendall's tau of English against the other language, under one set of links."""
    _, reordering = head_final
    _, here, there = np.intersect1d(reordering.rows, alignment.rows, return_indices=True)
    every = slice(None, None, len(here) // _WORD_ORDER_SAMPLE + 1)
    links = alignment.links.select(there[every]).lists()
    moved = map(reordered_links, reordering.links.select(here[every]).lists(), links)
    signature = f"sentences:{len(links)}"
    return {
        "kendall-tau-before": (100 * mean_kendall_tau(links), signature),
        "kendall-tau-after": (100 * mean_kendall_tau(moved), signature),
    }


def test(*scores: Scores, runs: int, settings: EvaluationSettings) -> list[dict[str, Any]]:
    """The first `runs` are the system's, and the rest the baseline's."""
    return compare(scores[:runs], scores[runs:], settings)


def dev_perplexity(model: LanguageModel, text: Text, reverse: bool) -> float:
    return perplexity(model, text.reversed() if reverse else text)


def _score(
    hypotheses: list[str],
    pipeline: TextPipeline,
    references: list[list[str]],
    settings: EvaluationSettings,
) -> Scores:
    expected = [list(map(pipeline.reference, lines)) for lines in references]
    tokenized = pipeline.settings.tokenize == "none"
    return score_system(hypotheses, expected, pipeline.language, tokenized, settings)
