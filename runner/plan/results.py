"""The targets of one system: its translations, scores and tables."""

from dataclasses import dataclass
from typing import Any

from runner.experiment.schema import Experiment
from runner.experiment.systems import SystemSpec, Variant
from runner.plan.assembly import Assembly
from runner.plan.cascades import PlannedPostOrdering, PlannedPreOrdering, head_final_step
from runner.plan.models import alignment_step
from runner.plan.task import Input, Planned, Task
from runner.plan.texts import Language
from runner.steps.graph import walk
from runner.steps.step import Node, Step, Target

SPLITS = ("dev", "test")
_SCORING, _TABLES = "runner.work.scoring:", "runner.work.tables:"
# The steps whose time is a system's time to translate.
_TRANSLATING = {"decode", "merge", "rescore", "rerank", "join", "post-order", "pre-order"}


@dataclass(frozen=True)
class PairPlan:
    experiment: Experiment
    source: Language
    target: Language
    basis: str

    @property
    def name(self) -> str:
        return f"{self.source.code}-{self.target.code}"

    def system_target(
        self, task: Task, variant: Variant, spec: SystemSpec, system: Planned
    ) -> Target:
        identity = {"system": spec.name, "seed": task.seed, "variant": variant.name}
        label = f"{self.name} {spec.name}"
        inputs: dict[str, Node] = {}
        lists = {split: system.lists(Input.of(self.source, split)) for split in SPLITS}
        for split in SPLITS:
            output = self._output(lists[split], split, self.experiment.results.nbest)
            inputs |= {f"output {split}": output, f"scores {split}": self._scores(output, split)}
            inputs[f"source {split}"] = self.source.tokens(split)
            if spec.kind == "combination":
                inputs[f"oracle-bleu {split}"] = self._oracle(lists[split], split)
        inputs |= {f"tuning {part}": step for part, step in system.tuning.items()}
        inputs |= self._stage_scores(task, spec, system)
        settings = {"roles": list(inputs), "identity": identity}
        tables = Step(
            "tables", _TABLES + "system_tables", tuple(inputs.values()), settings, label=label
        )

        parser = self.source.parser if system.needs_trees else None
        translator = Assembly(
            "translator",
            (system.assembly(None), self.source.pipeline, self.target.pipeline, parser),
            {"needs_trees": system.needs_trees, "tagset": self.experiment.syntax.tags},
        )
        on_dev = {node.key for node in walk(system.tuning.values())}
        info: dict[str, Any] = identity | {
            "preset": spec.preset,
            "point": variant.point,
            "source": self.source.code,
            "target": self.target.code,
            "settings": spec.settings.model_dump(mode="json", exclude={"preset"}),
            "model": translator.recipe,
            "side_files": self._side_files(tables),
            "scores": inputs["scores test"].key,
            "decode_keys": sorted(
                node.key
                for node in walk([lists["test"]], on_dev)
                if isinstance(node, Step) and node.kind in _TRANSLATING and node.key not in on_dev
            ),
        }
        name = f"{spec.name} seed {task.seed} {variant.name}".strip()
        keep = (*translator.leaves, inputs["scores test"])
        return Target(self.name, name, tables, self.basis, keep, info)

    def _side_files(self, tables: Step) -> list[list[str]]:
        """The language, name and key of each file beside the text that a result rests on."""
        languages = self.source, self.target
        known = [[each.code, *file] for each in languages for file in each.side_files.items()]
        used = {node.key for node in walk([tables])} if known else set()
        return sorted(file for file in known if file[2] in used)

    def _output(self, lists: Step, split: str, size: int) -> Step:
        inputs = lists, self.target.pipeline, self.source.lines[split], self.target.lines[split]
        function = _TABLES + "output"
        return Step("output", function, inputs, {"size": size}, label=lists.label)

    def _scores(self, output: Step, split: str) -> Step:
        inputs = output, self.target.pipeline, self.target.lines[split]
        settings = {"settings": self.experiment.evaluation}
        return Step("score", _SCORING + "score", inputs, settings, label=output.label)

    def _oracle(self, lists: Step, split: str) -> Step:
        source, target = self.source, self.target
        inputs = lists, target.references(split), target.pipeline, source.lines[split]
        settings = {"settings": self.experiment.evaluation}
        function = _SCORING + "oracle_bleu"
        return Step("oracle", function, (*inputs, target.lines[split]), settings, label=lists.label)

    def _stage_scores(self, task: Task, spec: SystemSpec, system: Planned) -> dict[str, Node]:
        """Each stage of a cascade alone, and how much the rules bring English into line."""
        if not isinstance(system, PlannedPostOrdering | PlannedPreOrdering):
            return {}
        label, english = f"{self.name} {spec.name}", system.english
        sides = (task.source, task.target) if english is self.source else (task.target, task.source)
        inputs = (
            head_final_step(spec, "train", english.trees("train")),
            alignment_step(*sides, spec.settings.alignment, reverse=False),
        )
        steps: dict[str, Node] = {
            "kendall-tau train": Step("word-order", _SCORING + "word_order", inputs, label=label)
        }
        if isinstance(system, PlannedPostOrdering) and english.has_trees("test"):
            clean = system.head_final("test")
            for stage, lists, references in (
                (1, system.first.lists(Input.of(self.source, "test")), clean.text),
                (2, system.second.lists(clean, 1), english.tokens("test")),
            ):
                function, settings = _SCORING + "stage_bleu", {"stage": stage}
                step = Step("stage-score", function, (lists, references), settings, label=label)
                steps[f"stage-{stage}-bleu test"] = step
        return steps
