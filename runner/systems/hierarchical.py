"""Hierarchical and string-to-tree systems: a rule table and LMs under the chart search."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from features.errors import InputError
from features.rules.settings import RuleSettings
from runner.pipeline import rules
from runner.settings.schema import SystemTable
from runner.settings.tables import Table, as_table, flattened
from runner.steps.assembly import maker
from runner.steps.ref import Ref
from runner.steps.step import Step
from runner.systems.guesses import with_guesses
from runner.systems.kind import Preset, Unsuitable
from runner.systems.phrase_based import PhraseBased, features_of
from runner.systems.plugins import split_features, with_features
from runner.systems.task import Input

if TYPE_CHECKING:
    from decoding.engine import Engine
    from features.core.sentences import Array
    from features.lm.model import LanguageModel
    from features.rules.table import RuleTable
    from runner.systems.phrase_based import NgramModel

_PHRASES_ONLY = {
    "search.distortion_limit": "its rules reorder within rules.max_span",
    "phrases.max_length": "rules.max_length and rules.max_symbols limit its rules",
    "phrases.reordering_prior": "it has no reordering table",
    "bilm.models": "a BiLM needs a search from left to right",
}


class Hierarchical(PhraseBased):
    """It has a phrase-based system's alignment and language models."""

    presets = {"hiero": Preset({})}
    order_weight_names = ["Glue0"]
    refused: ClassVar[dict[str, str]] = _PHRASES_ONLY | {"labels.spans": "its rules have no labels"}
    """Settings that must keep their defaults, each with the reason."""

    @classmethod
    def applicable(cls, fixed: Table) -> Table:
        """As a stage of a cascade, it has no distortion limit."""
        return as_table({key: value for key, value in flattened(fixed) if key not in cls.refused})

    @classmethod
    def check(cls, name: str, settings: SystemTable) -> None:
        for key, reason in cls.refused.items():
            section, field = key.split(".")
            own = getattr(settings, section)
            if getattr(own, field) != type(own).model_fields[field].default:
                raise InputError(
                    f"{key} cannot apply to the system '{name}': {reason}. Remove it, or set it "
                    f"only for the systems that use it, as system.NAME.{key}."
                )
        if settings.search.algorithm == "full":
            raise InputError(
                f"search.algorithm = \"full\" cannot apply to the system '{name}': the chart "
                'search has only "grouped" and "cube".'
            )
        super().check(name, settings)

    def engine(self, source: Input | None) -> Ref[Engine]:
        settings, task = self.settings, self.task
        data: list[Any] = [task.source.train, task.target.train, self.alignment]
        data += [self.labels] if self.labels else []
        options: dict[str, Any] = {"rules": settings.rules, "discount": settings.phrases.discount}
        options |= {"reverse": self.reverse, "verbatim": task.verbatim}
        table: Ref[RuleTable] = rules.whole_table(*data, **options)
        if source is not None:
            table = rules.filtered_table(source.text, *data, **options).labelled(
                f"{self.label} {source.label}"
            )
        extra, plugins = split_features(settings.features.extra)
        lm, more = self.language_model, self.more_ngram_models
        engine: Ref[Engine] = chart_model(table, lm, *more, rules=settings.rules, extra=extra)
        engine = with_guesses(engine, task, settings.alignment, self.reverse)
        return with_features(engine, plugins, self.reverse)

    @cached_property
    def labels(self) -> Step[Array] | None:
        """Of the spans of the target's training text."""
        return None


class StringToTree(Hierarchical):
    presets = {
        "string-to-tree": Preset(
            {"rules": {"max_length": 15, "min_gap_length": 1}}, rivals=("hiero",)
        )
    }
    refused = _PHRASES_ONLY

    @cached_property
    def labels(self) -> Step[Array]:
        target, name = self.task.target, self.spec.name
        if target.language is None:
            raise InputError(
                f"The system '{name}' needs parses of its target, but it writes Head-Final "
                "English, which has none. Use hiero there."
            )
        splits = ["train", "extra"] if target.with_extra else ["train"]
        try:
            trees = [target.language.trees(split) for split in splits]
        except InputError as error:
            if target.language.has_trees("train"):
                raise
            raise Unsuitable(f"The system '{name}' needs parses of its target. {error}") from None
        labels = rules.span_labels(
            *trees, settings=self.settings.labels, max_length=self.settings.rules.max_length
        )
        return labels.labelled(target.name)


@maker("chart-model")
def chart_model(
    table: Ref[RuleTable],
    lm: Ref[LanguageModel],
    *more: Ref[NgramModel],
    rules: RuleSettings,
    extra: list[str],
) -> Engine:
    from decoding.chart.engine import ChartEngine
    from decoding.chart.model import ChartModel

    features = features_of(table.value.target_vocabulary, lm, more, extra)
    return ChartEngine(ChartModel(table.value, *features, max_span=rules.max_span))
