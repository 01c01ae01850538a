"""Words and their integer ids."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise, repeat

import numpy as np

from features.core.sentences import Array, Sentences, offsets_of

UNKNOWN, BEGIN, END = 0, 1, 2
# Tokens hold no white space, so no user's word, not even "<s>", can be one of these.
MARKERS = (" unk", " s", " /s")

Tokens = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Vocabulary:
    words: list[str]

    @classmethod
    def of(cls, words: Iterable[str]) -> "Vocabulary":
        """The markers, then the distinct words in order of appearance."""
        return cls(list(dict.fromkeys(chain(MARKERS, words))))

    def __len__(self) -> int:
        return len(self.words)

    @cached_property
    def index(self) -> dict[str, int]:
        return {word: i for i, word in enumerate(self.words)}

    def ids(self, words: Iterable[str]) -> Array:
        """Each word's id, or `UNKNOWN`."""
        return np.fromiter(map(self.index.get, words, repeat(UNKNOWN)), np.int32)

    def encode(self, sentences: Tokens) -> Sentences:
        offsets = offsets_of([len(sentence) for sentence in sentences])
        return Sentences(self.ids(chain.from_iterable(sentences)), offsets)

    def decode(self, sentences: Sentences) -> list[list[str]]:
        words = list(map(self.words.__getitem__, sentences.words.tolist()))
        return [words[start:end] for start, end in pairwise(sentences.offsets.tolist())]


@dataclass(frozen=True)
class Text:
    """Sentences together with the words that their ids stand for."""

    vocabulary: Vocabulary
    sentences: Sentences

    @classmethod
    def of(cls, sentences: Tokens) -> "Text":
        vocabulary = Vocabulary.of(chain.from_iterable(sentences))
        return cls(vocabulary, vocabulary.encode(sentences))

    @classmethod
    def concatenate(cls, parts: Sequence["Text"]) -> "Text":
        vocabulary = Vocabulary.of(chain.from_iterable(part.vocabulary.words for part in parts))
        return cls(vocabulary, Sentences.concatenate(part.under(vocabulary) for part in parts))

    def __len__(self) -> int:
        return self.sentences.size

    def tokens(self) -> list[list[str]]:
        return self.vocabulary.decode(self.sentences)

    def under(self, vocabulary: Vocabulary) -> Sentences:
        """The same sentences in another vocabulary's ids."""
        return self.sentences.mapped(vocabulary.ids(self.vocabulary.words))

    def select(self, indices: Array) -> "Text":
        return Text(self.vocabulary, self.sentences.select(indices))

    def reversed(self) -> "Text":
        return Text(self.vocabulary, self.sentences.reversed())

    def compacted(self) -> "Text":
        """Without the words that no sentence uses."""
        used = np.zeros(len(self.vocabulary), bool)
        used[: len(MARKERS)] = used[self.sentences.words] = True
        words = [self.vocabulary.words[i] for i in np.flatnonzero(used).tolist()]
        return Text(Vocabulary(words), self.sentences.mapped(np.cumsum(used) - 1))
