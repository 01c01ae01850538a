"""Post-ordering: one system into Head-Final English, and another from there into English."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from runner.evaluation.settings import EvaluationSettings
from runner.pipeline.reranking import weights_of
from runner.pipeline.scoring import Measures
from runner.pipeline.text import joined
from runner.settings.schema import SystemTable
from runner.settings.tables import Table
from runner.steps.assembly import Assembly, maker
from runner.steps.ref import Ref
from runner.steps.step import Step, step
from runner.systems.head_final import HEAD_FINAL, Reordered, check_limits, english_of
from runner.systems.kind import Kind, Preset, SystemSpec, plan_system, tuning_of
from runner.systems.reranker import tuned_reranker
from runner.systems.task import Input, Side, Task

if TYPE_CHECKING:
    from decoding.nbest import NBest
    from decoding.source import Source
    from decoding.system import System
    from decoding.tuning.passes import Pass
    from features.core.vocabulary import Text

# Translations of each passed hypothesis. Stage 2 has few good choices, so few are enough.
_KEPT = 10


class PostOrdered(Kind):
    presets = {"post-order": Preset({})}

    def __init__(self, task: Task, spec: SystemSpec) -> None:
        super().__init__(task, spec)
        check_limits(spec)
        self._english = english = english_of(task.target, spec, "target")
        self._passed, nbest = spec.settings.cascade.nbest, spec.parts[1].settings.search.nbest
        self._kept = nbest if self._passed == 1 else min(nbest, _KEPT)

        with_extra = "extra" in english.lines and english.parser is not None
        self._parallel = Reordered(spec, "train", english.trees("train"))
        extra = [english.trees("extra")] if with_extra else []
        every = Reordered(spec, "train", english.trees("train"), *extra)
        clean = self._clean("dev").text

        first = replace(
            task,
            target=Side(HEAD_FINAL, self._parallel.text, every.text, shards=self.task.shards),
            references=as_references(clean).labelled("dev"),
        )
        self._first = plan_system(first, spec.parts[0])

        real = self._output_of_first(task.dev, 1).text
        dev = {"clean": [clean], "real": [real], "both": [clean, real]}[
            spec.settings.cascade.tune_on
        ]
        second = replace(
            task,
            source=Side(HEAD_FINAL, every.text, every.text, shards=self.task.shards),
            target=replace(task.target, train=english.all_text, with_extra=True)
            if with_extra
            else task.target,
            dev=Input("dev", joined(*dev).labelled("dev")),
            references=repeated(task.references, times=len(dev)).labelled("dev"),
            known_alignment=every.alignment,
        )
        self._second = plan_system(second, spec.parts[1])

    @classmethod
    def parts(cls, settings: SystemTable) -> list[tuple[str, Table]]:
        cascade = settings.cascade
        return [
            (cascade.first, {"search": {"distortion_limit": cascade.first_limit}}),
            (cascade.second, {"search": {"distortion_limit": cascade.second_limit}}),
        ]

    @classmethod
    def has_reranker(cls, settings: SystemTable) -> bool:
        return settings.cascade.nbest > 1

    @property
    def needs_trees(self) -> bool:
        return self._first.needs_trees

    @cached_property
    def tuning(self) -> dict[str, Step[list[Pass]]]:
        steps = tuning_of({"stage-1": self._first, "stage-2": self._second})
        if self.has_reranker(self.settings):
            steps[""] = tuned_reranker(self, self._joined(self.task.dev), "cascade", steps)
        return steps

    def assembly(self, source: Input | None) -> Assembly[System]:
        first = self._first.assembly(source)
        second = self._second.assembly(source and self._output_of_first(source, self._passed))
        tuning = self.tuning.get("")
        return post_ordering(first, second, tuning, passed=self._passed, kept=self._kept)

    def lists(self, source: Input, size: int | None = None) -> Step[NBest]:
        both = self._joined(source)
        return choose(both, self.tuning.get("")).labelled(both.label)

    def measures(self, test: Input) -> dict[str, dict[str, Step[Measures]]]:
        """How much closer the rules bring the word orders, and each stage alone."""
        tau = self._parallel.word_order(self.task.target, self.task.source, self.spec, self.label)
        if not self._english.has_trees(test.label):
            return {"train": {"kendall-tau": tau}}
        clean = self._clean(test.label)
        first = stage_bleu(self._first.lists(test), clean.text, stage=1)
        english = self._english.tokens(test.label)
        second = stage_bleu(self._second.lists(clean, 1), english, stage=2)
        stages = {"stage-1-bleu": first, "stage-2-bleu": second}
        return {
            "train": {"kendall-tau": tau},
            test.label: {name: each.labelled(self.label) for name, each in stages.items()},
        }

    def _clean(self, split: str) -> Input:
        """The Head-Final English of a split's references."""
        reordered = Reordered(self.spec, split, self._english.trees(split))
        return Input(f"{split} references", reordered.text)

    def _output_of_first(self, source: Input, size: int) -> Input:
        label = f"{source.label} stage 1"
        if source.constrained:
            lists = self._first.lists(source)
            return Input.made_by(label, passed_source(source.source(False), lists, size=size))
        return Input(label, best_hypotheses(self._first.lists(source), size=size).labelled(label))

    def _joined(self, source: Input) -> Step[NBest]:
        second = self._second.lists(self._output_of_first(source, self._passed), self._kept)
        both = join(self._first.lists(source), second, passed=self._passed, kept=self._kept)
        return both.labelled(f"{self.label} {source.label}")


@step("as-references")
def as_references(text: Ref[Text]) -> list[Text]:
    return [text.value]


@step("repeated")
def repeated(references: Ref[list[Text]], *, times: int) -> list[Text]:
    return [text.concatenate([text] * times) for text in references.value]


@step("passed")
def best_hypotheses(lists: Ref[NBest], *, size: int) -> Text:
    return lists.value.top(size).hypotheses.compacted()


@step("passed-source")
def passed_source(source: Ref[Source], lists: Ref[NBest], *, size: int) -> Source:
    from decoding.cascade import passed_on

    return passed_on(source.value, lists.value.top(size))


@step("join", translates=True)
def join(first: Ref[NBest], second: Ref[NBest], *, passed: int, kept: int) -> NBest:
    from decoding.cascade import join_stages

    return join_stages(first.value.top(passed), second.value.top(kept))


@step("post-order", translates=True)
def choose(both: Ref[NBest], tuning: Ref[list[Pass]] | None) -> NBest:
    from decoding import cascade

    return cascade.choose(both.value, weights_of(tuning))


@step("stage-score")
def stage_bleu(lists: Ref[NBest], references: Ref[Text], *, stage: int) -> Measures:
    """On the stage's own tokens."""
    from decoding.cascade import printed, without_particles
    from runner.evaluation.scoring import score_system

    best = (lists.value if stage == 1 else without_particles(lists.value)).best()
    texts = map(printed, (best, references.value))
    hypotheses, expected = ([" ".join(words) for words in text.tokens()] for text in texts)
    scores = score_system(hypotheses, [expected], "en", True, EvaluationSettings(metrics=("bleu",)))
    return {f"stage-{stage}-bleu": (scores.values["bleu"], scores.signatures["bleu"])}


@maker("post-order")
def post_ordering(
    first: Ref[System],
    second: Ref[System],
    tuning: Ref[list[Pass]] | None,
    *,
    passed: int,
    kept: int,
) -> System:
    from decoding.cascade import PostOrdering

    return PostOrdering(first.value, second.value, passed, kept, weights_of(tuning))
