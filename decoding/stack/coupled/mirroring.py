"""One set of translation options, scored for the forward and the reverse search."""

from dataclasses import replace

import numpy as np

from decoding.constraints import Constraints
from decoding.model import ORIENTATIONS, Weights
from decoding.options import Options
from decoding.stack.coupled.automata import Automata
from decoding.stack.scored_options import COMPLETE, ScoredOptions, apply_weights
from features.core.jit import Array, frozen
from features.phrases.extract import DISCONTINUOUS, MONOTONE


def for_both_searches(
    options: Options, plain: ScoredOptions, scores: Array, automata: Automata, weights: Weights
) -> tuple[ScoredOptions, ScoredOptions]:
    """Forward and reverse. Spans and options have the same numbers in both.

    `plain` gives the tokens and the estimates: an automaton's score for a phrase with no
    context is a poor estimate.
    """
    tokens = list(plain.tokens["token"])
    backwards = [options.targets._replace(words=ids).reversed().words for ids in tokens]
    both = []
    for each, ids, table in zip(
        (options, mirrored(options)), (tokens, backwards), automata, strict=True
    ):
        scored = apply_weights(each, scores, ids, table, weights)
        turn, jump = last_step(each)
        bound = scored.forward_bound.copy()
        bound[COMPLETE] = scored.forward[turn, np.arange(len(turn))] - weights.distortion * jump
        both.append(frozen(scored._replace(forward_bound=bound, estimate=plain.estimate)))
        weights = weights._replace(reordering=weights.reordering[::-1])
    return both[0], both[1]


def mirrored(options: Options) -> Options:
    """For the reversed input. A phrase's previous and next neighbours change places."""
    source = options.source
    sentence = options.sentences()
    mirror = source.offsets[sentence] + source.offsets[sentence + 1]
    return replace(
        options,
        source=source.reversed(),
        starts=mirror - options.ends,
        ends=mirror - options.starts,
        pairs=replace(options.pairs, reordering=np.roll(options.pairs.reordering, ORIENTATIONS, 1)),
        targets=options.targets.reversed(),
        constraints=options.constraints
        and tuple(map(Constraints.reversed, options.constraints, source.lengths.tolist())),
    )


def last_step(options: Options) -> tuple[Array, Array]:
    """Each option's orientation and distance to the end of its sentence.

    The first step of one search is the last of the other, so both must count.
    """
    ends = options.source.offsets[options.sentences() + 1]
    jump = (ends - options.ends)[options.spans()]
    return np.where(jump == 0, MONOTONE, DISCONTINUOUS), jump
