"""The targets of one language pair on one set of data: each system's tables, and the corpus'."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from runner.experiment.sweep import DataPoint
from runner.experiment.systems import Variant
from runner.pipeline import scoring, tables
from runner.pipeline.language import Language
from runner.serving.links import with_links
from runner.serving.maker import translator
from runner.settings.schema import Experiment
from runner.steps.assembly import Assembly
from runner.steps.graph import Target, roots_of, walk
from runner.steps.keys import digest
from runner.steps.ref import Node, Ref
from runner.steps.step import Step
from runner.store.manifest import score_info
from runner.systems.kind import Kind, SystemSpec, plan_system
from runner.systems.outside import Outside
from runner.systems.task import CorpusRows, Input, Side, Task


@dataclass(frozen=True)
class PairPlan:
    data: DataPoint
    source: Language
    target: Language
    notes: dict[str, None]
    _tasks: dict[int, Task] = field(default_factory=dict, init=False)

    @property
    def experiment(self) -> Experiment:
        return self.data.experiment

    @property
    def name(self) -> str:
        return f"{self.source.code}-{self.target.code}"

    def system_target(self, spec: SystemSpec, variant: Variant, seed: int) -> Target:
        system = plan_system(self._task(seed), spec)
        measures: dict[str, Any] = {}
        if isinstance(system, Outside):
            given = system.lines(self.source, self.target)
            splits = {split: self._outside_results(system, split, given[split]) for split in given}
            models, described = self._outside_description(system)
        else:
            splits = {split: self._results(system, split) for split in ("dev", *self.source.tests)}
            for split in self.source.tests:
                measures |= system.measures(Input.of(self.source, split))
            models, described = self._description(system)
        identity = {"system": spec.name, "seed": seed, "variant": variant.name}
        made = tables.system_tables(splits, system.tuning, measures, identity=identity)
        made = made.grouped(roles=_roles(splits, system.tuning, measures)).labelled(system.label)
        scores = {name: each for name in self.source.tests if (each := splits[name].scores)}
        info = identity | {
            "preset": spec.preset,
            "parts": [part.preset for part in spec.parts],
            "point": variant.point,
            "source": self.source.code,
            "target": self.target.code,
            "side_files": self._side_files([made, *models]),
        }
        info |= described | score_info({name: each.key for name, each in scores.items()})
        name = f"{spec.name} seed {seed} {variant.name}".strip()
        return Target(self.name, name, made, (*models, *scores.values()), info | self._data_info)

    def corpus_target(self, systems: Iterable[Target]) -> Target:
        """A large corpus gets no LM for its perplexity alone, but only those of the `systems`."""
        side, dev = Side.of(self.target), self.target.tokens("dev")
        planned = {node.key for node in walk(roots_of(systems))} if side.all_shards > 1 else None

        def perplexity(reverse: bool) -> Step[float] | None:
            model = side.language_model(self.experiment.lm, reverse)
            if planned is not None and model.key not in planned:
                return None
            return scoring.dev_perplexity(model, dev, reverse=reverse).labelled(side.name)

        source, target = (
            {split: language.tokens(split) for split in ("train", "dev", *language.tests)}
            for language in (self.source, self.target)
        )
        made = tables.corpus_table(
            perplexity(reverse=False),
            perplexity(reverse=True),
            source,
            target,
            languages=[self.source.code, self.target.code],
            max_length=self.experiment.alignment.max_length,
            max_ratio=self.experiment.alignment.max_ratio,
            **({"variant": self.data.name} if self.data.name else {}),
        )
        if not self.source.tests == self.target.tests == ["test"]:
            made = made.grouped(tests=[self.source.tests, self.target.tests])
        return Target(self.name, f"corpus {self.data.name}".strip(), made.labelled(self.name))

    def _task(self, seed: int) -> Task:
        if seed not in self._tasks:
            self._tasks[seed] = Task(
                Side.of(self.source),
                Side.of(self.target),
                Input.of(self.source, "dev"),
                self.target.references("dev"),
                seed,
                verbatim=self.experiment.text.tokenize != "none",
                corpora=self._corpora,
                notes=self.notes,
            )
        return self._tasks[seed]

    @cached_property
    def _corpora(self) -> tuple[CorpusRows, ...]:
        portions = self.source.dataset.portions("train")
        if len(portions) == 1:
            return ()
        bounds = pairwise(accumulate(map(len, portions), initial=0))
        return tuple(
            CorpusRows(
                portion.corpus.path.name, *rows, portion.weight, self.target.shards_of(*rows)
            )
            for portion, rows in zip(portions, bounds, strict=True)
            if all(portion.corpus.has(each.code, "train") for each in (self.source, self.target))
        )

    def _results(self, system: Kind, split: str) -> tables.SplitResults:
        lists, pipeline = system.lists(Input.of(self.source, split)), self.target.pipeline
        source, references = self.source.lines[split], self.target.lines.get(split)
        form, size = self.target.common_form, self.experiment.results.nbest
        output = tables.output(lists, pipeline, source, references, form, size=size)
        measures = {}
        if system.reports_oracle and references:
            tokens, settings = self.target.references(split), self._score_settings(split)
            oracle = scoring.oracle_bleu(
                lists, tokens, pipeline, source, references, form, **settings
            )
            measures["oracle-bleu"] = oracle.labelled(lists.label)
        return self._with_links(
            self._scored(output.labelled(lists.label), split, measures), system, split
        )

    def _outside_results(
        self, system: Outside, split: str, lines: Ref[list[str]]
    ) -> tables.SplitResults:
        form = self.target.common_form or self.target.pipeline
        source, references = self.source.lines[split], self.target.lines.get(split)
        output = tables.outside_output(lines, form, source, references)
        results = self._scored(output.labelled(f"{system.label} {split}"), split, {})
        return self._with_links(results, None, split)

    def _with_links(
        self, results: tables.SplitResults, system: Kind | None, split: str
    ) -> tables.SplitResults:
        if not self.experiment.results.links:
            return results
        model = self._translator(system, Input.of(self.source, split)) if system else None
        trees = self.source.trees(split) if system and system.needs_trees else None
        output = with_links(results.output, model, self.source.lines[split], trees)
        return results._replace(output=output.labelled(f"{self.name} {split}"))

    def _scored(
        self, output: Step[tables.Tables], split: str, measures: Mapping[str, Ref[scoring.Measures]]
    ) -> tables.SplitResults:
        form, scores = self.target.common_form or self.target.pipeline, None
        if references := self.target.lines.get(split):
            scores = scoring.score(output, form, references, **self._score_settings(split))
            scores = scores.labelled(output.label)
        return tables.SplitResults(output, scores, self.source.tokens(split), measures)

    def _score_settings(self, split: str) -> dict[str, Any]:
        changes = self.target.reference_changes(split)
        # Left out where there are none, so that the steps keep their released keys.
        return {"settings": self.experiment.evaluation} | ({"changes": changes} if changes else {})

    def _translator(self, system: Kind, source: Input | None) -> Assembly[Any]:
        return translator(
            system.assembly(source),
            self.source.pipeline,
            self.target.pipeline,
            self.source.parser if system.needs_trees else None,
            needs_trees=system.needs_trees,
            tagset=self.experiment.syntax.tags,
        )

    def _description(self, system: Kind) -> tuple[Sequence[Node[Any]], dict[str, Any]]:
        """The records that `translate` needs, and what the manifest says of them."""
        model = self._translator(system, None)
        settings = {k: v for k, v in system.spec.settings.stored().items() if k != "preset"}
        keys = {split: self._decode_keys(system, split) for split in self.source.tests}
        return model.leaves, {"settings": settings, "model": model.recipe} | _decode_info(keys)

    def _outside_description(self, system: Outside) -> tuple[Sequence[Node[Any]], dict[str, Any]]:
        """Its translations hold only as long as each test set has the same source."""
        keys = {split: [self.source.lines[split].key] for split in self.source.tests}
        return (), {"settings": {"output": system.settings.output}} | _decode_info(keys)

    def _decode_keys(self, system: Kind, split: str) -> list[str]:
        """Of the steps whose time is the time to translate that set."""
        on_dev = {node.key for node in walk(system.tuning.values())}
        return sorted(
            node.key
            for node in walk([system.lists(Input.of(self.source, split))], on_dev)
            if isinstance(node, Step) and node.type.translates and node.key not in on_dev
        )

    @cached_property
    def _data_info(self) -> dict[str, Any]:
        """In a sweep over the data: what shows whether two points can be compared."""
        if not self.data.name:
            return {}
        source, target = self.source.lines, self.target.lines
        scored = [split for split in self.source.tests if split in target]
        return {
            "data_variant": self.data.name,
            "train_size": self.source.train_size,
            "test_texts": {s: digest([source[s].key, target[s].key]) for s in scored},
        }

    def _side_files(self, result: Sequence[Node[Any]]) -> list[list[str]]:
        """The language, name and key of each side file that a result rests on."""
        languages = self.source, self.target
        known = [[each.code, *file] for each in languages for file in each.side_files.items()]
        used = {node.key for node in walk(result)} if known else set()
        return sorted(file for file in known if file[2] in used)


def _decode_info(keys: Mapping[str, list[str]]) -> dict[str, Any]:
    """From the keys by test set. The main one has the place that format 1 gives it."""
    more = {split: own for split, own in keys.items() if split != "test"}
    return {"decode_keys": keys.get("test", [])} | ({"more_decode_keys": more} if more else {})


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
