"""Hypotheses and their references as one array of token ids."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from features.core.sentences import Array

NONE = -1
"""In place of a token id, what matches nothing; in place of a position, no partner."""
CHARACTERS = "characters"
"""In place of a tokenizer's name, for `TokenizedSet.of_characters`."""


@dataclass(frozen=True, eq=False)
class TokenizedSet:
    """Text 0 is the hypotheses, and each later text a set of references."""

    tokens: Array
    """The ids of every text's tokens, one sentence after another."""
    lengths: Array
    """[text, sentence]"""
    present: Array
    """[reference set, sentence]: whether that reference counts. At least one does."""
    vocabulary: list[str]
    language: str

    @classmethod
    def of_words(
        cls, texts: Sequence[Sequence[list[str]]], present: Array, language: str
    ) -> "TokenizedSet":
        words = list(chain.from_iterable(chain.from_iterable(texts)))
        tokens, vocabulary = _number(words)
        return cls(tokens, _lengths(texts), present, vocabulary, language)

    @classmethod
    def of_characters(
        cls, texts: Sequence[Sequence[str]], present: Array, language: str
    ) -> "TokenizedSet":
        """Characters other than white space, with their code points for ids."""
        packed = [["".join(line.split()) for line in text] for text in texts]
        encoded = "".join(chain.from_iterable(packed)).encode("utf-32-le", "surrogatepass")
        return cls(np.frombuffer(encoded, "<i4").copy(), _lengths(packed), present, [], language)

    def mapped(self, change: Callable[[str], str]) -> "TokenizedSet":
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

    def ngrams(self, order: int) -> Iterator["TokenizedSet"]:
        """For n from 1 to `order`: the texts, each token as the id of the n-gram starting there."""
        from runner.evaluation.kernels.matching import number_pairs

        following = np.append(self.tokens, np.int32(NONE))[1:]
        following[self.offsets[:, 1:][self.lengths > 0] - 1] = NONE
        slots = np.empty(2 << len(following).bit_length(), np.int32)
        keys, ids = np.empty(len(following), np.int64), self.tokens
        yield self
        for n in range(1, order):
            slots.fill(NONE)
            shorter, ids = ids, np.full_like(ids, NONE)
            number_pairs(shorter, following[n - 1 :], slots, keys, ids)
            yield replace(self, tokens=ids)

    def matched(self) -> Array:
        """[reference set, hypothesis token]: whether it is paired with an equal token."""
        return self.against_each(partners) != NONE

    def clipped_matches(self) -> Array:
        """[reference set, sentence]: the tokens that hypothesis and reference share."""
        return self.sum_by_sentence(self.matched())


def ngram_counts(lengths: Array, order: int) -> Array:
    """[..., n - 1]: how many n-grams sentences of these lengths have."""
    return np.maximum(lengths[..., None] - np.arange(order), 0)


def partners(tokens: Array, hypotheses: Array, references: Array) -> Array:
    """For each hypothesis token, the position of the equal reference token it is paired with.

    Equal tokens are paired from the sentence's end. So the number of paired ones is the clipped
    count, and the number paired in any of several references is clipped to their greatest count.
    """
    from runner.evaluation.kernels.matching import pair_tokens

    latest = np.full(tokens.max(initial=0) + 1, NONE, np.int32)
    links = np.full_like(tokens, NONE)
    pair_tokens(tokens, hypotheses, references, latest, links)
    return links[: hypotheses[-1]]


def _number(words: list[str]) -> tuple[Array, list[str]]:
    ids = {word: index for index, word in enumerate(dict.fromkeys(words))}
    return np.fromiter(map(ids.__getitem__, words), np.int32, len(words)), list(ids)


def _lengths(texts: Sequence[Sequence[Sequence[str]]]) -> Array:
    return np.array([list(map(len, text)) for text in texts], np.int64)
