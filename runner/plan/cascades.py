"""The steps of post-ordering and pre-ordering: ordinary systems on derived tasks."""

from collections.abc import Callable
from dataclasses import replace

from features.errors import InputError
from runner.corpus.languages import base
from runner.experiment.systems import SystemSpec
from runner.plan.assembly import Assembly
from runner.plan.combination import reranker_step
from runner.plan.task import Input, Planned, Side, Task, tuning_of
from runner.plan.texts import Language
from runner.steps.step import Node, Step

_SYNTAX, _CHOOSING, _TEXT = (f"runner.work.{name}:" for name in ("syntax", "choosing", "text"))
_HEAD_FINAL = "hfe"
# Translations of each passed hypothesis. Stage 2 is nearly sure of itself, so few suffice.
_KEPT = 10

Planner = Callable[[Task, SystemSpec], Planned]


class NoEnglish(InputError):
    """The pair lacks English on the side where a system needs it."""


def english_of(side: Side, spec: SystemSpec, role: str) -> Language:
    if side.language is None or base(side.language.code) != "en":
        raise NoEnglish(
            f"The system '{spec.name}' goes through Head-Final English, so it needs English as "
            f"its {role}, not {side.name}."
        )
    return side.language


def head_final_step(spec: SystemSpec, label: str, *trees: Node) -> Step:
    """Head-Final English and its `Alignment` with the English."""
    settings = {"rules": spec.settings.head_final}
    return Step("head-final", _SYNTAX + "head_final", trees, settings, label=label)


def _item(step: Step, index: int) -> Step:
    return Step("part", _TEXT + "item", (step,), {"index": index}, label=step.label)


class PlannedPreOrdering:
    needs_trees = True

    def __init__(self, task: Task, spec: SystemSpec, plan: Planner) -> None:
        self._spec = spec
        self.english = english_of(task.source, spec, "source")
        text = _item(head_final_step(spec, "train", self.english.trees("train")), 0)
        inner = replace(task, source=Side(_HEAD_FINAL, text, text), dev=self._reordered(task.dev))
        self._system = plan(inner, spec.parts[0])
        self.tuning = self._system.tuning

    def assembly(self, source: Input | None) -> Assembly:
        inner = self._system.assembly(source and self._reordered(source))
        return Assembly("pre-order", (inner,), {"rules": self._spec.settings.head_final})

    def lists(self, source: Input, size: int | None = None) -> Step:
        reordered = self._reordered(source)
        lists = self._system.lists(reordered)
        inputs, function = (reordered.text, lists), _CHOOSING + "after_pre_ordering"
        return Step("pre-order", function, inputs, label=lists.label)

    def _reordered(self, source: Input) -> Input:
        assert source.trees is not None
        return Input(
            source.label, _item(head_final_step(self._spec, source.label, source.trees()), 0)
        )


class PlannedPostOrdering:
    def __init__(self, task: Task, spec: SystemSpec, plan: Planner) -> None:
        self._task, self._spec, self._cascade = task, spec, spec.settings.cascade
        self.english = english = english_of(task.target, spec, "target")
        with_extra = "extra" in english.lines and english.parser is not None
        splits = ("train", "extra") if with_extra else ("train",)
        parallel = _item(head_final_step(spec, "train", english.trees("train")), 0)
        known = head_final_step(spec, "train", *map(english.trees, splits))
        every = _item(known, 0)

        clean = self.head_final("dev")
        target = Side(_HEAD_FINAL, parallel, every)
        references = Step("as-references", _TEXT + "listed", (clean.text,), label="dev")
        self.first = plan(replace(task, target=target, references=references), spec.parts[0])

        inputs = {"clean": [clean.text], "real": [self._passed(task.dev, 1).text]}
        texts = inputs.get(self._cascade.tune_on) or [*inputs["clean"], *inputs["real"]]
        times = {"times": len(texts)}
        second = replace(
            task,
            source=Side(_HEAD_FINAL, every, every),
            target=replace(task.target, train=english.all_text, with_extra=True)
            if with_extra
            else task.target,
            dev=Input("dev", Step("joined-text", _TEXT + "joined", tuple(texts), label="dev")),
            references=Step("repeated", _TEXT + "repeated", (task.references,), times, label="dev"),
            known_alignment=_item(known, 1),
        )
        self.second = plan(second, spec.parts[1])
        self.needs_trees = self.first.needs_trees
        self.tuning = tuning_of({"stage-1": self.first, "stage-2": self.second})
        if self._cascade.nbest > 1:
            self.tuning[""] = reranker_step(task, spec.name, self._joined(task.dev), "cascade")

    def head_final(self, split: str) -> Input:
        """The Head-Final English of a split's references."""
        step = head_final_step(self._spec, split, self.english.trees(split))
        return Input(f"{split} references", _item(step, 0))

    def assembly(self, source: Input | None) -> Assembly:
        passed = source and self._passed(source, self._cascade.nbest)
        parts = self.first.assembly(source), self.second.assembly(passed), self.tuning.get("")
        return Assembly("post-order", parts, self._sizes)

    def lists(self, source: Input, size: int | None = None) -> Step:
        joined = self._joined(source)
        inputs = (joined, self.tuning[""]) if "" in self.tuning else (joined,)
        return Step("post-order", _CHOOSING + "choose", inputs, label=joined.label)

    @property
    def _sizes(self) -> dict[str, int]:
        nbest = self._spec.parts[1].settings.search.nbest
        kept = nbest if self._cascade.nbest == 1 else min(nbest, _KEPT)
        return {"passed": self._cascade.nbest, "kept": kept}

    def _passed(self, source: Input, size: int) -> Input:
        inputs, label = (self.first.lists(source),), f"{source.label} stage 1"
        return Input(
            label, Step("passed", _CHOOSING + "passed", inputs, {"size": size}, label=label)
        )

    def _joined(self, source: Input) -> Step:
        passed = self._passed(source, self._cascade.nbest)
        inputs = self.first.lists(source), self.second.lists(passed, self._sizes["kept"])
        label = f"{self._task.label} {self._spec.name} {source.label}"
        return Step("join", _CHOOSING + "join", inputs, self._sizes, label=label)
