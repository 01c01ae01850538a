"""Link posteriors of one sentence pair under Model 1 and the HMM (Vogel et al. 1996).

One side is given and the other generated. The hidden state is a given position, counted
from 1 with 0 before the sentence. A word that comes from null keeps the position.
"""

from typing import NamedTuple

import numpy as np

from features.jit import Array, inline, routine
from features.vocabulary import BEGIN

MAX_JUMP = 10
JUMPS = 2 * MAX_JUMP + 1
LANES = 8  # Rows are padded to whole vector registers.


class Direction(NamedTuple):
    """One directional model's parameters, expected counts and scratch space."""

    null: Array  # [generated word] p(word | null) times the null probability
    jumps: Array  # [given word, jump] depends on the word that the jump leaves
    null_counts: Array
    jump_counts: Array
    posterior: Array  # [generated, position] emission probabilities in, posteriors out
    null_posterior: Array  # [generated]
    transition: Array  # [from, to]
    arrival: Array  # [to, from], the transpose
    traffic: Array  # [from, to] expected jumps, before multiplying by `transition`
    forward: Array  # [generated + 1, position] with or without null
    linked: Array  # [generated, position] the share of `forward` without null
    backward: Array  # [2, position]
    scale: Array  # [generated]

    @classmethod
    def untrained(cls, given_words: int, generated_words: int, longest: int) -> "Direction":
        width = (longest // LANES + 3) * LANES
        distance = np.abs(np.arange(-MAX_JUMP, MAX_JUMP + 1) - 1)
        posterior, transition, arrival, traffic, forward, linked, backward = np.zeros(
            (7, width, width), np.float32
        )
        return cls(
            null=np.full(generated_words, 1 / generated_words, np.float32),
            jumps=np.tile(1 / (4 + distance), (given_words, 1)).astype(np.float32),
            null_counts=np.zeros(generated_words),
            jump_counts=np.zeros((given_words, JUMPS)),
            posterior=posterior,
            null_posterior=np.zeros(width, np.float32),
            transition=transition,
            arrival=arrival,
            traffic=traffic,
            forward=forward,
            linked=linked,
            backward=backward,
            scale=np.zeros(width, np.float32),
        )


@routine
def model1_posteriors(model: Direction, given: Array, generated: Array) -> None:
    for j in range(len(generated)):
        row = model.posterior[j]
        null = total = model.null[generated[j]] * len(given)
        for i in range(1, len(given) + 1):
            total += row[i]
        for i in range(1, len(given) + 1):
            row[i] /= total
        model.null_posterior[j] = null / total


@routine
def hmm_posteriors(model: Direction, given: Array, generated: Array) -> None:
    """Forward-backward, which also adds the sentence's expected jumps to the counts."""
    _fill_transitions(model, given)
    _forward(model, len(given) + 1, generated)
    _backward(model, len(given) + 1, generated)
    for origin in range(len(given) + 1):
        counts = model.jump_counts[given[origin - 1] if origin else BEGIN]
        for goal in range(1, len(given) + 2):
            jumps = model.traffic[origin, goal] * model.transition[origin, goal]
            counts[_bucket(goal - origin)] += jumps


@inline
def _bucket(jump: int) -> int:
    return min(max(jump, -MAX_JUMP), MAX_JUMP) + MAX_JUMP


@inline
def _fill_transitions(model: Direction, given: Array) -> None:
    """Column `end` is the jump out of the sentence. The outer buckets are shared evenly."""
    end = len(given) + 1
    for origin in range(end):
        jumps = model.jumps[given[origin - 1] if origin else BEGIN]
        row = model.transition[origin]
        far_left = jumps[0] / max(origin - MAX_JUMP, 1)
        far_right = jumps[JUMPS - 1] / max(end - origin - MAX_JUMP + 1, 1)
        row[0] = total = np.float32(0)
        for goal in range(1, end + 1):
            bucket = _bucket(goal - origin)
            row[goal] = (
                far_left if bucket == 0 else far_right if bucket == JUMPS - 1 else jumps[bucket]
            )
            total += row[goal]
        for goal in range(end + 1):
            row[goal] /= total
            model.arrival[goal, origin] = row[goal]
            model.traffic[origin, goal] = 0


@inline
def _add_scaled(into: Array, factor: float, row: Array, width: int) -> None:
    """Runs past `width` to the end of a register; nothing reads what it leaves there."""
    for block in range((width + LANES - 1) // LANES):
        i = block * LANES
        # All loads before any store, so the compiler need not fear an overlap.
        a, b, c, d = row[i], row[i + 1], row[i + 2], row[i + 3]
        e, f, g, h = row[i + 4], row[i + 5], row[i + 6], row[i + 7]
        into[i] += factor * a
        into[i + 1] += factor * b
        into[i + 2] += factor * c
        into[i + 3] += factor * d
        into[i + 4] += factor * e
        into[i + 5] += factor * f
        into[i + 6] += factor * g
        into[i + 7] += factor * h


@inline
def _clear(row: Array, width: int) -> None:
    for i in range(width + LANES):
        row[i] = 0


@inline
def _forward(model: Direction, states: int, generated: Array) -> None:
    _clear(model.forward[0], states)
    model.forward[0, 0] = 1
    for j in range(len(generated)):
        before, after, linked = model.forward[j], model.forward[j + 1], model.linked[j]
        null, emission = model.null[generated[j]], model.posterior[j]
        _clear(linked, states)
        for origin in range(states):
            _add_scaled(linked, before[origin], model.transition[origin], states)
        total = np.float32(0)
        for i in range(states):
            linked[i] *= emission[i]
            after[i] = linked[i] + null * before[i]
            total += after[i]
        model.scale[j] = np.float32(1) / total
        for i in range(states):
            after[i] *= model.scale[j]


@inline
def _backward(model: Direction, states: int, generated: Array) -> None:
    beta, reached = model.backward[0], model.backward[1]
    last = model.forward[len(generated)]
    total = np.float32(0)
    for i in range(states):
        total += last[i] * model.transition[i, states]
    for i in range(states):
        beta[i] = model.transition[i, states] / total
    for j in range(len(generated) - 1, -1, -1):
        before, row, scale = model.forward[j], model.posterior[j], model.scale[j]
        null = model.null[generated[j]] * scale
        unlinked = np.float32(0)
        _clear(reached, states)
        for i in range(states):
            reached[i] = row[i] * beta[i] * scale
            row[i] = model.linked[j, i] * beta[i] * scale
            beta[i] *= null
            unlinked += before[i] * beta[i]
        model.null_posterior[j] = unlinked
        for i in range(states):
            _add_scaled(beta, reached[i], model.arrival[i], states)
            _add_scaled(model.traffic[i], before[i], reached, states)
    for i in range(states):
        model.traffic[i, states] = last[i] / total
