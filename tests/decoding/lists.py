"""N-best lists to and from plain Python."""

import numpy as np

from decoding.nbest import NBest
from features.core.sentences import offsets_of
from features.core.vocabulary import Text


def text_of(lines):
    return Text.of([line.split() for line in lines])


def nbest_of(lists, values=None):
    """From one dictionary a sentence, of hypotheses and their scores, best first."""
    scores = np.array([score for scored in lists for score in scored.values()], float)
    values = np.asarray(scores[:, None] if values is None else values, np.float32)
    names = tuple(f"f{i}" for i in range(values.shape[1]))
    text = text_of(line for scored in lists for line in scored)
    return NBest(text, offsets_of([len(scored) for scored in lists]), scores, values, names)


def scored(lists):
    """The inverse of `nbest_of`."""
    found = [{} for _ in range(len(lists))]
    for owner, words, score in zip(
        lists.owners(), lists.hypotheses.tokens(), lists.scores, strict=True
    ):
        assert " ".join(words) not in found[owner]
        found[owner][" ".join(words)] = score
    return found


def random_line(rng, shortest=0, longest=9, words="abcd"):
    return " ".join(rng.choices(words, k=rng.randint(shortest, longest)))


def random_lists(rng, sentences, most=8, **line):
    lists = []
    for _ in range(sentences):
        lines = dict.fromkeys(random_line(rng, **line) for _ in range(rng.randint(1, most)))
        scores = sorted((-rng.random() for _ in lines), reverse=True)
        lists.append(dict(zip(lines, scores, strict=True)))
    return lists
