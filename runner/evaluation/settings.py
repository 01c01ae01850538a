"""The `[evaluation]` table."""

from typing import Literal

from pydantic import Field, field_validator

from features.errors import unknown
from features.section import Section

# sacreBLEU's SentencePiece tokenizers are left out: they download their models.
TokenizerName = Literal[
    "auto", "none", "13a", "intl", "char", "zh", "ja-mecab", "ko-mecab", "icu", "tsheg"
]


class EvaluationSettings(Section):
    """How translations are scored and systems compared."""

    metrics: tuple[str, ...] = ("bleu", "chrf", "ter", "nist", "meteor", "wer", "per", "ribes")
    """Any of bleu, chrf, ter, nist, meteor, wer, per and ribes. BLEU is always included."""
    tokenizer: TokenizerName = "auto"
    """How text is split for scoring: by one of sacreBLEU's tokenizers, at ICU's word breaks, or at
    Tibetan's syllable mark. "auto" follows the target language's script, and is "none" for text
    that is declared tokenized."""
    lowercase: bool = False
    """Ignore case in every metric. TER and METEOR always do."""
    samples: int = Field(default=1000, ge=1, le=100_000)
    """Resamples in the bootstrap and in approximate randomization."""
    seed: int = Field(default=1, ge=0)
    """The seed of those resamples."""

    @field_validator("metrics", mode="before")
    @classmethod
    def _split(cls, names: object) -> object:
        return names.split(",") if isinstance(names, str) else names

    @field_validator("metrics")
    @classmethod
    def _in_order(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        from runner.evaluation.metrics import MAIN_METRICS, METRICS  # imports NumPy

        chosen = ["bleu", *(name.strip().lower() for name in names)]
        for name in chosen:
            if name not in METRICS or METRICS[name].part_of:
                raise unknown("metric", name, MAIN_METRICS)
        return tuple(name for name in METRICS if name in chosen)
