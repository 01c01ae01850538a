"""A batch's translation options with the weights applied, in arrays for the search.

When option p follows option q with orientation o (monotone, swap or discontinuous), it adds

    phrase(p) + backward(p, o) + forward(q, o) + distortion + n-gram scores

`backward` and `forward` are the two directions of the lexicalized reordering model. The forward
score of p is not known until the next step. So a hypothesis holds an upper bound on it, which
that step replaces with the true value.

Cost: one look-up for each token of each option and each n-gram model. An option whose pair occurred
earlier in the batch, with the same tokens, needs none.
"""

from typing import NamedTuple

import numpy as np

from decoding.model import BACKWARD, FORWARD, ORIENTATIONS, Weights, by_direction
from decoding.options import Options
from decoding.stack.restrictions import restrictions_of
from features.core.jit import Array, at, frozen, inline, kernel
from features.lm.table import NONE, NgramTable, advance, find_arc
from features.phrases.extract import DISCONTINUOUS, MONOTONE, SWAP

# Bits for what may follow a phrase, given the coverage. A jump is always taken to be possible.
ONLY_JUMP, MAY_CONTINUE, MAY_SWAP, COMPLETE = 0, 1, 2, 4
# A token of an option as scored with no context: its score, the state after it, and the score
# from it to the end of the option.
ISOLATED = np.dtype([("score", "f8"), ("token", "i4"), ("state", "i4"), ("rest", "f4")])


class ScoredOptions(NamedTuple):
    first_word: Array  # [sentence + 1]
    span_at: Array  # [word, length - 1] the span that starts there, or -1
    first_option: Array  # [span + 1]
    estimate: Array  # [span] its best option's score with no context
    score: Array  # [orientation, option] phrase(p) + backward(p, o)
    forward: Array  # [orientation, option] forward(p, o)
    forward_bound: Array  # [what may follow, option] the best forward score that is possible
    forward_class: Array  # [option] the first option of its span with the same forward scores
    first_token: Array  # [option + 1]
    words: Array  # [token]
    tokens: Array  # ISOLATED [model, token]
    model_weights: Array  # [model] of the n-gram features
    restrictions: Array  # RESTRICTION [word], or empty


def apply_weights(
    options: Options,
    scores: Array,
    tokens: list[Array],
    table: NgramTable,
    weights: Weights,
) -> ScoredOptions:
    """`scores` are the weighted phrase features, by pair; `tokens` are by n-gram feature."""
    source, count = options.source, len(options.pair)
    lengths = options.ends - options.starts
    span_at = np.full((len(source.words), lengths.max(initial=1)), -1, np.int32)
    span_at[options.starts, lengths - 1] = np.arange(len(lengths))
    isolated = np.empty((len(tokens), len(options.targets.words)), ISOLATED)
    for model, ids in enumerate(tokens):
        isolated["token"][model] = ids
    scored = ScoredOptions(
        first_word=frozen(source.offsets),
        span_at=span_at,
        first_option=options.first_option,
        estimate=np.full(len(lengths), -np.inf),
        score=np.empty((ORIENTATIONS, count), np.float32),
        forward=np.empty((ORIENTATIONS, count), np.float32),
        forward_bound=np.zeros((COMPLETE + 1, count), np.float32),
        forward_class=np.empty(count, np.int32),
        first_token=options.targets.offsets,
        words=options.targets.words,
        tokens=isolated,
        model_weights=weights.ngram,
        restrictions=restrictions_of(options.constraints, source.offsets),
    )
    reordering = by_direction(options.pairs) * weights.reordering.astype(np.float32)
    _fill(scored, frozen(table), options.pair, scores, reordering)
    return frozen(scored)


def most_options(options: ScoredOptions) -> int:
    """Of any span."""
    return int(np.diff(options.first_option).max(initial=1))


@inline
def option_count(options: ScoredOptions, span: int) -> int:
    return options.first_option[span + 1] - options.first_option[span]


@kernel
def _fill(
    options: ScoredOptions, table: NgramTable, pairs: Array, scores: Array, reordering: Array
) -> None:
    latest = np.full(len(scores), NONE)  # option of each pair
    for span in range(len(options.estimate)):
        first = options.first_option[span]
        for option in range(first, options.first_option[span + 1]):
            pair = pairs[option]
            best = _add_reordering(options, first, option, scores[pair], reordering[pair])
            for model in range(len(table.roots)):
                if not _copy_scores(options, model, latest[pair], option):
                    _score_alone(options, table, model, option)
                alone = options.tokens[model, options.first_token[option]].rest
                best += options.model_weights[model] * alone
            latest[pair] = option
            options.estimate[span] = max(options.estimate[span], best)


@inline
def _add_reordering(
    options: ScoredOptions, first: int, option: int, score: float, reordering: Array
) -> float:
    """Fill in an option's reordering scores, and return its score with the best orientations."""
    backward, forward = reordering[BACKWARD], reordering[FORWARD]
    for orientation in range(ORIENTATIONS):
        options.score[orientation, option] = score + backward[orientation]
        options.forward[orientation, option] = forward[orientation]
    monotone, swap, jump = forward[MONOTONE], forward[SWAP], forward[DISCONTINUOUS]
    options.forward_bound[ONLY_JUMP, option] = jump
    options.forward_bound[MAY_CONTINUE, option] = max(jump, monotone)
    options.forward_bound[MAY_SWAP, option] = max(jump, swap)
    options.forward_bound[MAY_CONTINUE | MAY_SWAP, option] = max(jump, monotone, swap)
    equal = first
    while equal < option and not (
        options.forward[MONOTONE, equal] == monotone
        and options.forward[SWAP, equal] == swap
        and options.forward[DISCONTINUOUS, equal] == jump
    ):
        equal += 1
    options.forward_class[option] = equal
    best_backward = max(backward[MONOTONE], backward[SWAP], backward[DISCONTINUOUS])
    return score + best_backward + max(jump, monotone, swap)


@inline
def _copy_scores(options: ScoredOptions, model: int, earlier: int, option: int) -> bool:
    """From an option of the same pair, if it has the same tokens. A BiLM's depend on the span."""
    if earlier == NONE:
        return False
    tokens, first = options.tokens[model], options.first_token[option]
    shift = first - options.first_token[earlier]
    for i in range(first, options.first_token[option + 1]):
        if tokens[at(i)].token != tokens[at(i - shift)].token:
            return False
        tokens[at(i)] = tokens[at(i - shift)]
    return True


@inline
def _score_alone(options: ScoredOptions, table: NgramTable, model: int, option: int) -> None:
    """Score an option's tokens with no context, once for all hypotheses."""
    phrase = options.tokens[model, options.first_token[option] : options.first_token[option + 1]]
    state = table.roots[model]
    for i in range(len(phrase)):
        phrase[i].score, state = advance(table, state, phrase[i].token)
        phrase[i].rest, phrase[i].state = phrase[i].score, state
    for i in range(len(phrase) - 1, 0, -1):
        phrase[i - 1].rest += phrase[i].rest


@inline
def finish_option(
    table: NgramTable, tokens: Array, position: int, last: int, score: float, state: int
) -> tuple[float, int]:
    """Add the tokens after `position` to the score and state that an option has reached there.

    Once the state is the same as with no context, so are the scores of all later tokens.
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
