"""Translations for words that the target language has only inside its compounds.

"aspect ratio" is "Seitenverhältnis", so "ratio" gets no phrase pair of its own. Where two
neighbours are all that is linked to one target word, that word is cut in two, and each neighbour
gets the part on its side. Other links of such words are mostly wrong, and are not used.

Time is linear in the links. Memory is that of one block of rows, and of the distinct compounds.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from features.bitext import Alignment, Bitext
from features.core.sentences import Array
from features.core.vocabulary import Text

_SHORTEST_PART = 4
_BLOCK_ROWS = 50_000


def compound_parts(source: Text, target: Text, alignment: Alignment) -> dict[str, str]:
    """For each word that is never linked one to one, its commonest part of a compound.

    A word that the target's text has too gets none, since it is better copied.
    """
    sources, targets = source.vocabulary.words, target.vocabulary.words
    stands_alone, found = np.zeros(len(sources), bool), []
    for block in _blocks(source, target, alignment):
        alone, in_compounds = _linked_words(block)
        stands_alone[alone] = True
        found.append(in_compounds[~stands_alone[in_compounds[:, 0]]])
    links = np.concatenate(found)
    links, counts = np.unique(links[~stands_alone[links[:, 0]]], axis=0, return_counts=True)

    known = {word.lower() for word in targets}
    parts: dict[str, Counter[str]] = defaultdict(Counter)
    for (word, compound, side), count in zip(links.tolist(), counts.tolist(), strict=True):
        if sources[word].isalpha() and sources[word] not in target.vocabulary.index:
            part = _part(targets[compound], side, known)
            if len(part) >= _SHORTEST_PART and part.isalpha():
                parts[sources[word]][_spelled(part, target.vocabulary.index)] += count
    return {word: own.most_common(1)[0][0] for word, own in parts.items()}


def _blocks(source: Text, target: Text, alignment: Alignment) -> Iterator[Bitext]:
    count = len(alignment.rows)
    for rows in np.array_split(np.arange(count), count // _BLOCK_ROWS + 1):
        part = Alignment(alignment.rows[rows], alignment.links.select(rows))
        yield Bitext.of(source, target, part)


def _linked_words(bitext: Bitext) -> tuple[Array, Array]:
    """The source words of the one-to-one links, and a row for each link to a compound: the source
    word, the compound, and 0 for the first of the two neighbours or 1 for the second."""
    source, target = bitext.source.sentences, bitext.target.sentences
    i, j = bitext.links.positions(source, target)
    of_source, of_target = np.bincount(i)[i], np.bincount(j)[j]
    other = np.bincount(j, i)[j] - i  # where the target word has two links
    shared = (of_target == 2) & (np.abs(other - i) == 1)
    columns = source.words[i[shared]], target.words[j[shared]], (other < i)[shared]
    return source.words[i[(of_source == 1) & (of_target == 1)]], np.stack(columns, axis=1)


def _part(compound: str, side: int, known: Collection[str]) -> str:
    """It is cut at its hyphen, or where most parts are known words. "" if none is."""
    if compound.count("-") == 1:
        return compound.split("-")[side]
    best, best_rank = "", (0, False, 0)
    for cut in range(_SHORTEST_PART, len(compound) - _SHORTEST_PART + 1):
        parts = compound[:cut], compound[cut:]
        own, other = parts[side], parts[1 - side]
        words = [part for part in (own, other) if part.lower() in known]
        if words and (rank := (len(words), words[0] == own, len(words[0]))) > best_rank:
            best, best_rank = own, rank
    return best.capitalize() if compound[0].isupper() else best


def _spelled(part: str, words: Collection[str]) -> str:
    """A compound's capital may be that of a sentence, or of its other part."""
    return part.lower() if part not in words and part.lower() in words else part
