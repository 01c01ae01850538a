"""The weighted translation options of a batch, laid out for the search."""

from typing import NamedTuple

import numpy as np

from decoding.model import Weights
from decoding.options import Options
from features.core.jit import Array, at, frozen, inline, kernel
from features.lm.table import NONE, NgramTable, advance, find_arc
from features.phrases.extract import DISCONTINUOUS, MONOTONE, SWAP

# What may follow a phrase, given the coverage. A discontinuous step is always counted in.
MAY_CONTINUE, MAY_SWAP, COMPLETE = 1, 2, 4
# A token of an option as scored with no context: its score, the state after it, and the score
# from it to the end of the option.
ISOLATED = np.dtype([("score", "f8"), ("token", "i4"), ("state", "i4"), ("rest", "f4")])


class Chart(NamedTuple):
    first_word: Array  # [sentence + 1]
    span_at: Array  # [word, length - 1] the span that starts there, or -1
    first_option: Array  # [span + 1]
    estimate: Array  # [span] its best option's score with no context
    entry: Array  # [orientation, option] its score, n-grams apart, when reached that way
    leaving: Array  # [orientation, option] the score of leaving it that way
    outlook: Array  # [what may follow, option] the best of `leaving` still possible
    twin: Array  # [option] the first option of its span that is left at the same scores
    first_token: Array  # [option + 1]
    words: Array  # [token]
    tokens: Array  # ISOLATED [model, token]
    model_weights: Array  # [model] of the n-gram features


def build_chart(
    options: Options,
    scores: Array,
    tokens: list[Array],
    table: NgramTable,
    weights: Weights,
) -> Chart:
    """`scores` are the weighted phrase features, by pair; `tokens` are by n-gram feature."""
    source, count = options.source, len(options.pair)
    lengths = options.ends - options.starts
    span_at = np.full((len(source.words), lengths.max(initial=1)), -1, np.int32)
    span_at[options.starts, lengths - 1] = np.arange(len(lengths))
    isolated = np.empty((len(tokens), len(options.targets.words)), ISOLATED)
    for model, ids in enumerate(tokens):
        isolated["token"][model] = ids
    chart = Chart(
        first_word=frozen(source.offsets),
        span_at=span_at,
        first_option=options.first_option,
        estimate=np.full(len(lengths), -np.inf),
        entry=np.empty((3, count), np.float32),
        leaving=np.empty((3, count), np.float32),
        outlook=np.zeros((COMPLETE + 1, count), np.float32),
        twin=np.empty(count, np.int32),
        first_token=options.targets.offsets,
        words=options.targets.words,
        tokens=isolated,
        model_weights=weights.ngram,
    )
    reordering = options.pairs.reordering * weights.reordering.ravel().astype(np.float32)
    _fill(chart, frozen(table), options.pair, scores, reordering)
    return frozen(chart)


@kernel
def _fill(chart: Chart, table: NgramTable, pairs: Array, scores: Array, reordering: Array) -> None:
    for span in range(len(chart.estimate)):
        first = chart.first_option[span]
        for option in range(first, chart.first_option[span + 1]):
            pair = pairs[option]
            best = _place(chart, first, option, scores[pair], reordering[pair])
            for model in range(len(table.roots)):
                best += chart.model_weights[model] * _isolate(chart, table, model, option)
            chart.estimate[span] = max(chart.estimate[span], best)


@inline
def _place(chart: Chart, first: int, option: int, score: float, reordering: Array) -> float:
    """Fill in what depends on an option's neighbours, and return its score at the best of them."""
    for orientation in range(3):
        chart.entry[orientation, option] = score + reordering[orientation]
        chart.leaving[orientation, option] = reordering[3 + orientation]
    monotone, swap = reordering[3 + MONOTONE], reordering[3 + SWAP]
    jump = reordering[3 + DISCONTINUOUS]
    chart.outlook[0, option] = jump
    chart.outlook[MAY_CONTINUE, option] = max(jump, monotone)
    chart.outlook[MAY_SWAP, option] = max(jump, swap)
    chart.outlook[MAY_CONTINUE | MAY_SWAP, option] = max(jump, monotone, swap)
    twin = first
    while twin < option and not (
        chart.leaving[MONOTONE, twin] == monotone
        and chart.leaving[SWAP, twin] == swap
        and chart.leaving[DISCONTINUOUS, twin] == jump
    ):
        twin += 1
    chart.twin[option] = twin
    return score + max(reordering[0], reordering[1], reordering[2]) + max(jump, monotone, swap)


@inline
def _isolate(chart: Chart, table: NgramTable, model: int, option: int) -> float:
    """Score an option's tokens with no context, once for all hypotheses."""
    phrase = chart.tokens[model, chart.first_token[option] : chart.first_token[option + 1]]
    state = table.roots[model]
    for i in range(len(phrase)):
        phrase[i].score, state = advance(table, state, phrase[i].token)
        phrase[i].rest, phrase[i].state = phrase[i].score, state
    for i in range(len(phrase) - 1, 0, -1):
        phrase[i - 1].rest += phrase[i].rest
    return phrase[0].rest


@inline
def finish_option(
    table: NgramTable, tokens: Array, position: int, last: int, score: float, state: int
) -> tuple[float, int]:
    """Add the tokens after `position` to the score and state that an option has reached there.

    Once backing off has shed the context before the option, what is left was scored in isolation.
    """
    while position < last and state != tokens[at(position)].state:
        alone, position = tokens[at(position)].state, position + 1
        token, step = tokens[at(position)], 0.0
        while state != alone:
            arc = find_arc(table, state, token.token)
            if arc != NONE:
                step += table.arcs[at(arc)].log_probability
                state = table.arcs[at(arc)].state
                break
            step += table.states[at(state)].backoff
            state = table.states[at(state)].shorter
        else:
            step, state = step + token.score, token.state
        score += step
    if position < last:
        return score + tokens[at(position + 1)].rest, tokens[at(last)].state
    return score, state
