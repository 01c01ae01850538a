"""The steps that train one direction's models."""

from functools import cached_property

from features.bilm.labels import BilmName, parse_bilm
from features.errors import InputError
from features.settings import AlignmentSettings, LanguageModelSettings
from runner.experiment.schema import SystemTable
from runner.plan.assembly import Assembly
from runner.plan.task import Input, Side, Task
from runner.steps.step import Node, Step

_WORK = "runner.work.models:"


def alignment_step(source: Side, target: Side, settings: AlignmentSettings, reverse: bool) -> Step:
    """An `Alignment` of the sentences as written, whichever way the aligner read them."""
    left, right = sorted((source, target), key=lambda side: side.name)
    # A pair and its opposite share the work.
    step = Step(
        "alignment",
        _WORK + "align",
        (left.train, right.train),
        {"settings": settings.model_copy(update={"mirrored": False}), "reverse": reverse},
        label=f"{left.name}-{right.name} {direction_name(reverse)}",
    )
    if left is source:
        return step
    label = f"{source.name}-{target.name} {direction_name(reverse)}"
    return Step("transposed-alignment", _WORK + "transposed", (step,), label=label)


def language_model_step(side: Side, settings: LanguageModelSettings, reverse: bool) -> Node:
    """A user's ARPA file predicts each word from those before it, so it serves forward only."""
    if not reverse and side.language and (own := side.language.own_arpa(settings.arpa)):
        return own
    values = {"order": settings.order, "smoothing": settings.smoothing, "reverse": reverse}
    label = f"{side.name} {direction_name(reverse)}"
    return Step("language-model", _WORK + "language_model", (side.all_text,), values, label=label)


def direction_name(reverse: bool) -> str:
    return "reverse" if reverse else "forward"


class PlannedModel:
    def __init__(self, task: Task, name: str, settings: SystemTable) -> None:
        self._task, self._name, self._settings = task, name, settings
        self.reverse = settings.direction == "reverse"
        self.label = f"{task.label} {direction_name(self.reverse)}"
        self._bilms = [parse_bilm(name) for name in settings.bilm.models]
        self.needs_trees = any(bilm.needs_source_tree for bilm in self._bilms)
        aligner_reads_reversed = self.reverse != settings.alignment.mirrored
        alignment = task.known_alignment or alignment_step(
            task.source, task.target, settings.alignment, aligner_reads_reversed
        )
        self._bitext = task.source.train, task.target.train, alignment
        self._tags = [self._target_tags()] if any(b.needs_target_tags for b in self._bilms) else []
        if self.needs_trees and (task.source.language is None or task.dev.trees is None):
            raise InputError(
                f"The system '{name}' has a BiLM that needs parses of its input, but it reads "
                "Head-Final English, which has none. Use lex:lex there."
            )

    def assembly(self, source: Input | None) -> Assembly:
        """A `Model` whose table serves that input, or any."""
        settings = {
            "settings": self._settings.phrases,
            "reverse": self.reverse,
            "verbatim": self._task.verbatim,
        }
        table: Assembly | Step = Assembly("phrase-table", (*self._bitext, *self._tags), settings)
        if source is not None:
            inputs = source.text, *self._bitext, *self._tags
            label = f"{self.label} {source.label}"
            table = Step("phrase-table", _WORK + "filtered_table", inputs, settings, label=label)
        extra = {"extra": list(self._settings.features.extra)}
        return Assembly("model", (table, *self._ngram_models), extra)

    @cached_property
    def _ngram_models(self) -> list[Node]:
        task, lm = self._task, self._settings.lm
        models = [language_model_step(task.target, lm, self.reverse)]
        if self.reverse and task.target.language and task.target.language.own_arpa(lm.arpa):
            note = "An ARPA file reads forward only, so reverse systems train their own LM of"
            task.notes[f"{note} {task.target.name}."] = None
        if lm.classes:
            inputs = task.target.all_text, self._classes(lm.classes)
            settings = {"reverse": self.reverse}
            label = f"{task.target.name} {direction_name(self.reverse)}"
            models.append(Step("class-model", _WORK + "class_model", inputs, settings, label=label))
        return [*models, *map(self._bilingual_model, self._bilms)]

    def _bilingual_model(self, bilm: BilmName) -> Step:
        given = {}
        if bilm.needs_source_tree and (language := self._task.source.language):
            given["trees"] = language.trees("train")
        if bilm.needs_target_tags:
            given["tags"] = self._tags[0]
        settings = {
            "name": str(bilm),
            "order": self._settings.bilm.order,
            "reverse": self.reverse,
            "given": list(given),
        }
        inputs, label = (*self._bitext, *given.values()), f"{self.label} {bilm}"
        return Step("bilm", _WORK + "bilingual_model", inputs, settings, label=label)

    def _classes(self, count: int) -> Step:
        target, settings = self._task.target, {"count": count, "reverse": self.reverse}
        label = f"{target.name} {direction_name(self.reverse)}"
        return Step(
            "word-classes", _WORK + "word_classes", (target.all_text,), settings, label=label
        )

    def _target_tags(self) -> Step:
        """An id for each word of the target's training text."""
        target, count = self._task.target, self._settings.bilm.classes
        if target.language and not target.with_extra and target.language.has_trees("train"):
            trees = target.language.trees("train")
            return Step("tags", _WORK + "tags_of_trees", (trees,), label=target.name)
        note = f"There are no parses of {target.name}, so {count} induced word classes stand in"
        self._task.notes[f"{note} for its tags."] = None
        inputs = target.train, target.all_text, self._classes(count)
        return Step("class-tags", _WORK + "tags_of_classes", inputs, label=target.name)
