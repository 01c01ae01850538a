"""Which systems had the same test set, and the tests between systems of different runs."""

import re
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pyarrow.compute as pc

from features.errors import InputError
from runner.evaluation.settings import EvaluationSettings
from runner.report.runs import Runs
from runner.report.scores import Comparison, SystemVariant
from runner.steps.keys import digest
from runner.store.manifest import score_keys

if TYPE_CHECKING:
    from runner.evaluation.scoring import Scores

_IDENTITY = ["system", "variant", "seed"]


class AcrossRuns:
    """For one split."""

    def __init__(self, runs: Runs, split: str) -> None:
        self._runs, self._split = runs, split
        self._tests: dict[tuple[str, Comparison], list[dict[str, Any]]] = {}
        self.untested: set[str] = set()
        """The runs whose scores were asked for, but are no longer cached."""

    def same_test_set(self, pair: str, comparison: Comparison) -> bool:
        ours, theirs = (self.test_sets.get((pair, system)) for system in comparison)
        return ours == theirs

    @cached_property
    def test_sets(self) -> dict[tuple[str, SystemVariant], int]:
        """For the pairs that have several, the number of each system's test set, from 1."""
        if self._runs.overlap:
            texts = self._scored_texts()
        else:  # Only a sweep over the data can have several, and it records them.
            texts = {
                key: text
                for key, infos in self._runs.targets.items()
                if (text := infos[0].get("test_texts", {}).get(self._split))
            }
        by_pair: dict[str, dict[str, int]] = {}
        for pair, system in filter(texts.__contains__, self._runs.targets):
            numbers = by_pair.setdefault(pair, {})
            numbers.setdefault(texts[pair, system], len(numbers) + 1)
        return {key: by_pair[key[0]][t] for key, t in texts.items() if len(by_pair[key[0]]) > 1}

    def tests(self, pair: str, comparison: Comparison, only_bleu: bool) -> list[dict[str, Any]]:
        """As rows of the `significance` table, over all the tuning runs of both systems."""
        from runner.evaluation.significance import compare  # It imports Numba.

        if (pair, comparison) not in self._tests:
            ours, theirs = (self._scores(pair, system) for system in comparison)
            rows = []
            if ours and theirs:
                metrics = ["bleu"] if only_bleu else ours[0].statistics
                own, other = ours[0].signatures, theirs[0].signatures
                shared = [m for m in metrics if _method(m, own[m]) == _method(m, other.get(m, ""))]
                ours = [replace(s, statistics={m: s.statistics[m] for m in shared}) for s in ours]
                rows = compare(ours, theirs, self._settings)
            self._tests[pair, comparison] = rows
        return self._tests[pair, comparison]

    @cached_property
    def _settings(self) -> EvaluationSettings:
        given = self._runs[0].folder.experiment().get("evaluation", {})
        return EvaluationSettings(
            **{key: given[key] for key in ("samples", "seed") if key in given}
        )

    def _scores(self, pair: str, system: SystemVariant) -> list["Scores"]:
        run = self._runs.owners[pair, system]
        try:
            keys = [score_keys(info)[self._split] for info in self._runs.targets[pair, system]]
            return list(map(run.folder.load, keys))
        except (InputError, KeyError):
            self.untested.add(run.name)
            return []

    def _scored_texts(self) -> dict[tuple[str, SystemVariant], str]:
        """A hash of each system's source, its references, and the way BLEU was computed."""
        bleu = (pc.field("split") == self._split) & (pc.field("metric") == "bleu")
        rows = self._runs.metrics.filter(bleu).to_pylist()
        scored = {(row["pair"], SystemVariant(row["system"], row["variant"])): row for row in rows}
        texts = {}
        columns = [*_IDENTITY, "split", "sentence", "source", "reference"]
        for pair, table in self._runs.translations(self._split, columns):
            for key, row in scored.items():
                if key[0] == pair and key in self._runs.targets:
                    own = table
                    for name in _IDENTITY:
                        own = own.filter(pc.field(name) == row[name])
                    text = own.sort_by("sentence").select(["source", "reference"]).to_pydict()
                    texts[key] = digest([text, _method("bleu", row["signature"] or "")])
        return texts


def _method(metric: str, signature: str) -> str:
    """Without `refs`, which the first release lacks: the references themselves are compared.
    Only BLEU, whose counts every version makes alike, may differ in its version."""
    ignored = "refs|version" if metric == "bleu" else "refs"
    return re.sub(rf"\|({ignored}):[^|]*", "", signature)
