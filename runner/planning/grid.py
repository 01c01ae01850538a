"""All the targets of an experiment, and what becomes of the folder's earlier results."""

from collections import defaultdict
from functools import cache, partial
from itertools import product

from features.errors import InputError, unknown
from runner.corpus.read import read_corpus
from runner.experiment.pairs import choose_pairs
from runner.experiment.systems import unused_tables, variants
from runner.pipeline.language import Language
from runner.planning.earlier import Replanner
from runner.planning.results import PairPlan
from runner.results.files import files_are_whole
from runner.results.publishing import same_translations
from runner.settings.schema import Experiment
from runner.steps.graph import Target
from runner.store.folder import RunFolder
from runner.store.manifest import Published
from runner.systems.kind import Unsuitable
from runner.text.languages import match


class Grid:
    """Planning reads and checks all the input, so that bad input stops a run before it trains."""

    def __init__(self, experiment: Experiment, folder: RunFolder | None = None) -> None:
        assert experiment.corpus is not None
        self.experiment, self._folder = experiment, folder
        self._corpus = corpus = read_corpus(experiment.corpus, experiment.data)
        self._language = cache(partial(Language, corpus=corpus, experiment=experiment))
        self._replanner = folder and Replanner(experiment, corpus, folder, self._language)
        self._variants = variants(experiment)
        self._notes = dict.fromkeys(unused_tables(experiment, self._variants))
        self._skipped: dict[str, list[Unsuitable]] = defaultdict(list)
        self._staying: set[tuple[str, str, str]] = set()
        for code in experiment.syntax.parsers:
            if not match(code, corpus.languages):
                self._notes[f"syntax.parsers.{code} is not used: the corpus has no {code}."] = None
        self.pairs = choose_pairs(experiment.pairs, corpus.languages, str(experiment.corpus))
        self.systems = [spec.name for spec in self._variants[0].systems]
        self.targets: list[Target] = []
        """What was asked for, and the earlier results that must be scored or written again."""
        self.withdrawn: list[Published] = []
        """Earlier systems' results whose translations are lost, or replaced by others."""

        earlier: dict[str, dict[str, Published]] = defaultdict(dict)
        self._known: set[tuple[str, str, str]] = set()
        for entry in folder.published() if folder else []:
            self._known.add((entry.pair, entry.name, entry.key))
            earlier[entry.pair][entry.name] = entry
        names = {*self.systems}
        for pair in self.pairs:
            source, target = map(self._language, pair)
            plan = PairPlan(experiment, source, target, self._notes)
            names |= self._add_pair(plan, self._asked(plan), earlier.pop(plan.name, {}))
        if self._skipped and not any(t.info.get("system") in self.systems for t in self.targets):
            raise next(iter(self._skipped.values()))[0]
        for entries in earlier.values():
            names |= self._add_pair(None, [], entries)
        if experiment.baseline not in {None, *names}:
            raise unknown("baseline", str(experiment.baseline), names)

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

    def stays(self, entry: Published) -> bool:
        """Whether an earlier result that is not among the targets may stand beside them."""
        if (entry.pair, entry.name, entry.key) not in self._known:
            raise InputError("Another run has just changed this folder. Run the command again.")
        return (entry.pair, entry.name, entry.key) in self._staying

    def _asked(self, plan: PairPlan) -> list[Target]:
        targets, skipped = [], {}
        for variant, seed in product(self._variants, self.experiment.seeds):
            for spec in variant.systems:
                try:
                    targets.append(plan.system_target(spec, variant, seed))
                except Unsuitable as error:
                    if len(self.pairs) == 1:
                        raise
                    skipped[spec.name] = error
        for name, reason in skipped.items():
            self._skipped[name].append(reason)
        return targets

    def _add_pair(
        self, plan: PairPlan | None, asked: list[Target], earlier: dict[str, Published]
    ) -> set[str]:
        """Returns the names of the systems that the pair will have."""
        to_make, staying, withdrawn = {target.name: target for target in asked}, [], []
        for entry in (entry for entry in earlier.values() if "system" in entry.info):
            assert self._replanner
            today = to_make.get(entry.name) or self._replanner.target(entry)
            if today is None or not same_translations(entry, today):
                withdrawn.append(entry)
            elif entry.name not in to_make:
                plan = plan or self._replanner.pair_plan(entry)
                if entry.key == today.step.key and self._keep_if_whole(entry):
                    staying.append(today)
                elif self._replanner.lacks_side_file(today):
                    withdrawn.append(entry)
                else:
                    to_make[entry.name] = today
        self.withdrawn += withdrawn
        self.targets += to_make.values()
        names = {system.info["system"] for system in (*to_make.values(), *staying)}
        if plan is None or not names:
            return names

        tests = earlier.get("significance")
        if to_make or withdrawn or not (tests and self._keep_if_whole(tests)):
            before = tests.info.get("baseline") if tests else None
            baseline = self.experiment.baseline if asked else before if before in names else None
            if systems := [*to_make.values(), *filter(self._has_scores, staying)]:
                self.targets.append(plan.comparison_target(systems, baseline))
        corpus, old = plan.corpus_target(), earlier.get("corpus")
        if asked or not (old and old.key == corpus.step.key and self._keep_if_whole(old)):
            self.targets.append(corpus)
        return names

    def _keep_if_whole(self, entry: Published) -> bool:
        assert self._folder
        if whole := files_are_whole(self._folder, entry):
            self._staying.add((entry.pair, entry.name, entry.key))
        return whole

    def _has_scores(self, system: Target) -> bool:
        """A system without them is not tested, since it would have to be trained again."""
        assert self._folder
        if not (cached := self._folder.has(system.info["scores"])):
            self._notes[
                f"The scores of {system.info['system']} are no longer cached, so it is left out of "
                "the significance tests. Run it again to have it tested."
            ] = None
        return cached
