"""What each list and each neural score adds to `hybrid`.

    python -m benchmarks.ablation RUN --pair ja-en [--dev-only]

RUN is a finished run with `hybrid`. If it also has `second`, a `neural-forward` of another
`neural.seed`, or `neural-forward` on the opposite pair, their rows are added. Each row tunes its
own reranker, and its dev BLEU is cross-validated. A candidate is scored once for all rows.
"""

import argparse
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.splits import read_split
from decoding.bleu import corpus_bleu, statistics
from decoding.combination.candidates import Candidates
from decoding.combination.rescore import prior_weights, rescore
from decoding.nbest import NBest
from decoding.neural.rescorers import InverseRescorer
from decoding.source import Source
from decoding.system import LanguageModelScores, System
from decoding.tuning.passes import best_pass
from decoding.tuning.pool import Pool
from decoding.tuning.reranking import tune_reranker
from features.core.sentences import Array
from features.core.vocabulary import Text
from features.errors import InputError
from runner import load

FORWARD, REVERSE = "neural-forward", "neural-reverse"
Scores = Callable[[Source, NBest], Array]


class Scored(System):
    """A part whose scores of all the candidates are known."""

    def __init__(self, part: System | None, scores: Scores, source: Source, pooled: NBest) -> None:
        self._part = part
        self._scores = dict(zip(_keys(pooled), scores(source, pooled), strict=True))

    def language_model_scores(self, hypotheses: Text) -> list[LanguageModelScores]:
        return self._part.language_model_scores(hypotheses) if self._part else []

    def forced_scores(self, source: Source, candidates: NBest) -> Array:
        return np.array([self._scores[key] for key in _keys(candidates)])


def _keys(lists: NBest) -> Iterator[tuple[int, str]]:
    return zip(lists.owners().tolist(), map(" ".join, lists.hypotheses.tokens()), strict=True)


class Split:
    def __init__(self, run: Path, pair: str, name: str) -> None:
        self.source, reference = read_split(run, pair, "hybrid", name)
        self.references = [reference]
        combined = load(run, pair=pair, system="hybrid").system
        self.settings, size = combined.settings, max(combined.sizes)
        parts = dict(zip(self.settings.systems, combined.parts, strict=True))
        with suppress(InputError):
            parts["second"] = load(run, pair=pair, system="second").system
        self.lists = {n: part.translate(self.source, size) for n, part in parts.items()}
        pooled = Candidates.of([*self.lists.values()], [*parts]).pooled
        self.parts = {n: Scored(p, p.forced_scores, self.source, pooled) for n, p in parts.items()}
        with suppress(InputError):
            opposite = load(run, pair="-".join(pair.split("-")[::-1]), system=FORWARD).system
            inverse = InverseRescorer(opposite.engine.model, "inverse")
            self.parts["inverse"] = Scored(
                None, lambda *both: inverse.columns(*both)["inverse"], self.source, pooled
            )

    def candidates(self, lists: Collection[str], scorers: Collection[str]) -> NBest:
        settings = self.settings.model_copy(update={"systems": tuple(lists)})
        parts, own = ([table[name] for name in lists] for table in (self.parts, self.lists))
        found = rescore(self.source, parts, own, settings)
        more = {
            f"{name}/{'value' if name == 'inverse' else 'score'}": np.nan_to_num(
                self.parts[name].forced_scores(self.source, found)
            )
            for name in scorers
        }
        return found.with_values(found.columns() | more)


def conditions(parts: Collection[str], whole: list[str]) -> Mapping[str, tuple[list[str], ...]]:
    """By name, the parts that give lists and scores, and those that give only scores."""

    def without(*names: str) -> list[str]:
        return [name for name in whole if name not in names]

    statistical = without(FORWARD, REVERSE)
    rows = {"hybrid": (whole, [])}
    rows |= {f"without {name}": (without(name), []) for name in whole}
    rows |= {"without the neural lists": (statistical, [FORWARD, REVERSE])}
    rows |= {"without the neural models": (statistical, [])}
    rows |= {"only the neural models": ([FORWARD, REVERSE], [])}
    if "second" in parts:
        rows[f"a second forward model for {REVERSE}"] = [*without(REVERSE), "second"], []
    if "inverse" in parts:
        rows["with neural-inverse"] = whole, ["inverse"]
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("--pair", required=True)
    parser.add_argument("--dev-only", action="store_true", help="to choose settings")
    arguments = parser.parse_args()
    dev = Split(arguments.run, arguments.pair, "dev")
    test = None if arguments.dev_only else Split(arguments.run, arguments.pair, "test")
    print("| System | Dev | Test |\n|---|---|---|")
    for name, condition in conditions(dev.parts, list(dev.settings.systems)).items():
        listed = dev.candidates(*condition)
        pool = Pool.of(replace(listed, scores=0 * listed.scores), dev.references)
        tuned, on_test = best_pass(tune_reranker(pool, prior_weights(listed.names), seed=1)), ""
        if test:
            best = test.candidates(*condition).weighted(tuned.weights).top(1)
            on_test = f"{corpus_bleu(statistics(best, test.references)):.2f}"
        print(f"| {name} | {tuned.bleu:.2f} | {on_test} |", flush=True)


if __name__ == "__main__":
    main()
