"""Settings of the models."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, field_validator

from features.section import Added, Section


class AlignmentSettings(Section):
    """Word alignment: Model 1, then two HMMs trained to agree."""

    model1_iterations: int = Field(default=2, ge=1, le=100)
    """EM passes of IBM Model 1."""
    hmm_iterations: int = Field(default=9, ge=0, le=100)
    """EM passes of the HMMs."""
    null_probability: float = Field(default=0.2, gt=0, lt=1)
    """The probability that a word is linked to no word of the other side."""
    jump_prior: float = Field(default=3.0, gt=0)
    """Smooths each word's jump counts by adding this many jumps from the table of all words."""
    threshold: float = Field(default=0.3, gt=0, lt=1)
    """The posterior above which an HMM proposes a link to grow-diag-final-and."""
    prefix: int = Field(default=0, ge=0)
    """Align only this many first letters of each word, as a simple stem. 0: whole words."""
    mirrored: bool = False
    """Use the other direction's alignment, mirrored, instead of training one."""
    max_length: int = Field(default=100, ge=1, le=1000)
    """Training pairs with more tokens on a side are skipped and counted."""
    max_ratio: float = Field(default=9.0, ge=1)
    """Training pairs with a greater ratio of lengths are skipped and counted."""
    file: Annotated[Path | None, Added(None)] = None
    """Another aligner's links, to use instead: a line of `i-j` for each training row. `{pair}`
    stands for the language pair. See [word links](alignment.md#your-own-links)."""

    @property
    def passes(self) -> list[bool]:
        """For each EM pass, whether it uses the HMMs."""
        return [False] * self.model1_iterations + [True] * self.hmm_iterations


class PhraseSettings(Section):
    """The phrase and reordering tables."""

    max_length: int = Field(default=7, ge=1, le=16)
    """The most words on either side of a phrase pair."""
    discount: float = Field(default=0.7, ge=0, lt=1)
    """Subtracted from each pair's count in both phrase probabilities. 0 gives Moses' scores."""
    reordering_prior: float = Field(default=0.0, ge=0)
    """Smooths each pair's orientations towards those of its phrases. 0 gives Moses' scores."""
    sample_size: Annotated[NonNegativeInt | None, Added(None)] = None
    """Score a source phrase from at most this many of its occurrences. 0: from all. By default all,
    or 300 in a [large corpus](scale.md#phrases-on-demand)."""


class LanguageModelSettings(Section):
    """The target language model."""

    order: int = Field(default=5, ge=2, le=6)
    """The longest n-gram."""
    smoothing: Literal["kneser-ney", "witten-bell"] = "kneser-ney"
    """Interpolated modified Kneser-Ney, or interpolated Witten-Bell."""
    arpa: dict[str, Path] = Field(default_factory=dict)
    """By language, an ARPA file to use instead of a trained model."""
    classes: int = Field(default=0, ge=0, le=2000)
    """Add an LM over this many induced word classes. 0: none."""
    per_corpus: Annotated[bool, Added(False)] = False
    """With several corpora, add an LM of each one's text, with a tuned weight of its own."""
    prune: Annotated[tuple[NonNegativeInt, ...], Added(())] = ()
    """By order, as lmplz's `--prune`: leave out the n-grams that occur at most so often. The last
    number holds for the higher orders too. It also prunes class LMs and BiLMs. Unset, it is `[0]`
    for text of up to 8 [shards](scale.md), and `[0, 0, 1]` for more."""

    @field_validator("prune")
    @classmethod
    def _check_prune(cls, thresholds: tuple[int, ...]) -> tuple[int, ...]:
        if thresholds and (thresholds[0] or list(thresholds) != sorted(thresholds)):
            raise ValueError("start with 0, since words are never pruned, and never go down: 0,0,1")
        return thresholds


class BilmSettings(Section):
    """Bilingual language models."""

    models: tuple[str, ...] = ()
    """Each is SOURCE:TARGET, such as "lex:lex" or "pos>pos>pos:pos"."""
    order: int = Field(default=5, ge=2, le=6)
    """The longest n-gram."""
    classes: int = Field(default=50, ge=2, le=2000)
    """The number of induced word classes that replace tags if the target has no parses."""
