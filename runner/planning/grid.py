"""All the targets of an experiment, and what becomes of the folder's earlier results."""

from collections import defaultdict
from itertools import product

from features.errors import InputError, unknown
from runner.experiment.pairs import Pair, choose_pairs
from runner.experiment.systems import unused_tables, variants
from runner.planning.comparisons import comparison_target
from runner.planning.datasets import Datasets
from runner.planning.earlier import Replanner
from runner.planning.notes import data_notes
from runner.planning.released import NO_SHARDS, has_shards_by_default, with_released_shard_size
from runner.planning.results import PairPlan
from runner.results.files import files_are_whole
from runner.results.publishing import same_translations
from runner.settings.schema import Experiment
from runner.steps.graph import Target
from runner.store.folder import RunFolder
from runner.store.manifest import Published, score_keys
from runner.systems.kind import SystemSpec, Unsuitable
from runner.systems.outside import OUTSIDE, output_path
from runner.text.languages import match

_OTHER_TEXT_RULES = (
    "This folder has results of the first release, which had other rules for raw text. They cannot "
    "stand beside new ones, so the run moves them to a run of their own, `format-1` in this "
    "folder. `boustro report RUN/format-1 RUN` then compares the old with the new."
)


class Grid:
    """Planning reads and checks all the input, so that bad input stops a run before it trains."""

    def __init__(self, given: Experiment, folder: RunFolder | None = None) -> None:
        experiment = with_released_shard_size(given, folder) if folder else given
        self.experiment, self._folder = experiment, folder
        self._datasets = Datasets(experiment)
        self._replanner = folder and Replanner(experiment, self._datasets, folder)
        self._variants = variants(experiment)
        self._points = {variant.data.name: variant.data for variant in self._variants}
        self._notes = dict.fromkeys(unused_tables(experiment, self._variants))
        self._skipped: dict[str, list[Unsuitable]] = defaultdict(list)
        self._staying: set[tuple[str, str, str]] = set()
        self.pairs = self._choose_pairs()
        _check_outputs(self._variants[0].systems, self.pairs)
        if experiment.data.shard_size != given.data.shard_size and self._is_large():
            self._notes[NO_SHARDS] = None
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
            plans = self._plans(pair)
            names |= self._add_pair(plans, self._asked(plans), earlier.pop(str(pair), {}))
        if self._skipped and not any(t.info.get("system") in self.systems for t in self.targets):
            raise next(iter(self._skipped.values()))[0]
        for entries in earlier.values():
            names |= self._add_pair({}, [], entries)
        if experiment.baseline not in {None, *names}:
            raise unknown("baseline", str(experiment.baseline), names)

    @property
    def notes(self) -> list[str]:
        skipped = [
            f"Skipped {name} on {len(errors)} pair(s). {errors[0]}"
            for name, errors in self._skipped.items()
        ]
        on_data = [
            note
            for point in self._points.values()
            for note in data_notes(self.experiment, point, self._datasets, self.pairs)
        ]
        released = [_OTHER_TEXT_RULES] * self.withdraws_released_raw_text
        return list(dict.fromkeys([*on_data, *self._notes, *skipped, *released]))

    @property
    def withdraws_released_raw_text(self) -> bool:
        """No settings give those results again."""
        if not (self._folder and any(entry.is_from_first_release for entry in self.withdrawn)):
            return False
        return bool(self._folder.experiment().get("text", {}).get("tokenize") != "none")

    @property
    def inputs(self) -> dict[str, str]:
        """A hash of each text that the run reads."""
        codes = sorted({code for pair in self.pairs for code in pair})
        return {
            f"{split}.{code} {name}".strip(): lines.key
            for name, point in self._points.items()
            for code in codes
            for split, lines in self._datasets.language(code, point).lines.items()
        }

    def stays(self, entry: Published) -> bool:
        """Whether an earlier result that is not among the targets may stand beside them."""
        if (entry.pair, entry.name, entry.key) not in self._known:
            raise InputError("Another run has just changed this folder. Run the command again.")
        return (entry.pair, entry.name, entry.key) in self._staying

    def _choose_pairs(self) -> list[Pair]:
        """Among the languages that every point of the sweep has."""
        first, *others = datasets = list(map(self._datasets.dataset, self._points.values()))
        languages = [c for c in first.languages if all(match(c, d.languages) for d in others)]
        where = " and ".join(dict.fromkeys(str(dataset.path) for dataset in datasets))
        if len(languages) < 2:
            raise InputError(f"{where} have no language pair in common. Run them separately.")
        for code in self.experiment.syntax.parsers:
            if not match(code, languages):
                self._notes[f"syntax.parsers.{code} is not used: the corpus has no {code}."] = None
        return choose_pairs(self.experiment.pairs, languages, where)

    def _is_large(self) -> bool:
        datasets = map(self._datasets.dataset, self._points.values())
        codes = {code for pair in self.pairs for code in pair}
        return any(has_shards_by_default(*each) for each in product(datasets, codes))

    def _plans(self, pair: Pair) -> dict[str, PairPlan]:
        """By the name of their data."""
        plans = {}
        for name, point in self._points.items():
            source, target = (self._datasets.language(code, point) for code in pair)
            plans[name] = PairPlan(point, source, target, self._notes)
        return plans

    def _asked(self, plans: dict[str, PairPlan]) -> list[Target]:
        targets, skipped = [], {}
        for variant, seed in product(self._variants, self.experiment.seeds):
            for spec in variant.systems:
                try:
                    targets.append(plans[variant.data.name].system_target(spec, variant, seed))
                except Unsuitable as error:
                    if len(self.pairs) == 1:
                        raise
                    skipped[spec.name] = error
        for name, reason in skipped.items():
            self._skipped[name].append(reason)
        _check_outside_sources(targets)
        return targets

    def _add_pair(
        self, plans: dict[str, PairPlan], asked: list[Target], earlier: dict[str, Published]
    ) -> set[str]:
        """Returns the names of the systems that the pair will have."""
        to_make, staying, withdrawn = {target.name: target for target in asked}, [], []
        for entry in (entry for entry in earlier.values() if "system" in entry.info):
            assert self._replanner
            today = to_make.get(entry.name) or self._replanner.target(entry)
            if today is None or not same_translations(entry, today):
                withdrawn.append(entry)
            elif entry.name not in to_make:
                plans.setdefault(_data_of(today), self._replanner.pair_plan(entry))
                if entry.key == today.step.key and self._keep_if_whole(entry):
                    staying.append(today)
                elif self._replanner.lacks_side_file(today):
                    withdrawn.append(entry)
                else:
                    to_make[entry.name] = today
        self.withdrawn += withdrawn
        self.targets += to_make.values()
        names = {system.info["system"] for system in (*to_make.values(), *staying)}
        if not names:
            return names

        tests = earlier.get("significance")
        if to_make or withdrawn or not (tests and self._keep_if_whole(tests)):
            before = tests.info.get("baseline") if tests else None
            baseline = self.experiment.baseline if asked else before if before in names else None
            if systems := [*to_make.values(), *filter(self._has_scores, staying)]:
                self.targets.append(comparison_target(self.experiment, systems, baseline))
        for data in dict.fromkeys(map(_data_of, (*to_make.values(), *staying))):
            corpus = plans[data].corpus_target((*to_make.values(), *staying))
            old = None if asked and data in self._points else earlier.get(corpus.name)
            if not (old and old.key == corpus.step.key and self._keep_if_whole(old)):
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
        if not (cached := all(map(self._folder.has, score_keys(system.info).values()))):
            self._notes[
                f"The scores of {system.info['system']} are no longer cached, so it is left out of "
                "the significance tests. Run it again to have it tested."
            ] = None
        return cached


def _data_of(system: Target) -> str:
    return str(system.info.get("data_variant", ""))


def _check_outputs(systems: list[SystemSpec], pairs: list[Pair]) -> None:
    """In a multi-parallel corpus, one pair's file has the right length for every other."""
    for spec in systems:
        if spec.settings.output:
            files = {output_path(spec.settings.output, *pair, "test", 0) for pair in pairs}
            if len(files) < len(pairs):
                raise InputError(
                    f"system.{spec.name}.output names the same file for several language pairs. "
                    "Put {pair} in it, or choose one pair with --pairs."
                )


def _check_outside_sources(systems: list[Target]) -> None:
    """Two test sets that boustro made have the same length, so that check would not tell."""
    outside = [system.info for system in systems if system.info["preset"] == OUTSIDE]
    if len({tuple(info["decode_keys"]) for info in outside}) > 1:
        raise InputError(
            f"system.{outside[0]['system']}.output can translate only one test set, but the "
            "points of the sweep have different ones. Give them the same first corpus and split, "
            "or leave that system out."
        )
