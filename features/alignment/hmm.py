"""Link posteriors of one sentence pair under Model 1 and the HMM (Vogel et al. 1996).

One side is given, with I words, and the other generated, with J. The hidden state is a given
position i, counted from 1 with 0 before the sentence. A word that comes from null keeps the
position. With e_j(i) the emission probability of word j, n_j that of null, and t the transitions:

    linked_j(i) = e_j(i) Σ_k α_j-1(k) t(i|k)                     α_0(i) = [i = 0]
    α_j(i)      = c_j (linked_j(i) + n_j α_j-1(i))               Z = Σ_i α_J(i) t(end|i)
    β_j-1(k)    = c_j (Σ_i t(i|k) e_j(i) β_j(i) + n_j β_j(k))    β_J(i) = t(end|i) / Z

The scale c_j makes α_j sum to 1, so nothing underflows, and Σ_i α_j(i) β_j(i) = 1 for every j. Then

    p(j links to i)       = c_j linked_j(i) β_j(i)
    p(j comes from null)  = c_j n_j Σ_i α_j-1(i) β_j(i)
    expected jumps k to i = t(i|k) ξ(k, i),  where ξ(k, i) = Σ_j α_j-1(k) c_j e_j(i) β_j(i)

This takes O(J I²). In Model 1, p(j links to i) = e_j(i) / (I n_j + Σ_k e_j(k)), in O(J I).

Rows are padded, so vectors are stored whole: a processor reads such a store back sooner.
"""

from typing import NamedTuple

import numpy as np

from features.core.jit import Array, at, inline, routine
from features.core.simd import LANES, load, spread, store
from features.core.vocabulary import BEGIN

MAX_JUMP = 10
JUMPS = 2 * MAX_JUMP + 1


class Direction(NamedTuple):
    """One directional model's parameters, expected counts and scratch space."""

    null: Array  # [generated word] p(word | null) times the null probability
    jumps: Array  # [given word, jump] depends on the word that the jump leaves
    null_counts: Array
    jump_counts: Array
    posterior: Array  # [generated, position] emission probabilities in, posteriors out
    null_posterior: Array  # [generated]
    transition: Array  # [from, to]
    transposed: Array  # [to, from], the same
    xi: Array  # [from, to] ξ
    forward: Array  # [generated + 1, position] α
    linked: Array  # [generated, position]
    backward: Array  # [2, position] β_j, and c_j e_j β_j
    scale: Array  # [generated] c

    @classmethod
    def untrained(cls, given_words: int, generated_words: int, longest: int) -> "Direction":
        width = (longest // LANES + 2) * LANES
        distance = np.abs(np.arange(-MAX_JUMP, MAX_JUMP + 1) - 1)
        posterior, transition, transposed, xi, forward, linked, backward = np.zeros(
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
            transposed=transposed,
            xi=xi,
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
        counts = model.jump_counts[at(given[origin - 1] if origin else BEGIN)]
        xi, transition = model.xi[at(origin)], model.transition[at(origin)]
        for goal in range(1, len(given) + 2):
            counts[at(_bucket(goal - origin))] += xi[at(goal)] * transition[at(goal)]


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
        # The goals from `near` to `far` have a bucket of their own.
        near, far = max(origin - MAX_JUMP + 1, 1), min(origin + MAX_JUMP, end + 1)
        shift = MAX_JUMP - origin
        row[0] = 0
        _fill(row, 1, near, far_left)
        for start in range(near, far, LANES):
            store(row, start, start + LANES, load(jumps, start + shift, far + shift, 0))
        _fill(row, far, end + 1, far_right)
        _fill(model.xi[at(origin)], 0, end + 1, 0)
    for origin in range(end):
        row = model.transition[at(origin)]
        total = spread(_sum(row, end + 1))
        for start in range(0, end + 1, LANES):
            store(row, start, start + LANES, load(row, start, end + 1, 0) / total)
    for goal in range(end):
        for origin in range(end):
            model.transposed[at(goal), at(origin)] = model.transition[at(origin), at(goal)]


@inline
def _add_product(into: Array, factors: Array, matrix: Array, states: int) -> None:
    """`into += factors @ matrix`"""
    for start in range(0, states, LANES):
        total = load(into, start, states, 0)
        for i in range(states):
            total = total + spread(factors[at(i)]) * load(matrix[at(i)], start, states, 0)
        store(into, start, start + LANES, total)


@inline
def _add_outer_product(into: Array, factors: Array, row: Array, states: int) -> None:
    for start in range(0, states, LANES):
        part = load(row, start, states, 0)
        for i in range(states):
            total = load(into[at(i)], start, states, 0) + spread(factors[at(i)]) * part
            store(into[at(i)], start, start + LANES, total)


@inline
def _fill(row: Array, first: int, end: int, value: float) -> None:
    for start in range(first, end, LANES):
        store(row, start, start + LANES, spread(value))


@inline
def _sum(row: Array, end: int) -> np.float32:
    total = np.float32(0)
    for i in range(end):
        total += row[at(i)]
    return total


@inline
def _forward(model: Direction, states: int, generated: Array) -> None:
    _fill(model.forward[0], 0, states, 0)
    model.forward[0, 0] = 1
    for j in range(len(generated)):
        before, after, linked = model.forward[j], model.forward[j + 1], model.linked[j]
        null, emission = model.null[generated[j]], model.posterior[j]
        _fill(linked, 0, states, 0)
        _add_product(linked, before, model.transition, states)
        for i in range(0, states, LANES):
            emitted = load(linked, i, states, 0) * load(emission, i, states, 0)
            store(linked, i, i + LANES, emitted)
            store(after, i, i + LANES, emitted + spread(null) * load(before, i, states, 0))
        model.scale[j] = np.float32(1) / _sum(after, states)
        for i in range(0, states, LANES):
            store(after, i, i + LANES, load(after, i, states, 0) * spread(model.scale[j]))


@inline
def _backward(model: Direction, states: int, generated: Array) -> None:
    beta, emitted_beta = model.backward[0], model.backward[1]
    last = model.forward[len(generated)]
    total = np.float32(0)
    for i in range(states):
        total += last[i] * model.transition[i, states]
    for i in range(states):
        beta[i] = model.transition[i, states] / total
    for j in range(len(generated) - 1, -1, -1):
        before, row, scale = model.forward[j], model.posterior[j], model.scale[j]
        null = model.null[generated[j]] * scale
        for i in range(0, states, LANES):
            later = load(beta, i, states, 0)
            store(emitted_beta, i, i + LANES, load(row, i, states, 0) * later * spread(scale))
            store(row, i, i + LANES, load(model.linked[j], i, states, 0) * later * spread(scale))
            store(beta, i, i + LANES, later * spread(null))
        unlinked = np.float32(0)
        for i in range(states):
            unlinked += before[at(i)] * beta[at(i)]
        model.null_posterior[j] = unlinked
        _add_product(beta, emitted_beta, model.transposed, states)
        _add_outer_product(model.xi, before, emitted_beta, states)
    for i in range(states):
        model.xi[i, states] = last[i] / total
