"""The ARPA text format of back-off models."""

import math
import re
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from features.core.vocabulary import BEGIN, END, MARKERS, UNKNOWN, Vocabulary
from features.errors import InputError
from features.escaping import escape
from features.lm.listed import ListedNgrams
from features.lm.model import LanguageModel
from features.lm.ngrams import Level, spell

_MARKER_NAMES = ("<unk>", "<s>", "</s>")
_LN10 = math.log(10)
_MISSING_UNKNOWN = -100.0  # KenLM's log10 probability for a model without <unk>
_LARGEST = 1e6  # of a back-off weight; far more would overflow the scores of the search
_FIELD = re.compile(r"[^ \t\r\n]+")


def arpa_words(vocabulary: Vocabulary, spelling: Callable[[str], str] = escape) -> list[str]:
    """How each id is spelled in a file. Escaping keeps a user's "<s>" from the marker."""
    return [*_MARKER_NAMES, *map(spelling, vocabulary.words[len(MARKERS) :])]


def write_arpa(levels: list[Level], words: Sequence[str]) -> Iterator[str]:
    yield "\\data\\\n"
    for order, level in enumerate(levels, 1):
        yield f"ngram {order}={len(level.word)}\n"
    for order, (level, ngrams) in enumerate(zip(levels, spell(levels), strict=True), 1):
        yield f"\n\\{order}-grams:\n"
        numbers = (level.log_probability / _LN10).tolist(), (level.backoff / _LN10).tolist()
        for ngram, probability, backoff in zip(ngrams.tolist(), *numbers, strict=True):
            tail = f"\t{backoff:.7g}" if order < len(levels) else ""
            yield f"{probability:.7g}\t{' '.join([words[i] for i in ngram])}{tail}\n"
    yield "\n\\end\\\n"


def read_arpa(lines: Iterable[str], name: str) -> LanguageModel:
    """Words are taken as the file spells them. No line is kept once it is read."""
    reader = _Reader(name)
    reader.read(lines)
    return reader.model()


class _Reader:
    def __init__(self, name: str) -> None:
        self._name = name
        # "<UNK>" is a second name of the unknown word, as in KenLM, so names outnumber ids.
        self._ids = {"<UNK>": UNKNOWN} | {word: i for i, word in enumerate(_MARKER_NAMES)}
        self._declared: list[int] = []
        self._found: list[int] = []
        self._missing_markers: list[str] = []
        self._ngrams: ListedNgrams
        # The section that is being read. Two natural logs for each n-gram.
        self._order, self._words, self._numbers = 0, array("i"), array("f")

    def read(self, lines: Iterable[str]) -> None:
        numbered = enumerate(lines, 1)
        for number, line in numbered:
            fields = _FIELD.findall(line)
            if not fields:
                continue
            if fields[0] == "\\end\\":
                deque(numbered, maxlen=0)  # So that the file is freed before the table is built.
                break
            if fields[0][0] == "\\" and fields[0] == f"\\{self._order + 1}-grams:":
                self._end_section()
                continue
            try:
                if self._order:
                    self._add(fields)
                elif fields[0] == "ngram":
                    self._declared.append(int(line.partition("=")[2]))
            except KeyError as error:
                raise InputError(
                    f"{self._name}, line {number}: the word {error} is not among the unigrams. "
                    "Add it there."
                ) from None
            except (ValueError, IndexError):
                raise InputError(
                    f"{self._name}, line {number}: expected a log probability, {self._order} "
                    f"word(s) and an optional back-off weight, but found {line.strip()[:60]!r}. "
                    "Fix the line, or build the file again."
                ) from None

    def model(self) -> LanguageModel:
        self._end_section()
        name = self._name
        if not self._declared:
            raise InputError(
                f"{name} has no ARPA header. Give the model as ARPA text, not a binary."
            )
        if self._found != self._declared:
            raise InputError(
                f"{name}: the header says {self._declared} n-grams, but the file has "
                f"{self._found}. The file may be incomplete. Copy or build it again."
            )
        if missing := self._missing_markers:
            raise InputError(
                f"{name} has no unigram {missing[0]}. Build it with sentence boundaries."
            )
        vocabulary = Vocabulary([*MARKERS, *list(self._ids)[len(MARKERS) + 1 :]])
        return LanguageModel(vocabulary, self._ngrams.table(), len(self._found))

    def _add(self, fields: list[str]) -> None:
        order, ids = self._order, self._ids
        words = fields[1 : order + 1]
        if order == 1:
            ids.setdefault(words[0], len(ids) - 1)
        probability = float(fields[0])
        (backoff,) = map(float, fields[order + 1 :] or "0")
        if len(words) < order or not probability <= 0 or not abs(backoff) < _LARGEST:
            raise ValueError
        self._words.fromlist([ids[word] for word in words])
        self._numbers.fromlist([max(probability, -99) * _LN10, backoff * _LN10])

    def _end_section(self) -> None:
        words = np.frombuffer(self._words, np.int32)
        numbers = np.frombuffer(self._numbers, np.float32).reshape(-1, 2)
        if self._order == 1:
            by_id = np.zeros((len(self._ids) - 1, 2), np.float32)
            by_id[UNKNOWN, 0] = _MISSING_UNKNOWN * _LN10
            by_id[words] = numbers
            self._ngrams = ListedNgrams(*by_id.T)
            self._missing_markers = [_MARKER_NAMES[i] for i in (BEGIN, END) if i not in words]
            self._found.append(len(np.unique(words)))
        elif self._order:
            self._found.append(self._ngrams.add_order(words.reshape(-1, self._order), *numbers.T))
        self._order, self._words, self._numbers = self._order + 1, array("i"), array("f")
