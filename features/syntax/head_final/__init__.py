"""Head-Final English (Isozaki et al. 2010; Sudoh et al. 2011) from Universal Dependencies."""

import re
from typing import NamedTuple

from features.syntax.head_final.order import (
    COMMAS,
    SUBJECTS,
    Slot,
    bottom_up,
    head_final_order,
    place,
    preposition,
)
from features.syntax.head_final.punctuation import fit_to_punctuation
from features.syntax.head_final.repair import repaired
from features.syntax.head_final.singular import singular
from features.syntax.settings import HeadFinalSettings
from features.syntax.tree import ROOT, Tree

MAIN_SUBJECT, OTHER_SUBJECT, OBJECT = PARTICLES = ("_va0", "_va1", "_va2")

_LIKE_A_PARTICLE = re.compile(r"_+va[012]")


class HeadFinal(NamedTuple):
    words: list[str]
    links: list[tuple[int, int]]
    """(position in `words`, English position), in order. Particles and articles have none."""


def head_finalize(tree: Tree, settings: HeadFinalSettings) -> HeadFinal:
    """English words in Japanese order, and where each came from.

    A particle stays unlinked. Phrase extraction then takes its neighbours both with and without
    it, whereas a link would hide its host from every phrase that lacks the particle.
    """
    phrases = repaired(fit_to_punctuation(tree))
    order = head_final_order(phrases) if settings.reorder else list(range(len(tree)))
    particles = _particles(phrases, order) if settings.particles else {}
    words: list[str] = []
    links = []
    for word in order:
        if not (settings.drop_articles and _is_article(phrases, word)):
            links.append((len(words), word))
            words.append(escape(singular(tree, word) if settings.singularize else tree.words[word]))
        words += particles.get(word, [])
    return HeadFinal(words, links)


def escape(word: str) -> str:
    """A user's own `_va0` becomes `__va0`, that becomes `___va0`, and so on."""
    return f"_{word}" if _LIKE_A_PARTICLE.fullmatch(word) else word


def unescape(word: str) -> str:
    """The inverse of `escape`."""
    return word[1:] if word not in PARTICLES and _LIKE_A_PARTICLE.fullmatch(word) else word


def _particles(tree: Tree, order: list[int]) -> dict[int, list[str]]:
    """The particles, by the word that each follows: the last of its argument."""
    ends = [0] * len(tree)
    for rank, word in enumerate(order):
        ends[word] = rank
    particles: dict[int, list[str]] = {}
    for word in bottom_up(tree):
        head = tree.heads[word]
        if head == ROOT or tree.relations[word] in COMMAS:
            continue
        ends[head] = max(ends[head], ends[word])
        if particle := _particle(tree, word):
            particles.setdefault(order[ends[word]], []).append(particle)
    return particles


def _particle(tree: Tree, word: int) -> str | None:
    verb, relation = tree.heads[word], tree.relations[word]
    if place(tree, word)[0] == Slot.MARKER:  # a relative pronoun has become a conjunction
        return None
    siblings = {tree.relations[sibling] for sibling in tree.children[verb]}
    is_passive = not siblings.isdisjoint(["aux:pass", "nsubj:pass", "csubj:pass"])
    first = MAIN_SUBJECT if tree.heads[verb] == ROOT else OTHER_SUBJECT
    if tree.relation(word) in SUBJECTS:
        return OBJECT if is_passive and not relation.endswith(":outer") else first
    if relation == "obl:agent":
        return first
    if relation == "obj":
        return OBJECT
    is_agent = relation == "obl" and preposition(tree, word) == "by"
    return first if is_passive and is_agent else None


def _is_article(tree: Tree, word: int) -> bool:
    """Not the "a" of "vitamin a"."""
    form = tree.words[word]
    if form != "a":
        return form in ("an", "the")
    return tree.upos[word] == "DET" or tree.relations[word] == "det"
