import random

import pytest


@pytest.fixture(scope="session")
def moses_output(shared):
    """Moses' tokenized Japanese for 1,000 sentences, and one set of references."""
    best = (shared / "moses-model/cube400.best").read_text(encoding="utf-8").splitlines()
    references = (shared / "data/tanaka/test.ja").read_text(encoding="utf-8").splitlines()
    return [line.split(" ||| ")[1].strip() for line in best], [references[: len(best)]]


@pytest.fixture(scope="session")
def garble():
    """Spoil a list of words as a translation system might: move, drop, repeat and replace."""

    def spoil(words, vocabulary, rng, rate=0.4):
        words = list(words)
        for _ in range(sum(rng.random() < rate for _ in words)):
            start = rng.randrange(len(words) + 1)
            block = words[start : start + rng.choice([1, 1, 2, 3, 12])]
            change = rng.choice(["move", "move", "drop", "repeat", "replace"])
            if change == "move":
                del words[start : start + len(block)]
                target = rng.randrange(len(words) + 1)
                words[target:target] = block
            else:
                new = {"drop": [], "repeat": block[:1] * 2, "replace": [rng.choice(vocabulary)]}
                words[start : start + 1] = new[change]
        return words

    return spoil


@pytest.fixture(scope="session", params=[1, 3], ids=["one-reference", "three-references"])
def random_output(request, garble):
    """Hypotheses and reference sets over few words, so that repeats and ties abound.

    Some hypotheses are empty, and the later reference sets have gaps.
    """
    rng = random.Random(request.param)
    vocabulary = [
        "a",
        "b",
        "c",
        "cat",
        "cats",
        "Cat",
        "walk",
        "walked",
        "walking",
        "the",
        "The",
        "é",
        "猫",
        ".",
    ]
    rows = []
    for _ in range(300):
        words = rng.sample(vocabulary, rng.randint(2, len(vocabulary)))
        first = rng.choices(words, k=rng.randint(1, 14))
        others = [garble(first, words, rng) * (rng.random() < 0.8) for _ in range(2)]
        hypothesis = garble(first, vocabulary, rng) * (rng.random() < 0.95)
        rows.append([" ".join(line) for line in (hypothesis, first, *others)])
    hypotheses, *references = map(list, zip(*rows, strict=True))
    return hypotheses, references[: request.param]


@pytest.fixture(scope="session")
def as_words():
    """Split output into NLTK's shape: each sentence's references, and the hypotheses."""

    def split(hypotheses, references):
        rows = zip(*references, strict=True)
        return [[r.split() for r in row if r] for row in rows], [h.split() for h in hypotheses]

    return split
