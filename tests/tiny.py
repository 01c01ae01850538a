"""A model-written toy language pair, small enough to train in a moment.

"xx" puts the verb last and the adjective after its noun, and has synonyms, so that reordering,
the language model and tuning all have something to do.
"""

import random

NOUNS = ["cat", "dog", "bird", "fish", "child", "king", "house", "tree", "book", "river"]
VERBS = ["sees", "likes", "finds", "fears", "paints", "follows"]
ADJECTIVES = ["big", "small", "red", "old", "quiet"]


def sentence_pair(rng):
    def foreign(word):
        return word[::-1] + rng.choices(["a", "u"], [6, 1])[0]

    def noun_phrase():
        noun, adjective = rng.choice(NOUNS), rng.sample(ADJECTIVES, rng.randint(0, 1))
        return ["the", *adjective, noun], [foreign(noun), *map(foreign, adjective)]

    (subject, first), (thing, second), verb = noun_phrase(), noun_phrase(), rng.choice(VERBS)
    return (
        " ".join([*subject, verb, *thing, "."]),
        " ".join([*first, "ga", *second, "o", foreign(verb), "."]),
    )


def pairs(count, seed=0):
    rng = random.Random(seed)
    return [sentence_pair(rng) for _ in range(count)]


def write_corpus(folder, train=300, dev=50, test=50, seed=0, languages=("en", "xx")):
    """Any language after the second is the second in capitals, with its code on each word."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, (split, count) in enumerate({"train": train, "dev": dev, "test": test}.items()):
        english, foreign = zip(*pairs(count, 3 * seed + number), strict=True)
        more = [[line.upper().replace("A ", f"{c} ") for line in foreign] for c in languages[2:]]
        for language, lines in zip(languages, [english, foreign, *more], strict=True):
            (folder / f"{split}.{language}").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder
