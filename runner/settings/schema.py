"""Every setting of an experiment."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeInt, field_validator

from decoding.settings import (
    CascadeSettings,
    CombinationSettings,
    FeatureSettings,
    FixedWeights,
    SearchSettings,
    TuningSettings,
)
from features.neural.settings import NeuralSettings
from features.rules.settings import LabelSettings, RuleSettings
from features.section import Added, Section
from features.settings import AlignmentSettings, BilmSettings, LanguageModelSettings, PhraseSettings
from features.syntax.settings import HeadFinalSettings, SyntaxSettings
from runner.corpus.settings import DataSettings
from runner.evaluation.settings import EvaluationSettings
from runner.text.settings import TextSettings

_Seed = Annotated[int, Field(ge=0, lt=2**63)]  # The result tables have 64 bits for it.


class ResultSettings(Section):
    """What the result tables keep."""

    nbest: NonNegativeInt = 10
    """Hypotheses of each sentence in the `nbest` table."""
    links: Annotated[bool, Added(False)] = False
    """Whether the `translations` table keeps each output's segments and word links. For that, dev
    and the test sets are translated once more."""


class CacheSettings(Section):
    """Finished steps."""

    reuse: tuple[Path, ...] = ()
    """Other run folders whose steps this run may take."""
    keep: Literal["all", "models"] = "all"
    """With "models", a finished pair keeps only what `translate` needs. That saves most of a
    large grid's disk space, but a combination that is added later must decode again."""


class RerankSettings(Section):
    """Ranking a system's lists again, with further models and weights that are tuned on dev."""

    scorers: Annotated[tuple[str, ...], Added(())] = ()
    """[Rescorers](neural.md#rescorers): "neural", "neural-reverse", "neural-inverse", "lm:FILE", or
    [one of your own](extending.md#a-rescorer)."""
    fixed: Annotated[FixedWeights, Added({})] = Field(default_factory=dict)
    """Weights of the system's reranker that tuning may not change; 0 switches a score off. A
    tuned combination and post-ordering have a reranker too."""


class SystemSettings(Section):
    """What may differ between the systems of a run, and between the points of a sweep."""

    alignment: AlignmentSettings = AlignmentSettings()
    phrases: PhraseSettings = PhraseSettings()
    rules: RuleSettings = RuleSettings()
    labels: LabelSettings = LabelSettings()
    lm: LanguageModelSettings = LanguageModelSettings()
    bilm: BilmSettings = BilmSettings()
    neural: NeuralSettings = NeuralSettings()
    features: FeatureSettings = FeatureSettings()
    search: SearchSettings = SearchSettings()
    tuning: TuningSettings = TuningSettings()
    combination: CombinationSettings = CombinationSettings()
    cascade: CascadeSettings = CascadeSettings()
    rerank: RerankSettings = RerankSettings()
    head_final: HeadFinalSettings = HeadFinalSettings()


class SystemTable(SystemSettings):
    """A `[system.NAME]` table: a preset, and settings of its own."""

    preset: str | None = None
    """A preset, or another system of the file. Unset, it is "forward", or "combination" if
    `combination.systems` is set."""
    direction: Literal["forward", "reverse"] = "forward"
    """For a single decoder, which end of the target it starts from."""
    output: Annotated[str | None, Added(None)] = None
    """Another toolkit's translations, in place of a system that is trained here:
    `"theirs/{pair}.{split}.txt"`. See [outside systems](data.md#another-toolkits-output)."""


class Experiment(SystemSettings):
    """A grid of language pairs, systems, seeds and sweep points."""

    corpus: Path | tuple[Path, ...] | None = None
    """A folder or a file of parallel text, or a list of them. Dev and test come from the first."""
    pairs: tuple[str, ...] = ("all",)
    """The language pairs, such as "en-ja", "*-en" or "all"."""
    systems: tuple[str, ...] = ()
    """Presets and `[system.NAME]` tables. Unset: the tables, or else forward, reverse and
    bidirectional."""
    seeds: tuple[_Seed, ...] = Field(default=(1,), min_length=1)
    """Random seeds. Each system is tuned once with each."""
    baseline: str | None = None
    """The system that the others are tested against. Unset: forward, or else the first."""
    plugins: Annotated[tuple[str, ...], Added(())] = ()
    """Python files, modules or entry points with [your features and rescorers](extending.md)."""
    check_memory: Annotated[bool, Added(True)] = True
    """Refuse a run with a step that, by its estimate, [cannot fit](cluster.md#memory)."""
    data: DataSettings = DataSettings()
    text: TextSettings = TextSettings()
    syntax: SyntaxSettings = SyntaxSettings()
    evaluation: EvaluationSettings = EvaluationSettings()
    results: ResultSettings = ResultSettings()
    cache: CacheSettings = CacheSettings()
    system: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Systems of your own, by name."""
    sweep: dict[str, list[Any]] = Field(default_factory=dict)
    """Values to try for any setting that a system may have, for `corpus`, and for those of
    `[data]` and `[text]`: `"search.beam" = [1, 10, 100]`."""

    @property
    def corpora(self) -> tuple[Path, ...]:
        return (self.corpus,) if isinstance(self.corpus, Path) else self.corpus or ()

    @field_validator("pairs", "systems", "seeds")
    @classmethod
    def _each_once(cls, items: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(dict.fromkeys(items))
