"""From the tokens of raw lines to what a system translates: roles, terms and stand-ins."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from decoding.constraints import MARKUP, Role, Term
from decoding.source import Source
from features.core.vocabulary import Text
from features.syntax.projection import project
from features.syntax.tree import Treebank
from runner.text.fallback import names_in
from runner.text.glossary import Glossary
from runner.text.pipeline import TextPipeline
from runner.text.roles import role_of

_FINAL_MARKS = (":", "…", "...")
_SIGNS = frozenset("%$€£¥₹")


class Sentence(NamedTuple):
    """As it is searched."""

    words: list[str]
    written: list[str]
    """The token of the line, or the part of one, that each word stands in for."""
    origins: Sequence[int]
    """The position of that token."""
    terms: tuple[Term, ...]

    @classmethod
    def of(
        cls, tokens: list[str], pipeline: TextPipeline, glossary: Glossary | None = None
    ) -> "Sentence":
        terms = glossary.terms(tokens) if glossary else []
        if not _SIGNS.isdisjoint(tokens) and not pipeline.is_released:
            terms = sorted([*terms, *_amounts(tokens, terms, pipeline)])
        stand_ins = pipeline.stand_ins
        changed = {i: found for i, token in enumerate(tokens) if (found := stand_ins[token])}
        if changed:
            in_terms = (i for term in terms for i in range(term.start, term.end))
            for i in (*in_terms, *names_in(tokens, pipeline.language)):
                changed.pop(i, None)
        if not changed:
            return cls(tokens, tokens, range(len(tokens)), tuple(terms))
        parts = [changed.get(i, [(token, token)]) for i, token in enumerate(tokens)]
        places = list(accumulate(map(len, parts), initial=0))
        return cls(
            [word for own in parts for _, word in own],
            [written for own in parts for written, _ in own],
            [i for i, own in enumerate(parts) for _ in own],
            tuple(term.moved(places[term.start] - term.start) for term in terms),
        )


def source_of(
    sentences: Sequence[Sentence], pipeline: TextPipeline, trees: Treebank | None = None
) -> Source:
    """`trees` are those of the lines' tokens."""
    text = Text.of([sentence.words for sentence in sentences])
    if trees is not None and any(each.words is not each.written for each in sentences):
        trees = Treebank.of(
            tree
            if tree.words == each.words
            else project(tree, each.words, [[i] for i in each.origins])
            for tree, each in zip(trees, sentences, strict=True)
        )
    terms = [sentence.terms for sentence in sentences]
    return Source(
        text, trees, roles_of(text.vocabulary.words, pipeline), terms if any(terms) else None
    )


def roles_of(words: Sequence[str], pipeline: TextPipeline) -> dict[str, Role] | None:
    if pipeline.settings.tokenize == "none":
        return None
    roles = {word: role_of(word) for word in words if pipeline.patterns.must_copy(word)}
    if not pipeline.is_released:
        roles |= {word: Role("last") for word in _FINAL_MARKS if word in words}
    return roles or None


def _amounts(tokens: Sequence[str], others: Sequence[Term], pipeline: TextPipeline) -> list[Term]:
    """A number keeps its sign. Writing puts a per cent sign on the side where the target has it.

    A "3.5" that the corpus has is left to the tables, which know whether it becomes "3,5".
    """
    taken, amounts = {i for term in others for i in range(term.start, term.end)}, []
    for i, sign in enumerate(tokens):
        sides = (i - 1,) if sign == "%" and not pipeline.percent_first else (i + 1, i - 1)
        for number in sides if sign in _SIGNS else ():
            start, is_free = min(i, number), taken.isdisjoint((i, number))
            if is_free and 0 <= number < len(tokens) and tokens[number][0].isdecimal():
                if tokens[number] in pipeline.word_counts:
                    break
                amounts.append(Term(start, start + 2, (tuple(tokens[start : start + 2]),), MARKUP))
                taken.update((i, number))
    return amounts
