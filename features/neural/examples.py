"""A parallel corpus as the ids that the neural model learns from."""

from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from features.bitext import Bitext
from features.core.sentences import Sentences
from features.core.vocabulary import Text
from features.errors import InputError
from features.neural.copying import MarkedSource, is_like_a_name
from features.neural.subwords import Subwords

# In one training pair of so many, rare words are copied in place of their translations. Languages
# that share no words would otherwise never learn where a name goes.
_PRACTICE = 10
_LONGEST_DEV_SENTENCE = 200
_LONGEST_WORD = 100  # In characters. A longer unknown one would cost as much as many sentences.


@dataclass(frozen=True)
class Coding:
    """Between a language pair's words and the model's ids."""

    source: Subwords
    target: Subwords
    known: list[str]
    """The source words that training has translated, or has seen twice."""
    length_ratio: float
    """Of the training text: target ids for each source id."""

    def marked(self, words: Sequence[str], kept: Iterable[int] = ()) -> MarkedSource:
        """`kept` are the positions of the words that must come through unchanged."""
        unknown = {i for i, word in enumerate(words) if word not in self._known}
        copied = (i for i in unknown if is_like_a_name(words[i]) or len(words[i]) > _LONGEST_WORD)
        return MarkedSource.of(words, {*kept, *copied}, unknown, self.source)

    @cached_property
    def _known(self) -> set[str]:
        return set(self.known)


@dataclass(frozen=True)
class Examples:
    coding: Coding
    train: tuple[Sentences, Sentences]
    dev: tuple[Sentences, Sentences]
    dev_words: int
    """In the target, with each sentence's end."""

    @classmethod
    def of(
        cls, bitext: Bitext, dev: tuple[Text, Text], merges: int, verbatim: Container[str]
    ) -> "Examples":
        """`verbatim` has the words that must come through unchanged."""
        left, right = (Subwords.train(text, merges) for text in (bitext.source, bitext.target))
        sources, targets = bitext.source.tokens(), bitext.target.tokens()
        counts = Counter(word for sentence in sources for word in sentence)
        rare = {word for word, count in counts.items() if count == 1}
        known, pairs = dict.fromkeys(counts), []
        rows = zip(sources, targets, bitext.links.lists(), strict=True)
        for row, (source, target, links) in enumerate(rows):
            unseen = {i for i, word in enumerate(source) if word in rare}
            copied = {i for i, word in enumerate(source) if word in target}
            names = {i for i in unseen if is_like_a_name(source[i])}
            required = {i for i in copied if i in names or source[i] in verbatim}
            for i in unseen & copied:
                del known[source[i]]
            for i, j in _one_to_one(links) if row % _PRACTICE == 0 else ():
                if i in unseen - copied:
                    target[j] = source[i]
                    required.add(i)
            marked = MarkedSource.of(source, required, unseen - names, left)
            pairs.append((marked.ids, marked.target_ids(target, right)))
        train = _sides(pairs)
        coding = Coding(left, right, list(known), len(train[1].words) / len(train[0].words))
        return cls(coding, train, *_dev_examples(coding, *dev, verbatim))


def _dev_examples(
    coding: Coding, source: Text, target: Text, verbatim: Container[str]
) -> tuple[tuple[Sentences, Sentences], int]:
    pairs, words = [], 0
    for left, right in zip(source.tokens(), target.tokens(), strict=True):
        if left and right and max(len(left), len(right)) <= _LONGEST_DEV_SENTENCE:
            marked = coding.marked(left, (i for i, word in enumerate(left) if word in verbatim))
            pairs.append((marked.ids, marked.target_ids(right, coding.target)))
            words += len(right) + 1
    if not pairs:
        raise InputError(
            f"A neural model needs dev pairs of 1 to {_LONGEST_DEV_SENTENCE} words a side, and "
            "there is none. Check that the dev files hold one sentence a line."
        )
    return _sides(pairs), words


def _one_to_one(links: list[tuple[int, int]]) -> list[tuple[int, int]]:
    sources, targets = Counter(i for i, _ in links), Counter(j for _, j in links)
    return [(i, j) for i, j in links if sources[i] == targets[j] == 1]


def _sides(pairs: list[tuple[list[int], list[int]]]) -> tuple[Sentences, Sentences]:
    return Sentences.of([left for left, _ in pairs]), Sentences.of([right for _, right in pairs])
