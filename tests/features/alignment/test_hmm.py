"""The float32 forward-backward against a sum over every alignment, and a plain one in float64."""

from itertools import product

import numpy as np
import pytest

from features.alignment.hmm import JUMPS, MAX_JUMP, Direction, hmm_posteriors, model1_posteriors
from features.core.jit import kernel
from features.core.vocabulary import BEGIN

WORDS = 7


@kernel
def infer(model, given, generated, use_hmm):
    if use_hmm:
        hmm_posteriors(model, given, generated)
    else:
        model1_posteriors(model, given, generated)


def bucket(jump):
    return int(np.clip(jump, -MAX_JUMP, MAX_JUMP)) + MAX_JUMP


class Problem:
    """Position 0 is before the sentence, and the last column of `transition` after it."""

    def __init__(self, model, given_length, generated_length, rng):
        model.jumps[:] = rng.uniform(0.01, 1, (WORDS, JUMPS))
        model.null[:] = rng.uniform(0.01, 0.2, WORDS)
        model.jump_counts[:] = 0
        self.given = rng.integers(3, WORDS, given_length)
        self.generated = rng.integers(3, WORDS, generated_length)
        self.leaving = [BEGIN, *self.given]
        self.null = model.null[self.generated].astype(float)
        self.emission = 10 ** rng.uniform(-9, 0, (generated_length, given_length + 1))
        self.emission[:, 0] = 0
        model.posterior[:generated_length, : given_length + 1] = self.emission
        self.transition = np.zeros((given_length + 1, given_length + 2))
        for origin, word in enumerate(self.leaving):
            buckets = [bucket(goal - origin) for goal in range(1, given_length + 2)]
            row = model.jumps[word, buckets] / np.bincount(buckets)[buckets]
            self.transition[origin, 1:] = row / row.sum()

    def by_enumeration(self):
        """Posteriors with null in column 0, and expected jumps as [from, to]."""
        links, jumps = np.zeros_like(self.emission), np.zeros_like(self.transition)
        total, end = 0, len(self.given) + 1
        for path in product(range(end), repeat=len(self.generated)):
            visited = [0, *filter(None, path), end]
            steps = visited[:-1], visited[1:]
            emitted = [self.emission[j, i] if i else self.null[j] for j, i in enumerate(path)]
            probability = np.prod(emitted) * self.transition[steps].prod()
            links[range(len(path)), path] += probability
            np.add.at(jumps, steps, probability)
            total += probability
        return links / total, jumps / total

    def by_matrices(self):
        inner, last = self.transition[:, :-1], self.transition[:, -1]
        steps = [
            inner * e + n * np.eye(len(e)) for e, n in zip(self.emission, self.null, strict=True)
        ]
        forward, backward = [np.eye(len(last))[0]], [last]
        for ahead, behind in zip(steps, steps[::-1], strict=True):
            forward.append(forward[-1] @ ahead)
            backward.insert(0, behind @ backward[0])
        links, jumps = np.zeros_like(self.emission), np.zeros_like(self.transition)
        for j, emission in enumerate(self.emission):
            moves = np.outer(forward[j], backward[j + 1] * emission) * inner
            jumps[:, :-1] += moves
            links[j] = moves.sum(axis=0)
            links[j, 0] = self.null[j] * forward[j] @ backward[j + 1]
        jumps[:, -1] = forward[-1] * last
        return links / backward[0][0], jumps / backward[0][0]


def posteriors(model, problem):
    rows, columns = problem.emission.shape
    return np.column_stack([model.null_posterior[:rows], model.posterior[:rows, 1:columns]])


@pytest.mark.parametrize(
    ("oracle", "sizes"),
    [
        (Problem.by_enumeration, [(12, 2), (1, 1), (3, 4), (1, 5), (4, 1)]),
        (Problem.by_matrices, [(100, 100), (7, 8), (8, 7), (23, 30), (2, 15), (95, 11), (100, 99)]),
    ],
)
def test_hmm_posteriors_and_jump_counts(oracle, sizes):
    """One model serves all sizes, so what a sentence leaves in the scratch space is tested too."""
    rng = np.random.default_rng(0)
    model = Direction.untrained(WORDS, WORDS, max(map(max, sizes)))
    for size in sizes:
        problem = Problem(model, *size, rng)
        infer(model, problem.given, problem.generated, True)
        links, jumps = oracle(problem)
        counts = np.zeros((WORDS, JUMPS))
        for (origin, goal), expected in np.ndenumerate(jumps):
            counts[problem.leaving[origin], bucket(goal - origin)] += expected
        np.testing.assert_allclose(posteriors(model, problem), links, atol=1e-4)
        np.testing.assert_allclose(model.jump_counts, counts, atol=1e-3)


def test_model1_posteriors():
    model = Direction.untrained(WORDS, WORDS, 6)
    problem = Problem(model, 5, 6, np.random.default_rng(1))
    infer(model, problem.given, problem.generated, False)
    joint = np.column_stack([problem.null, problem.emission[:, 1:] / 5])
    expected = joint / joint.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(posteriors(model, problem), expected, atol=1e-6)
