"""Settings of search, tuning and the systems that are built from others."""

from typing import Annotated, Literal

from pydantic import Field

from features.section import Section

DistortionLimit = Literal["none"] | Annotated[int, Field(ge=0)]


class SearchSettings(Section):
    """The beam search."""

    algorithm: Literal["grouped", "full", "cube"] = "grouped"
    """"full" keeps exactly the best of all extensions. "grouped" does the same, but skips the
    language models for extensions whose estimate is far behind. "cube" is cube pruning."""
    beam: int = Field(100, ge=1, le=100_000)
    """Hypotheses in a stack."""
    pop_limit: int = Field(400, ge=1, le=100_000)
    """For cube pruning, extensions tried for a stack. It takes the place of `beam`."""
    distortion_limit: DistortionLimit = "none"
    """The longest jump in the source, in words."""
    table_limit: int = Field(20, ge=0)
    """Translations tried for each source phrase. 0: all."""
    nbest: int = Field(100, ge=1, le=10_000)
    """The length of the lists that tuning and combination see."""


class TuningSettings(Section):
    """The search for feature weights, on dev BLEU."""

    method: Literal["mert", "pro", "none"] = "mert"
    """Minimum error rate training, pairwise ranking, or the initial weights."""
    passes: int = Field(10, ge=1, le=100)
    """The most times that dev is decoded."""
    restarts: int = Field(3, ge=0, le=100)
    """MERT's further starting points in each pass."""
    random_directions: int = Field(5, ge=0, le=100)
    """MERT's line searches in each round, beside those along each weight."""
    runs: int = Field(14, ge=1, le=100)
    """PRO's runs in each pass, on different samples."""
    beam: int | None = Field(None, ge=1, le=100_000)
    """Tune at this beam, whatever `search.beam` is, so that a beam sweep tunes once."""
