"""The ARPA text format of back-off models."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from features.core.vocabulary import MARKERS, UNKNOWN, Vocabulary
from features.errors import InputError
from features.escaping import escape
from features.lm.model import LanguageModel
from features.lm.ngrams import Level, spell
from features.lm.table import build_table

_MARKER_NAMES = ("<unk>", "<s>", "</s>")
_LN10 = math.log(10)
_MISSING_UNKNOWN = -100.0  # KenLM's log10 probability for a model without <unk>
_LARGEST = 1e6  # of a back-off weight; far more would overflow the scores of the search
_FIELD = re.compile(r"[^ \t\r\n]+")

# Per order, from an n-gram's word ids to its log10 probability and back-off weight.
_Entries = list[dict[tuple[int, ...], tuple[float, float]]]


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
    """Words are taken as the file spells them."""
    # "<UNK>" is a second name of the unknown word, as in KenLM, so there is one more name than ids.
    ids = {"<UNK>": UNKNOWN} | {word: i for i, word in enumerate(_MARKER_NAMES)}
    entries = _parse(lines, name, ids)
    entries[0].setdefault((ids["<unk>"],), (_MISSING_UNKNOWN, 0.0))
    for marker in _MARKER_NAMES:
        if (ids[marker],) not in entries[0]:
            raise InputError(f"{name} has no unigram {marker}. Build it with sentence boundaries.")
    _fill_gaps(entries)
    vocabulary = Vocabulary([*MARKERS, *list(ids)[len(MARKERS) + 1 :]])
    return LanguageModel(vocabulary, build_table(_levels(entries)), len(entries))


def _parse(lines: Iterable[str], name: str, ids: dict[str, int]) -> _Entries:
    entries: _Entries = []
    declared: list[int] = []
    for number, line in enumerate(lines, 1):
        fields = _FIELD.findall(line)
        order = len(entries)
        try:
            if not fields:
                continue
            if fields[0] == "\\end\\":
                break
            if fields[0] == f"\\{order + 1}-grams:":
                entries.append({})
            elif order:
                words = fields[1 : order + 1]
                if order == 1:
                    ids.setdefault(words[0], len(ids) - 1)
                probability = float(fields[0])
                (backoff,) = map(float, fields[order + 1 :] or "0")
                if len(words) < order or not probability <= 0 or not abs(backoff) < _LARGEST:
                    raise ValueError
                entries[-1][tuple([ids[word] for word in words])] = max(probability, -99), backoff
            elif fields[0] == "ngram":
                declared.append(int(line.partition("=")[2]))
        except KeyError as error:
            raise InputError(
                f"{name}, line {number}: the word {error} is not among the unigrams. Add it there."
            ) from None
        except (ValueError, IndexError):
            raise InputError(
                f"{name}, line {number}: expected a log probability, {order} word(s) and an "
                f"optional back-off weight, but found {line.strip()[:60]!r}. "
                "Fix the line, or build the file again."
            ) from None
    found = [len(level) for level in entries]
    if not declared:
        raise InputError(f"{name} has no ARPA header. Give the model as ARPA text, not a binary.")
    if found != declared:
        raise InputError(
            f"{name}: the header says {declared} n-grams, but the file has {found}. "
            "The file may be incomplete. Copy or build it again."
        )
    return entries


def _fill_gaps(entries: _Entries) -> None:
    """Add the contexts and suffixes that pruning left out, with the scores they had anyway."""

    def probability(ngram: tuple[int, ...]) -> float:
        if ngram in entries[len(ngram) - 1]:
            return entries[len(ngram) - 1][ngram][0]
        return entries[len(ngram) - 2].get(ngram[:-1], (0.0, 0.0))[1] + probability(ngram[1:])

    for order in range(len(entries) - 1, 1, -1):
        lower = entries[order - 1]
        for ngram in entries[order]:
            for part in (ngram[:-1], ngram[1:]):
                if part not in lower:
                    lower[part] = probability(part), 0.0


def _levels(entries: _Entries) -> list[Level]:
    entries[0] = dict(sorted(entries[0].items()))
    levels = []
    lower: dict[tuple[int, ...], int] = {(): 0}
    for level in entries:
        numbers = (np.array(list(level.values())).reshape(-1, 2) * _LN10).astype(np.float32)
        context = np.array([lower[ngram[:-1]] for ngram in level], np.int32)
        word = np.array([ngram[-1] for ngram in level], np.int32)
        levels.append(Level(context, word, numbers[:, 0], numbers[:, 1]))
        lower = {ngram: i for i, ngram in enumerate(level)}
    return levels
