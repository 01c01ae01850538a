"""Phrase-based systems: a phrase table and n-gram models under the stack search."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from decoding.nbest import value_names
from features.bilm.labels import BilmName, parse_bilm
from features.errors import InputError
from runner.pipeline import language_models, phrases, training
from runner.pipeline.training import direction_name
from runner.settings.schema import SystemTable
from runner.steps.assembly import maker
from runner.steps.ref import Ref
from runner.steps.step import Step
from runner.systems.decoder import SingleDecoder
from runner.systems.guesses import with_guesses
from runner.systems.kind import Preset
from runner.systems.plugins import split_features, with_features
from runner.systems.task import Input

if TYPE_CHECKING:
    from decoding.engine import Engine
    from decoding.feature_functions.language_model import TargetLanguageModel
    from decoding.stack.engine import StackEngine
    from features.bilm.model import BilingualModel
    from features.bitext import Alignment
    from features.core.sentences import Array
    from features.core.vocabulary import Vocabulary
    from features.lm.model import LanguageModel
    from features.phrases.table import Phrases
    from features.word_classes import ClassModel

    NgramModel = LanguageModel | ClassModel | BilingualModel

LEXICAL, _DEPENDENCY = "lex:lex", "pos>pos>pos:pos"
_MORE_LM_WEIGHT = 0.03  # Before tuning.


class PhraseBased(SingleDecoder):
    presets = {
        "forward": Preset({}),
        "reverse": Preset({"direction": "reverse"}),
        # Forward on the reverse system's alignment, so it differs from `forward` as `reverse` does.
        "realigned": Preset({"alignment": {"mirrored": True}}),
        "bilm-lex": Preset({"bilm": {"models": [LEXICAL]}}),
        "bilm-dep": Preset({"bilm": {"models": [_DEPENDENCY]}}),
        "bilm-both": Preset({"bilm": {"models": [LEXICAL, _DEPENDENCY]}}),
    }
    order_weight_names: ClassVar[list[str]] = [*value_names("LexicalReordering0", 6), "Distortion0"]
    """Of the features that judge the order of the phrases."""

    @classmethod
    def check(cls, name: str, settings: SystemTable) -> None:
        models = [str(parse_bilm(model)) for model in settings.bilm.models]
        if len(set(models)) < len(models):
            raise InputError(f"The system '{name}' names a BiLM twice in bilm.models.")
        split_features(settings.features.extra)

    @cached_property
    def needs_trees(self) -> bool:
        needs = any(bilm.needs_source_tree for bilm in self._bilms)
        if needs and (self.task.source.language is None or self.task.dev.trees is None):
            raise InputError(
                f"The system '{self.spec.name}' has a BiLM that needs parses of its input, but it "
                "reads Head-Final English, which has none. Use lex:lex there."
            )
        return needs

    def engine(self, source: Input | None) -> Ref[Engine]:
        return self.model(self.table(source, self.alignment, self._model_label))

    def model(self, table: Ref[Phrases]) -> Ref[StackEngine]:
        extra, plugins = split_features(self.settings.features.extra)
        lm, more = self.language_model, self.more_ngram_models
        engine: Ref[StackEngine] = model(table, lm, *more, extra=extra)
        engine = with_guesses(engine, self.task, self.settings.alignment, self.reverse)
        return with_features(engine, plugins, self.reverse)

    def weight_names(self) -> list[str]:
        from decoding.feature_functions.names import phrase_value_names  # It imports Numba.

        lm, (extra, plugins) = self.settings.lm, split_features(self.settings.features.extra)
        names = [*phrase_value_names(extra), *(plugin.name for plugin in plugins)]
        names += [f"LM{n}" for n in range(1 + len(self.task.corpus_models(lm, self.reverse)))]
        names += ["ClassLM0"] if lm.classes else []
        return [*names, *(f"BiLM({bilm})" for bilm in self._bilms), *self.order_weight_names]

    @cached_property
    def alignment(self) -> Step[Alignment]:
        return self.task.alignment(self.settings.alignment, self.reverse)

    def table(self, source: Input | None, links: Step[Alignment], label: str) -> Ref[Phrases]:
        left, right = self.task.source.train, self.task.target.train
        tags = [self._target_tags] if self._target_tags else []
        options: dict[str, Any] = {"reverse": self.reverse, "verbatim": self.task.verbatim}
        options["settings"] = self.settings.phrases
        data: tuple[Any, ...] = left, right, links, *tags
        if self.task.shards > 1 or self.settings.phrases.sample_size:
            index = phrases.planned_index(*data, **options, shards=self.task.shards, label=label)
            if source is None:
                return index
            table = phrases.table_from_index(source.text, index, reverse=self.reverse)
        elif source is None:
            return phrases.all_phrases(*data, **options)
        else:
            table = phrases.filtered_table(source.text, *data, **options)
        return table.labelled(f"{label} {source.label}")

    @cached_property
    def language_model(self) -> Step[LanguageModel]:
        target = self.task.target
        if self.reverse and target.own_arpa(self.settings.lm):
            note = "An ARPA file reads forward only, so reverse systems train their own LM of"
            self.task.notes[f"{note} {target.name}."] = None
        return target.language_model(self.settings.lm, self.reverse)

    @cached_property
    def more_ngram_models(self) -> list[Step[NgramModel]]:
        models: list[Step[NgramModel]] = [*self.task.corpus_models(self.settings.lm, self.reverse)]
        if count := self.settings.lm.classes:
            classes = self._classes(count)
            pruning = language_models.pruning(self.settings.lm, self.task.target.all_shards)
            trained = language_models.class_model(
                self.task.target.all_text, classes, reverse=self.reverse, **pruning
            )
            models.append(language_models.less_if_pruned(trained).labelled(classes.label))
        bilms = map(self._bilingual_model, self._bilms)
        return [*models, *map(language_models.less_if_pruned, bilms)]

    @property
    def _model_label(self) -> str:
        return f"{self.task.label} {direction_name(self.reverse)}"

    @cached_property
    def _bilms(self) -> list[BilmName]:
        return [parse_bilm(name) for name in self.settings.bilm.models]

    def _bilingual_model(self, bilm: BilmName) -> Step[BilingualModel]:
        task, language = self.task, self.task.source.language
        trees = language.trees("train") if bilm.needs_source_tree and language else None
        tags = self._target_tags if bilm.needs_target_tags else None
        trained = training.bilingual_model(
            task.source.train,
            task.target.train,
            task.unweighted_alignment(self.settings.alignment, self.reverse),
            trees,
            tags,
            name=str(bilm),
            order=self.settings.bilm.order,
            reverse=self.reverse,
            **language_models.pruning(self.settings.lm, task.shards),
        )
        given = ["trees"] * bool(trees) + ["tags"] * bool(tags)
        return trained.grouped(given=given).labelled(f"{self._model_label} {bilm}")

    def _classes(self, count: int) -> Step[Array]:
        target = self.task.target
        classes = language_models.word_classes(target.all_text, count=count, reverse=self.reverse)
        return classes.labelled(f"{target.name} {direction_name(self.reverse)}")

    @cached_property
    def _target_tags(self) -> Step[Array] | None:
        """An id for each word of the target's training text, if a BiLM needs them."""
        target, count = self.task.target, self.settings.bilm.classes
        if not any(bilm.needs_target_tags for bilm in self._bilms):
            return None
        if target.language and not target.with_extra and target.language.has_trees("train"):
            return training.tags_of_trees(target.language.trees("train")).labelled(target.name)
        note = f"There are no parses of {target.name}, so {count} induced word classes stand in"
        self.task.notes[f"{note} for its tags."] = None
        tags = training.tags_of_classes(target.train, target.all_text, self._classes(count))
        return tags.labelled(target.name)


