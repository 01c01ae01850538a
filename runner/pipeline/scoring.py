"""Steps that measure translations and language models."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from runner.evaluation.settings import EvaluationSettings
from runner.pipeline.text import Lines
from runner.steps.ref import Ref
from runner.steps.step import step

if TYPE_CHECKING:
    from collections.abc import Sequence

    import pyarrow as pa

    from decoding.nbest import NBest
    from features.core.vocabulary import Text
    from features.lm.model import LanguageModel
    from runner.evaluation.scoring import Scores
    from runner.text.pipeline import TextPipeline

Measures = dict[str, tuple[float, str]]
"""Rows for the `metrics` table: a value and its signature, by the metric's name."""


@step("score")
def score(
    output: Ref[dict[str, pa.Table]],
    pipeline: Ref[TextPipeline],
    references: Ref[Lines],
    *,
    settings: EvaluationSettings,
    changes: Sequence[str] = (),
) -> Scores:
    """`changes` names how the scored references differ from their files, for the signatures."""
    hypotheses = output.value["translations"]["hypothesis"].to_pylist()
    return _score(hypotheses, pipeline.value, references.value, settings, changes)


@step("oracle")
def oracle_bleu(
    lists: Ref[NBest],
    tokenized: Ref[list[Text]],
    pipeline: Ref[TextPipeline],
    source: Ref[Lines],
    references: Ref[Lines],
    common_form: Ref[TextPipeline] | None = None,
    *,
    settings: EvaluationSettings,
    changes: Sequence[str] = (),
) -> Measures:
    from decoding.combination.oracle import oracle

    best = oracle(lists.value, tokenized.value).tokens()
    chosen = list(map(pipeline.value.detokenize, best, source.value[0]))
    if common_form:
        chosen = list(map(common_form.value.reference, chosen))
    only_bleu = settings.model_copy(update={"metrics": ("bleu",)})
    scores = _score(chosen, (common_form or pipeline).value, references.value, only_bleu, changes)
    return {"oracle-bleu": (scores.values["bleu"], scores.signatures["bleu"])}


@step("test")
def significance_tests(
    system: Sequence[Ref[Scores]], baseline: Sequence[Ref[Scores]], *, settings: EvaluationSettings
) -> list[dict[str, Any]]:
    """Each side has the scores of one tuning run or more."""
    from runner.evaluation.significance import compare

    return compare([run.value for run in system], [run.value for run in baseline], settings)


@step("perplexity")
def dev_perplexity(model: Ref[LanguageModel], text: Ref[Text], *, reverse: bool) -> float:
    from features.lm.perplexity import perplexity

    return perplexity(model.value, text.value.reversed() if reverse else text.value)


def _score(
    hypotheses: list[str],
    pipeline: TextPipeline,
    references: Lines,
    settings: EvaluationSettings,
    changes: Sequence[str],
) -> Scores:
    from runner.evaluation.scoring import score_system

    expected = [list(map(pipeline.reference, lines)) for lines in references]
    tokenized = pipeline.settings.tokenize == "none"
    return score_system(hypotheses, expected, pipeline.language, tokenized, settings, changes)
