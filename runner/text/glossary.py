"""A user's terms, and where they stand in a sentence."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from decoding.constraints import Term
from runner.text.masks import masked, unmasked
from runner.text.pipeline import TextPipeline
from runner.text.roles import role_of

Form = tuple[str, ...]


@dataclass(frozen=True)
class Glossary:
    forms: dict[str, dict[str, list[Form]]]
    """By a term's key, and then by its spelling in the glossary."""

    @classmethod
    def of(
        cls, entries: Iterable[tuple[str, str]], source: TextPipeline, target: TextPipeline
    ) -> "Glossary":
        """From terms and their translations. An empty translation leaves its term as it is."""
        forms: dict[str, dict[str, list[Form]]] = {}
        skipped = []
        for term, translation in entries:
            tokens = source.tokenize(term)
            if _has_ordered(tokens, source):
                skipped.append(term)
            elif tokens:
                own = forms.setdefault(_key(tokens), {}).setdefault(_spelling(term), [])
                own.append(_form(translation or term, target, translation in ("", term)))
        if skipped:
            logging.getLogger(__name__).warning(
                f"The glossary has {len(skipped):,} term(s) with a placeholder that must keep its "
                f"order, such as {skipped[0]!r}. They are left out. Give the words alone, or give "
                "whole messages with --memory."
            )
        return cls(forms)

    def terms(self, tokens: Sequence[str]) -> list[Term]:
        """The longest terms win, and of two that are as long, the first."""
        keys, found = list(map(_folded, tokens)), []
        for start in range(len(tokens)):
            if longest := self._longest.get(keys[start]):
                ends = range(start + 1, min(start + longest, len(tokens)) + 1)
                found += [(start, end) for end in ends if " ".join(keys[start:end]) in self.forms]
        terms, taken = [], set[int]()
        for start, end in sorted(found, key=lambda span: span[0] - span[1]):
            if taken.isdisjoint(range(start, end)):
                taken.update(range(start, end))
                terms.append(Term(start, end, self._forms_of(tokens[start:end])))
        return sorted(terms)

    def _forms_of(self, tokens: Sequence[str]) -> tuple[Form, ...]:
        """Where the glossary has "Windows" and "windows", each has its own."""
        spellings = self.forms[_key(tokens)]
        forms = spellings.get(_spelling("".join(map(unmasked, tokens))))
        return tuple(dict.fromkeys(forms or (form for own in spellings.values() for form in own)))

    @cached_property
    def _longest(self) -> dict[str, int]:
        """By its first token, the most tokens that a term has."""
        terms = sorted(map(str.split, self.forms), key=len)
        return {tokens[0]: len(tokens) for tokens in terms}


def _has_ordered(tokens: Sequence[str], source: TextPipeline) -> bool:
    """The words of a term have no roles, so its %s could change places with another."""
    kept = filter(source.patterns.must_copy, tokens)
    return source.settings.tokenize != "none" and any(role_of(t).kind == "ordered" for t in kept)


def _form(translation: str, target: TextPipeline, is_name: bool) -> Form:
    """Its tokens, which the language model may know, if they are written back as given.

    A name, such as "npm", is masked, so that it takes no capital at the start of a sentence.
    """
    if target.settings.tokenize == "none":
        return tuple(translation.split())
    # After a word, so that neither way changes the case of its first letter.
    tokens = target.tokenize(f"x {translation}")
    is_same = target.detokenize(tokens)[1:].strip() == translation
    is_plain = not any(map(target.patterns.must_copy, tokens))
    return tuple(tokens[1:]) if is_same and is_plain and not is_name else (masked(translation),)


def _key(tokens: Sequence[str]) -> str:
    return " ".join(map(_folded, tokens))


def _folded(token: str) -> str:
    """Alike in every case, also for the dotless i, and with either apostrophe."""
    return token.strip("⟦⟧").upper().casefold().replace("i\u0307", "i").replace("’", "'") or token


def _spelling(text: str) -> str:
    return "".join(text.split())
