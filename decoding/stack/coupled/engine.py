"""The coupled engine: a two-way model and its two searches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from decoding.engine import Engine, Found, Request
from decoding.model import FORWARD, by_direction
from decoding.options import Options
from decoding.source import Source
from decoding.stack.coupled.mirroring import for_both_searches, last_step
from decoding.stack.coupled.model import TwoWayModel
from decoding.stack.coupled.search import coupled_search
from decoding.stack.engine import prepare
from decoding.stack.paths import Paths
from decoding.stack.results import Values, found_from, values_of, words_of
from decoding.stack.scored_options import ScoredOptions
from features.core.hashing import combine, intern, sentence_keys
from features.core.sentences import Sentences, offsets_of, owners_of


@dataclass(frozen=True)
class CoupledEngine(Engine):
    """It gives a tuned combination no LM scores and no forced scores."""

    model: TwoWayModel

    obeys_constraints = True

    @property
    def initial_weights(self) -> Mapping[str, float]:
        return self.model.initial_weights

    def search(self, batch: Source, request: Request) -> Found:
        options, both = self.prepare(batch, request)
        paths = _best_distinct(self.paths(both, request), options, request.size)
        values = values_of(paths, self.model, options, both[0], self.model.all_automata.forward)
        _add_last_step(values, paths, options)
        return found_from(paths, values, self.model, batch, options, request.derivations)

    def prepare(
        self, batch: Source, request: Request
    ) -> tuple[Options, tuple[ScoredOptions, ScoredOptions]]:
        model, weights = self.model, self.model.split(request.weights)
        options, plain = prepare(model, batch, weights, request.settings.table_limit)
        scores = model.pair_scores(options, weights)
        return options, for_both_searches(options, plain, scores, model.all_automata, weights)

    def paths(self, both: tuple[ScoredOptions, ScoredOptions], request: Request) -> Sequence[Paths]:
        model, distortion = self.model, self.model.split(request.weights).distortion
        return coupled_search(
            both, model.all_automata, model.order, distortion, request.settings, request.size
        )


def _add_last_step(values: Values, paths: Paths, options: Options) -> None:
    """From the last phrase to the end of the sentence."""
    rows = np.flatnonzero(np.diff(paths.first_option))
    last = paths.options[paths.first_option[rows + 1] - 1]
    turn, jump = (column[last] for column in last_step(options))
    scores = by_direction(options.pairs)[options.pair[last], FORWARD, turn]
    values.reordering[rows, FORWARD, turn] += scores
    values.distortion[rows] -= jump


def _best_distinct(parts: Sequence[Paths], options: Options, size: int) -> Paths:
    owners = np.concatenate([owners_of(part.first) for part in parts])
    scores = np.concatenate([part.scores for part in parts])
    words = np.concatenate([sentence_keys(words_of(part, options)) for part in parts])
    rows = np.lexsort((-scores, owners))
    rows = rows[intern(combine(owners, words)[rows]).firsts]
    counts = np.bincount(owners[rows], minlength=len(parts[0].first) - 1)
    rows = rows[np.arange(len(rows)) - offsets_of(counts)[owners[rows]] < size]
    steps = Sentences.concatenate(Sentences(p.options, p.first_option) for p in parts).select(rows)
    return Paths(offsets_of(np.minimum(counts, size)), scores[rows], steps.offsets, steps.words)
