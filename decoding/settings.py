"""Settings of search, tuning and the systems that are built from others."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictFloat

from features.section import Added, Section

DistortionLimit = Literal["none"] | Annotated[int, Field(ge=0)]


def _with_dotted_names(weights: Any) -> Any:
    """TOML and `--set` read `TranslationModel0.1 = 0` as a table inside a table."""
    if not isinstance(weights, dict):
        return weights
    joined: dict[str, Any] = {}
    for name, value in weights.items():
        if isinstance(value, dict):
            joined |= {f"{name}.{key}": each for key, each in _with_dotted_names(value).items()}
        else:
            joined[name] = value
    return joined


_Weight = Annotated[StrictFloat, Field(gt=-1e6, lt=1e6)]
FixedWeights = Annotated[dict[str, _Weight], BeforeValidator(_with_dotted_names)]


class SearchSettings(Section):
    """The beam search."""

    algorithm: Literal["grouped", "full", "cube"] = "grouped"
    """"full" keeps exactly the best of all extensions. "grouped" does the same, but skips the
    language models for extensions whose estimate is far behind. "cube" is cube pruning."""
    beam: int = Field(default=60, ge=1, le=100_000)
    """How many hypotheses a stack keeps. A larger beam is slower, and finds better scores."""
    pop_limit: int = Field(default=400, ge=1, le=100_000)
    """For cube pruning, extensions tried for a stack. It takes the place of `beam`."""
    distortion_limit: DistortionLimit = "none"
    """The longest jump in the source, in words."""
    table_limit: int = Field(default=20, ge=0)
    """Translations tried for each source phrase. 0: all."""
    nbest: int = Field(default=100, ge=1, le=10_000)
    """The length of the lists that tuning and combination see."""


class TuningSettings(Section):
    """The search for feature weights, on the dev set."""

    method: Literal["mert", "pro", "none"] = "mert"
    """Minimum error rate training, pairwise ranking, or the initial weights."""
    passes: int = Field(default=6, ge=1, le=100)
    """The most tuning passes. One that scores very low does not count, up to this many times."""
    restarts: int = Field(default=3, ge=0, le=100)
    """MERT's further starting points in each pass."""
    random_directions: int = Field(default=5, ge=0, le=100)
    """MERT's line searches in each round, beside those along each weight."""
    runs: int = Field(default=14, ge=1, le=100)
    """PRO's runs in each pass, on different samples."""
    beam: int | None = Field(default=None, ge=1, le=100_000)
    """Tune at this beam, whatever `search.beam` is, so that a beam sweep tunes once."""
    metric: Annotated[Literal["bleu", "chrf"], Added("bleu")] = "bleu"
    """What decoders and rerankers are tuned to maximize."""
    fixed: Annotated[FixedWeights, Added({})] = Field(default_factory=dict)
    """A decoder's weights that tuning may not change: `{LM0 = 0.1}`. All weights add up to 1,
    without their signs. See [weights by hand](methods.md#weights-by-hand)."""

    @property
    def runs_per_pass(self) -> int:
        return self.runs if self.method == "pro" else 1 + self.restarts


class FeatureSettings(Section):
    """How the features differ from those of a standard Moses system."""

    extra: tuple[str, ...] = ()
    """Further phrase features: "rarity", or [your own](extending.md#a-feature-function)."""
    off: Annotated[tuple[str, ...], Added(())] = ()
    """Features whose weight stays 0, by their names in the `tuning` table: `["Distortion0"]`."""


class CombinationSettings(Section):
    """How the n-best lists of several systems become one."""

    systems: tuple[str, ...] = ()
    """The parts: two or more presets or systems of your own."""
    method: Literal["interpolation", "mbr", "tuned"] = "interpolation"
    """The mean of the lists' probabilities, minimum Bayes risk, or a reranker tuned on dev."""
    size: Annotated[Annotated[int, Field(ge=1)] | None, Added(None)] = None
    """The most hypotheses to take from each part. Unset: its whole list."""
    scale: float = Field(default=5.0, gt=0)
    """A list's probabilities are the softmax of this times its scores."""
    forced: bool = True
    """In "tuned", score each decoder's unlisted candidates by forced decoding."""
    language_models: bool = True
    """In "tuned", score every candidate with each decoder's language models."""
    consensus: bool = True
    """In "tuned", add the expected n-gram matches under each list."""


class CascadeSettings(Section):
    """Post-ordering and pre-ordering."""

    first: str = "forward"
    """The system that translates into Head-Final English or, in pre-ordering, out of it."""
    second: str = "forward"
    """In post-ordering, the system that translates Head-Final English into English."""
    first_limit: DistortionLimit = 6
    """The distortion limit of `first`."""
    second_limit: DistortionLimit = 12
    """The distortion limit of `second`."""
    nbest: int = Field(default=10, ge=1, le=1000)
    """Translations passed from the first stage to the second. Sudoh et al. (2011) pass 1."""
    tune_on: Literal["clean", "real", "both"] = "both"
    """The second stage's dev input: the references' Head-Final English, the first stage's
    output, or both."""
