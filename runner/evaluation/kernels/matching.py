"""Matching the n-grams of hypotheses with those of references, in time linear in the text.

    id of the n-gram at p = the first position with the same (n-1)-gram id and the same nth token

So equal n-grams have equal ids, and each order is matched as tokens are. To match tokens, the
unpaired reference positions of each token form a linked list, the latest first. A hypothesis
token takes the head of its list. That pairs min(count in hypothesis, count in reference) of them.
"""

from features.core.hashing import find_id_slot
from features.core.jit import Array, kernel

NONE = -1


@kernel
def number_pairs(firsts: Array, seconds: Array, slots: Array, keys: Array, ids: Array) -> None:
    """Name each pair by the position where it first occurs. `slots` is an empty hash table."""
    for position in range(len(seconds)):
        if firsts[position] != NONE and seconds[position] != NONE:
            keys[position] = firsts[position] << 32 | seconds[position]
            slot = find_id_slot(slots, keys, keys[position])
            if slots[slot] == NONE:
                slots[slot] = position
            ids[position] = slots[slot]


@kernel
def pair_tokens(
    tokens: Array, hypotheses: Array, references: Array, latest: Array, links: Array
) -> None:
    """`latest[token]` heads a list of its free reference positions, chained through `links`."""
    for sentence in range(len(hypotheses) - 1):
        start = references[sentence]
        for position in range(start, references[sentence + 1]):
            token = tokens[position]
            if token != NONE:
                links[position] = latest[token]
                latest[token] = position
        for position in range(hypotheses[sentence + 1] - 1, hypotheses[sentence] - 1, -1):
            token = tokens[position]
            # Positions before `start` are left over from earlier sentences.
            if token != NONE and latest[token] >= start:
                links[position] = latest[token]
                latest[token] = links[latest[token]]
