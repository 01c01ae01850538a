"""The targets of one language pair: each system's tables, the tests, and the corpus' figures."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from runner.corpus.names import SPLITS
from runner.experiment.systems import Variant
from runner.pipeline import scoring, tables
from runner.pipeline.language import Language
from runner.serving.maker import translator
from runner.settings.schema import Experiment
from runner.steps.graph import Target, walk
from runner.steps.ref import Node
from runner.steps.step import Step
from runner.systems.kind import Kind, SystemSpec, plan_system
from runner.systems.rivals import baseline_of, rivals_of
from runner.systems.task import Input, Side, Task


@dataclass(frozen=True)
class PairPlan:
    experiment: Experiment
    source: Language
    target: Language
    notes: dict[str, None]
    _tasks: dict[int, Task] = field(default_factory=dict, init=False)

    @property
    def name(self) -> str:
        return f"{self.source.code}-{self.target.code}"

    def system_target(self, spec: SystemSpec, variant: Variant, seed: int) -> Target:
        system = plan_system(self._task(seed), spec)
        identity = {"system": spec.name, "seed": seed, "variant": variant.name}
        splits = {split: self._results(system, split) for split in ("dev", "test")}
        test = Input.of(self.source, "test")
        measures = system.measures(test)
        made = tables.system_tables(splits, system.tuning, measures, identity=identity)
        made = made.grouped(roles=_roles(splits, system.tuning, measures)).labelled(system.label)
        model = translator(
            system.assembly(None),
            self.source.pipeline,
            self.target.pipeline,
            self.source.parser if system.needs_trees else None,
            needs_trees=system.needs_trees,
            tagset=self.experiment.syntax.tags,
        )
        scores = splits["test"].scores
        on_dev = {node.key for node in walk(system.tuning.values())}
        info = identity | {
            "preset": spec.preset,
            "parts": [part.preset for part in spec.parts],
            "point": variant.point,
            "source": self.source.code,
            "target": self.target.code,
            "settings": {k: v for k, v in spec.settings.stored().items() if k != "preset"},
            "model": model.recipe,
            "side_files": self._side_files([made, *model.leaves]),
            "scores": scores.key,
            "decode_keys": sorted(
                node.key
                for node in walk([system.lists(test)], on_dev)
                if isinstance(node, Step) and node.type.translates and node.key not in on_dev
            ),
        }
        name = f"{spec.name} seed {seed} {variant.name}".strip()
        return Target(self.name, name, made, (*model.leaves, scores), info)

    def comparison_target(self, systems: Sequence[Target], chosen: str | None) -> Target:
        """Within each sweep point: seed by seed, and over all tuning runs if there are several."""
        runs: dict[str, dict[str, dict[int, Target]]] = defaultdict(lambda: defaultdict(dict))
        for system in systems:
            runs[system.info["variant"]][system.info["system"]][system.info["seed"]] = system
        tests, rows = [], []
        for variant, by_name in runs.items():
            infos = {name: next(iter(seeds.values())).info for name, seeds in by_name.items()}
            for name in infos:
                others = [baseline_of([*infos], chosen), *rivals_of(name, infos)]
                for other in dict.fromkeys(others):
                    if other == name or other not in infos:
                        continue
                    row = {"system": name, "variant": variant, "split": "test"}
                    row |= {"baseline": other, "baseline_variant": variant}
                    for seed, test in self._tests(by_name[name], by_name[other]).items():
                        tests.append(test.labelled(f"{self.name} {name} against {other}"))
                        rows.append(row | {"seed": seed})
        made = tables.significance_table(tests, rows=rows).labelled(self.name)
        baseline = baseline_of([system.info["system"] for system in systems], chosen)
        return Target(self.name, "significance", made, info={"baseline": baseline})

    def corpus_target(self) -> Target:
        side, dev = Side.of(self.target), self.target.tokens("dev")
        forward, reverse = (
            scoring.dev_perplexity(side.language_model(self.experiment.lm, way), dev, reverse=way)
            for way in (False, True)
        )
        made = tables.corpus_table(
            forward.labelled(side.name),
            reverse.labelled(side.name),
            {split: self.source.tokens(split) for split in SPLITS},
            {split: self.target.tokens(split) for split in SPLITS},
            languages=[self.source.code, self.target.code],
            max_length=self.experiment.alignment.max_length,
            max_ratio=self.experiment.alignment.max_ratio,
        )
        return Target(self.name, "corpus", made.labelled(self.name))

    def _task(self, seed: int) -> Task:
        if seed not in self._tasks:
            self._tasks[seed] = Task(
                Side.of(self.source),
                Side.of(self.target),
                Input.of(self.source, "dev"),
                self.target.references("dev"),
                seed,
                verbatim=self.experiment.text.tokenize != "none",
                notes=self.notes,
            )
        return self._tasks[seed]

    def _results(self, system: Kind, split: str) -> tables.SplitResults:
        lists, pipeline = system.lists(Input.of(self.source, split)), self.target.pipeline
        source, references = self.source.lines[split], self.target.lines[split]
        settings, size = self.experiment.evaluation, self.experiment.results.nbest
        output = tables.output(lists, pipeline, source, references, size=size).labelled(lists.label)
        scores = scoring.score(output, pipeline, references, settings=settings)
        scores = scores.labelled(lists.label)
        measures = {}
        if system.reports_oracle:
            tokens = self.target.references(split)
            oracle = scoring.oracle_bleu(
                lists, tokens, pipeline, source, references, settings=settings
            )
            measures["oracle-bleu"] = oracle.labelled(lists.label)
        return tables.SplitResults(output, scores, self.source.tokens(split), measures)

    def _tests(
        self, own: Mapping[int, Target], other: Mapping[int, Target]
    ) -> dict[int | None, Step[list[dict[str, Any]]]]:
        """By seed, and under None over all seeds. A system's last kept record is its scores."""
        seeds: dict[int | None, tuple[list[int], list[int]]]
        seeds = {seed: ([seed], [seed]) for seed in sorted(own.keys() & other.keys())}
        if len(own) > 1 or len(other) > 1 or not seeds:
            seeds[None] = sorted(own), sorted(other)
        return {
            seed: scoring.significance_tests(
                [own[s].keep[-1] for s in left],
                [other[s].keep[-1] for s in right],
                settings=self.experiment.evaluation,
            ).grouped(runs=len(left))
            for seed, (left, right) in seeds.items()
        }

    def _side_files(self, result: Sequence[Node[Any]]) -> list[list[str]]:
        """The language, name and key of each parser or ARPA file that a result rests on."""
        languages = self.source, self.target
        known = [[each.code, *file] for each in languages for file in each.side_files.items()]
        used = {node.key for node in walk(result)} if known else set()
        return sorted(file for file in known if file[2] in used)


def _roles(
    splits: Mapping[str, tables.SplitResults], tuning: Mapping[str, Any], more: Mapping[str, Any]
) -> list[str]:
    """A name for each input of `system_tables`, for its key."""
    roles = [
        f"{name} {split}"
        for split, results in splits.items()
        for name in ("output", "scores", "source", *results.measures)
    ]
    roles += [f"tuning {part}" for part in tuning]
    return roles + [f"{name} {split}" for split, names in more.items() for name in names]
