"""Known words that can stand in for a word that the training text lacks."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import Stemmer

from runner.text.casing import FULL_STOPS
from runner.text.characters import base_language
from runner.text.stems import stemmer_name

# A word seen _RARE times or fewer yields to a spelling that is _TIMES_AS_COMMON.
_TIMES_AS_COMMON = 3
_RARE = 2
_LEAST_COUNT = 2
_SHORTEST_PART = 4
_LONGEST_WORD = 60
_WORD = re.compile(r"[^\W\d_]+(?:-[^\W\d_]+)*")
# What joins the parts of a compound, as the s of "Arbeitsplatz".
_FILLERS = ("", "s", "es", "n", "en", "e")
_CAPITALIZE_NOUNS = frozenset(["de", "gsw", "lb", "nds"])
_COUNTED = re.compile(rf"{_WORD.pattern}|\d+(?:[.,]\d+)+")


def counted_words(counts: Iterable[tuple[str, int]]) -> dict[str, int]:
    """Of the counts of tokens, those that a fallback needs."""
    return {word: count for word, count in counts if count and _COUNTED.fullmatch(word)}


def names_in(tokens: Sequence[str], language: str) -> list[int]:
    """Where only a name would have a capital: inside a sentence. A title has no full stop."""
    if FULL_STOPS.isdisjoint(tokens) or _capitalizes_nouns(language):
        return []
    return [
        i
        for i, (before, token) in enumerate(pairwise(tokens), 1)
        if token.istitle() and (before == "," or before[0].isalpha())
    ]


@cache
def _capitalizes_nouns(language: str) -> bool:
    return base_language(language) in _CAPITALIZE_NOUNS


@dataclass(frozen=True)
class Fallback:
    language: str
    counts: Mapping[str, int]
    methods: Collection[str]

    def stand_ins(self, word: str) -> list[tuple[str, str]]:
        """The parts of a word, each with its stand-in. Empty if it needs none, or has none."""
        count = self.counts.get(word, 0)
        if count > _RARE or len(word) > _LONGEST_WORD or not _WORD.fullmatch(word):
            return []
        if "case" in self.methods:
            other = self._commonest_case(word)
            if self.counts.get(other, 0) > _TIMES_AS_COMMON * count:
                return [(word, other)]
        if count == 0 and "stem" in self.methods and (other := self._of_same_stem(word)):
            return [(word, other)]
        return self._split(word) if count == 0 and "compound" in self.methods else []

    def _commonest_case(self, word: str) -> str:
        return max((word, word.lower(), word.capitalize()), key=lambda w: self.counts.get(w, 0))

    def _is_common_word(self, word: str) -> bool:
        """Or it may be a name, as far as its spelling shows. "Daniels" is no form of "Daniel"."""
        is_name = word[0].isupper() and not _capitalizes_nouns(self.language)
        return self.counts.get(word, 0) >= _LEAST_COUNT and not is_name

    def _of_same_stem(self, word: str) -> str:
        if self._stemmer is None or len(word) <= _SHORTEST_PART:
            return ""
        return self._by_stem.get(self._stemmer.stemWord(word.lower()), "")

    def _split(self, word: str) -> list[tuple[str, str]]:
        """In the two parts whose counts have the greatest product (Koehn and Knight 2003)."""
        best, best_product = [], 0
        for cut in range(_SHORTEST_PART, len(word) - _SHORTEST_PART + 1):
            first, second = word[:cut], word[cut:]
            if not self._is_common_word(end := self._commonest_case(second)):
                continue
            for stem in (first.removesuffix(f) for f in _FILLERS if first.endswith(f)):
                start = self._commonest_case(stem)
                if len(stem) >= _SHORTEST_PART and self._is_common_word(start):
                    product = self.counts[start] * self.counts[end]
                    if product > best_product:
                        best, best_product = [(first, start), (second, end)], product
        return best

    @cached_property
    def _stemmer(self) -> Stemmer.Stemmer | None:
        name = stemmer_name(self.language)
        return Stemmer.Stemmer(name, 0) if name else None

    @cached_property
    def _by_stem(self) -> dict[str, str]:
        """The commonest word with each stem."""
        assert self._stemmer is not None
        words = sorted(filter(self._is_common_word, self.counts), key=self.counts.__getitem__)
        return dict(zip(self._stemmer.stemWords(map(str.lower, words)), words, strict=True))
