"""Sentences as the model reads and writes them, with slots for the words that it may copy.

A small model cannot spell a rare word reliably. So such a source word gets a slot, and the model
copies the word by writing the slot (after Luong et al. 2015).

- A *required* slot takes the place of a placeholder or an unknown name. It is written exactly once.
- An *optional* slot stands before the subwords of any other unknown word, which may be translated.

A sentence's words take the slots of each sort in turn, so a slot can hold several, in order.
"""

from collections.abc import Container, Sequence
from itertools import cycle, groupby
from typing import NamedTuple

from features.neural.subwords import END, SLOTS, Subwords

REQUIRED, OPTIONAL = SLOTS[:4], SLOTS[4:]


def is_like_a_name(word: str) -> bool:
    return word != word.lower() or any(map(str.isdigit, word))


class MarkedSource(NamedTuple):
    words: Sequence[str]
    ids: list[int]
    held: dict[int, list[int]]
    """For each slot, the positions of its words."""

    @classmethod
    def of(
        cls,
        words: Sequence[str],
        required: Container[int],
        optional: Container[int],
        subwords: Subwords,
    ) -> "MarkedSource":
        """`required` and `optional` are positions."""
        ids: list[int] = []
        held: dict[int, list[int]] = {slot: [] for slot in SLOTS}
        turns = {True: cycle(REQUIRED), False: cycle(OPTIONAL)}
        for position, word in enumerate(words):
            if position in required or position in optional:
                ids.append(next(turns[position in required]))
                held[ids[-1]].append(position)
            if position not in required:
                ids += subwords.encode(word)
        return cls(words, [*ids, END], held)

    def target_ids(self, target: Sequence[str], subwords: Subwords) -> list[int]:
        slots_of: dict[str, list[int]] = {}
        marked = ((position, slot) for slot, held in self.held.items() for position in held)
        for position, slot in sorted(marked):
            slots_of.setdefault(self.words[position], []).append(slot)
        ids: list[int] = []
        for word in target:
            ids += [slots_of[word].pop(0)] if slots_of.get(word) else subwords.encode(word)
        return [*ids, END]

    def target_words(
        self, ids: Sequence[int], subwords: Subwords
    ) -> tuple[list[str], list[tuple[int, int]]]:
        """With the source and the target position of each copied word."""
        words: list[str] = []
        copies = []
        left = {slot: iter(positions) for slot, positions in self.held.items()}
        for are_slots, group in groupby(ids, SLOTS.__contains__):
            if not are_slots:
                words += subwords.decode(group)
                continue
            for slot in group:
                copies.append((next(left[slot]), len(words)))
                words.append(self.words[copies[-1][0]])
        return words, copies
