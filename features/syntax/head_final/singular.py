"""The singular of an English noun."""

import re

from features.syntax.tree import ABSENT, Tree

_IRREGULAR = {
    "children": "child", "feet": "foot", "teeth": "tooth", "mice": "mouse", "geese": "goose",
    "oxen": "ox", "movies": "movie", "cookies": "cookie", "shoes": "shoe", "buses": "bus",
    "news": "news", "series": "series", "species": "species", "crises": "crisis",
    "criteria": "criterion", "phenomena": "phenomenon",
}  # fmt: skip
_ENDINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"(^|wo|[dehlnpsty])men$", r"\1man"),
        (r"(?<=..[^aeiou])ies$", "y"),
        (r"(^li|kni|wi)ves$", r"\1fe"),
        (r"(lea|loa|thie|[aeo]l)ves$", r"\1f"),
        (r"(ss|sh|[^a]ch|[eo]ach|x|zz|ato|hero)es$", r"\1"),
        (r"(?<=.[^s'’])s$", ""),
    ]
]


def singular(tree: Tree, position: int) -> str:
    """The word, made singular if it is a plural common noun. Names keep their form."""
    word, lemma = tree.words[position], tree.lemmas[position]
    is_plural = tree.xpos[position] == "NNS" or (
        tree.upos[position] == "NOUN" and "Number=Plur" in tree.features[position]
    )
    if not is_plural:
        return word
    lower = word.lower()
    if lemma == ABSENT or lemma.split() != [lemma] or not lower.endswith("s"):
        # A lemmatizer that guesses would also turn "yen" into "yan".
        return _cased_like(word, _by_rule(lower))
    return _cased_like(word, lemma.lower())


def _by_rule(word: str) -> str:
    if word in _IRREGULAR:
        return _IRREGULAR[word]
    for ending, replacement in _ENDINGS:
        if ending.search(word):
            return ending.sub(replacement, word)
    return word


def _cased_like(word: str, lower: str) -> str:
    """`lower` with the capitals of `word`, as in "DVD" for "DVDs"."""
    if word.isupper():
        return lower.upper()
    return "".join(
        word[i] if word[i : i + 1].lower() == letter else letter for i, letter in enumerate(lower)
    )
