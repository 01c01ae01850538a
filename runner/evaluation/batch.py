"""Hypotheses and their references as one array of token ids."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from features.core.jit import Array


@dataclass(frozen=True, eq=False)
class Batch:
    """Text 0 is the hypotheses, and each later text a set of references."""

    tokens: Array
    """The ids of every text's tokens, one sentence after another."""
    lengths: Array
    """[text, sentence]"""
    present: Array
    """[reference set, sentence]: whether that reference counts. One at least does."""
    vocabulary: list[str]

    @classmethod
    def of_words(cls, texts: Sequence[Sequence[list[str]]], present: Array) -> "Batch":
        words = list(chain.from_iterable(chain.from_iterable(texts)))
        tokens, vocabulary = _number(words)
        return cls(tokens, _lengths(texts), present, vocabulary)

    @classmethod
    def of_characters(cls, texts: Sequence[Sequence[str]], present: Array) -> "Batch":
        """Characters other than white space, with their code points for ids."""
        packed = [["".join(line.split()) for line in text] for text in texts]
        encoded = "".join(chain.from_iterable(packed)).encode("utf-32-le", "surrogatepass")
        return cls(np.frombuffer(encoded, "<i4").copy(), _lengths(packed), present, [])

    def mapped(self, change: Callable[[str], str]) -> "Batch":
        """The same text with each word changed, as into its stem."""
        ids, vocabulary = _number([change(word) for word in self.vocabulary])
        return replace(self, tokens=ids[self.tokens], vocabulary=vocabulary)

    @cached_property
    def offsets(self) -> Array:
        """[text, sentence + 1]: where each sentence starts in `tokens`, and the last one ends."""
        ends = self.lengths.cumsum().reshape(self.lengths.shape)
        return np.column_stack([ends[:, 0] - self.lengths[:, 0], ends])

    @property
    def hypothesis_lengths(self) -> Array:
        return self.lengths[0]

    @property
    def reference_lengths(self) -> Array:
        """[reference set, sentence]"""
        return self.lengths[1:]

    def against_each(self, function: Callable[[Array, Array, Array], Array]) -> Array:
        """`function(tokens, hypothesis offsets, reference offsets)` for each reference set."""
        hypotheses, *references = self.offsets
        return np.stack([function(self.tokens, hypotheses, offsets) for offsets in references])

    def sum_by_sentence(self, values: Array) -> Array:
        """Add up values given for each hypothesis token, along the last axis."""
        # `reduceat` needs every start in range, and gives an empty sentence its neighbour's value.
        padded = np.concatenate([values, np.zeros((*values.shape[:-1], 1), np.int32)], axis=-1)
        sums = np.add.reduceat(padded, self.offsets[0, :-1], axis=-1)
        return np.where(self.hypothesis_lengths > 0, sums, 0)

    def best_reference(self, *keys: Array) -> tuple[Array, Array]:
        """An index into [reference set, sentence] of the references with the greatest keys.

        A later key breaks the ties of an earlier one, and the first reference wins those left.
        """
        best = self.present
        for key in keys:
            best = best & (key == np.where(best, key, -np.inf).max(axis=0))
        return best.argmax(axis=0), np.arange(best.shape[1])

    def mean_statistics(self, scores: Array) -> Array:
        """For a mean over sentences: each one's best score, and 1 if it has a reference."""
        return np.column_stack([scores.max(axis=0), self.reference_lengths.any(axis=0)])


def ratio(numerator: Array, denominator: Array) -> Array:
    """The quotient, or 0 where the denominator is 0."""
    shape = np.broadcast_shapes(np.shape(numerator), np.shape(denominator))
    return np.divide(numerator, denominator, out=np.zeros(shape), where=denominator != 0)


def mean_score(totals: Array) -> Array:
    """The score from summed `mean_statistics`."""
    return 100 * ratio(totals[..., 0], totals[..., 1])


def _number(words: list[str]) -> tuple[Array, list[str]]:
    ids = {word: index for index, word in enumerate(dict.fromkeys(words))}
    return np.fromiter(map(ids.__getitem__, words), np.int32, len(words)), list(ids)


def _lengths(texts: Sequence[Sequence[Sequence[str]]]) -> Array:
    return np.array([list(map(len, text)) for text in texts], np.int64)
