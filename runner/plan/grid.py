"""All the targets of an experiment."""

from collections import defaultdict
from functools import cache, partial
from itertools import chain, product

from features.errors import InputError, unknown
from runner.corpus.read import read_corpus
from runner.experiment.pairs import Pair, choose_pairs
from runner.experiment.schema import Experiment, SystemSettings
from runner.experiment.systems import variants
from runner.plan.cascades import NoEnglish
from runner.plan.comparisons import Scored, comparison_target
from runner.plan.models import language_model_step
from runner.plan.results import PairPlan
from runner.plan.systems import plan_system
from runner.plan.task import Input, Side, Task
from runner.plan.texts import Language
from runner.steps.step import LocalData, Step, Target, digest
from runner.store.folder import Published, RunFolder

_SHARED = {*SystemSettings.model_fields, "text", "evaluation", "results"}


class Grid:
    """Planning reads and checks all the input, so that bad input stops a run before it trains."""

    def __init__(self, experiment: Experiment, folder: RunFolder | None = None) -> None:
        assert experiment.corpus is not None
        self.experiment, self._folder = experiment, folder
        self._corpus = corpus = read_corpus(experiment.corpus, experiment.data)
        self._language = cache(partial(Language, corpus=corpus, experiment=experiment))
        self._earlier: dict[str, list[Published]] = defaultdict(list)
        for entry in folder.published() if folder else []:
            self._earlier[entry.pair].append(entry)
        self._notes: dict[str, None] = {}
        self._skipped: dict[str, list[NoEnglish]] = {}
        self._variants = variants(experiment)
        # Only what was set, so that a release with more settings leaves old results standing.
        self._shared = experiment.model_dump(mode="json", include=_SHARED, exclude_defaults=True)
        self.pairs = choose_pairs(experiment.pairs, corpus.languages, str(experiment.corpus))
        self.systems = [spec.name for spec in self._variants[0].systems]
        earlier = chain.from_iterable(self._earlier.values())
        names = {*self.systems, *(entry.info.get("system") for entry in earlier)}
        if experiment.baseline not in {None, *names}:
            raise unknown("baseline", str(experiment.baseline), filter(None, names))
        self.targets = [target for pair in self.pairs for target in self._pair_targets(pair)]
        if not self.targets:
            raise next(iter(self._skipped.values()))[0]

    @property
    def notes(self) -> list[str]:
        skipped = [
            f"Skipped {name} on {len(errors)} pair(s). {errors[0]}"
            for name, errors in self._skipped.items()
        ]
        return [*self._corpus.notes, *self._notes, *skipped]

    @property
    def inputs(self) -> dict[str, str]:
        """A hash of each text that the run reads."""
        codes = sorted({code for pair in self.pairs for code in pair})
        return {
            f"{s}.{c}": lines.key for c in codes for s, lines in self._language(c).lines.items()
        }

    def basis_of(self, name: str) -> str:
        """What a pair's results would rest on today, even if it is not in this run."""
        try:
            (pair,) = choose_pairs([name], self._corpus.languages, "")
            return self._pair_plan(pair).basis
        except InputError:
            return "absent from this corpus"

    def is_outdated(self, entry: Published) -> bool:
        """Whether a parse, parser or ARPA file that an earlier result used is another now.

        These are no part of the basis, so that adding one keeps the results that need none.
        """
        return any(
            code in self._corpus.languages
            and self._language(code).side_file(name) not in (None, key)
            for code, name, key in entry.info.get("side_files", ())
        )

    def _pair_plan(self, pair: Pair) -> PairPlan:
        source, target = map(self._language, pair)
        texts = [
            {split: lines.key for split, lines in each.lines.items()} for each in (source, target)
        ]
        return PairPlan(self.experiment, source, target, digest([texts, self._shared]))

    def _pair_targets(self, pair: Pair) -> list[Target]:
        plan, targets, skipped = self._pair_plan(pair), [], {}
        for variant, seed in product(self._variants, self.experiment.seeds):
            task = Task(
                Side.of(plan.source),
                Side.of(plan.target),
                Input.of(plan.source, "dev"),
                plan.target.references("dev"),
                seed,
                verbatim=self.experiment.text.tokenize != "none",
                notes=self._notes,
            )
            for spec in variant.systems:
                try:
                    targets.append(plan.system_target(task, variant, spec, plan_system(task, spec)))
                except NoEnglish as error:
                    if len(self.pairs) == 1:
                        raise
                    skipped[spec.name] = error
        for name, reason in skipped.items():
            self._skipped.setdefault(name, []).append(reason)
        if not targets:
            return []
        scored = self._scored(plan, targets)
        return [*targets, comparison_target(plan, scored), self._corpus_target(plan)]

    def _scored(self, plan: PairPlan, targets: list[Target]) -> list[Scored]:
        """This run's systems, then those that earlier runs left in the folder."""
        scored = {target.name: Scored(target.info, target.keep[-1]) for target in targets}
        for entry in self._earlier[plan.name]:
            key = entry.info.get("scores")
            stands = entry.name not in scored and entry.basis == plan.basis
            stands = stands and not self.is_outdated(entry)
            if stands and key and self._folder and self._folder.has(key):
                source = LocalData(key, partial(self._folder.load, key))
                scored[entry.name] = Scored(entry.info, source)
        return list(scored.values())

    def _corpus_target(self, plan: PairPlan) -> Target:
        languages, side = (plan.source, plan.target), Side.of(plan.target)
        perplexities = [
            Step(
                "perplexity",
                "runner.work.scoring:dev_perplexity",
                (language_model_step(side, self.experiment.lm, reverse), plan.target.tokens("dev")),
                {"reverse": reverse},
                label=side.name,
            )
            for reverse in (False, True)
        ]
        texts = [each.tokens(split) for each in languages for split in ("train", "dev", "test")]
        limits = self.experiment.alignment.model_dump(include={"max_length", "max_ratio"})
        settings = {"languages": [each.code for each in languages], **limits}
        inputs = (*perplexities, *texts)
        step = Step("corpus", "runner.work.tables:corpus_table", inputs, settings, label=plan.name)
        return Target(plan.name, "corpus", step, plan.basis)
