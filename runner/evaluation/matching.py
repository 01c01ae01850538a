"""Matching a hypothesis' n-grams with a reference's, in time linear in the text."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from features.core.jit import Array, kernel
from runner.evaluation.batch import Batch

NONE = -1
"""In place of a token id, what matches nothing; in place of a position, no partner."""


def ngrams(batch: Batch, order: int) -> Iterator[Batch]:
    """For n from 1 to `order`, the batch with the id of the n-gram that starts at each token."""
    following = np.append(batch.tokens, np.int32(NONE))[1:]
    following[batch.offsets[:, 1:][batch.lengths > 0] - 1] = NONE
    slots = np.empty(2 << len(following).bit_length(), np.int32)
    yield batch
    for n in range(1, order):
        slots.fill(NONE)
        longer = np.full_like(batch.tokens, NONE)
        _number_pairs(batch.tokens, following[n - 1 :], slots, longer)
        batch = replace(batch, tokens=longer)
        yield batch


def ngram_counts(lengths: Array, order: int) -> Array:
    """[..., n - 1]: how many n-grams sentences of these lengths have."""
    return np.maximum(lengths[..., None] - np.arange(order), 0)


def partners(tokens: Array, hypotheses: Array, references: Array) -> Array:
    """For each hypothesis token, the position of the equal reference token it is paired with.

    Equal tokens pair off from the sentence's end. So the paired ones number the clipped count,
    and those paired in any of several references number the count clipped to their greatest.
    """
    latest = np.full(tokens.max(initial=0) + 1, NONE, np.int32)
    links = np.full_like(tokens, NONE)
    _pair_off(tokens, hypotheses, references, latest, links)
    return links[: hypotheses[-1]]


def clipped_matches(batch: Batch) -> Array:
    """[reference set, sentence]: the tokens that hypothesis and reference share."""
    return batch.sum_by_sentence(batch.against_each(partners) != NONE)


@kernel
def _number_pairs(firsts: Array, seconds: Array, slots: Array, ids: Array) -> None:
    """Name each pair by the position where it first occurs. `slots` is an empty hash table."""
    mask = len(slots) - 1
    for position in range(len(seconds)):
        first, second = firsts[position], seconds[position]
        if first == NONE or second == NONE:
            continue
        slot = ((first * 0x1E3779B97F4A7C15 + second * 0x2545F4914F6CDD1D) >> 32) & mask
        while slots[slot] != NONE:
            if firsts[slots[slot]] == first and seconds[slots[slot]] == second:
                break
            slot = (slot + 1) & mask
        else:
            slots[slot] = position
        ids[position] = slots[slot]


@kernel
def _pair_off(
    tokens: Array, hypotheses: Array, references: Array, latest: Array, links: Array
) -> None:
    """`latest[token]` heads a list of its free reference positions, chained through `links`."""
    for sentence in range(len(hypotheses) - 1):
        start = references[sentence]
        for position in range(start, references[sentence + 1]):
            token = tokens[position]
            if token != NONE:
                links[position] = latest[token]
                latest[token] = position
        for position in range(hypotheses[sentence + 1] - 1, hypotheses[sentence] - 1, -1):
            token = tokens[position]
            # Positions before `start` are left over from earlier sentences.
            if token != NONE and latest[token] >= start:
                links[position] = latest[token]
                latest[token] = links[latest[token]]