@maker("model")
def model(
    table: Ref[Phrases],
    lm: Ref[LanguageModel],
    *more: Ref[NgramModel],
    extra: list[str],
) -> StackEngine:
    from decoding.model import Model
    from decoding.stack.engine import StackEngine

    features = features_of(table.value.target_vocabulary, lm, more, extra)
    return StackEngine(Model(table.value, *features))


def features_of(
    vocabulary: Vocabulary,
    lm: Ref[LanguageModel],
    more: Sequence[Ref[NgramModel]],
    extra: list[str],
) -> tuple[TargetLanguageModel, tuple[Any, ...], tuple[str, ...]]:
    """A model's language model, its other n-gram features, and its phrase features."""
    from decoding.feature_functions.bilingual import BilingualFeature
    from decoding.feature_functions.language_model import TargetLanguageModel
    from decoding.feature_functions.registry import STANDARD
    from features.lm.model import LanguageModel
    from features.word_classes import ClassModel

    features: list[Any] = []
    for number, each in enumerate((ref.value for ref in more), 1):
        if isinstance(each, LanguageModel):  # Of one corpus. These come first.
            ids = each.vocabulary.ids(vocabulary.words)
            features.append(TargetLanguageModel(each, ids, f"LM{number}", _MORE_LM_WEIGHT))
        elif isinstance(each, ClassModel):
            ids = each.ids(vocabulary)
            features.append(TargetLanguageModel(each.model, ids, "ClassLM0", _MORE_LM_WEIGHT))
        else:
            features.append(BilingualFeature(each))
    target_lm = TargetLanguageModel.over(lm.value, vocabulary)
    return target_lm, tuple(features), tuple(dict.fromkeys([*STANDARD, *extra]))
