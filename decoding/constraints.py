"""What every translation of a sentence must keep, and the check of a finished one.

A word has a role, such as that of an opening tag. A sentence's constraints follow from the roles
of its words and from its terms. So a reversed sentence, a piece of a long one, and the input of a
cascade's second stage get theirs in the same way, and a translation is checked by reading it so.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

GLOSSARY, MARKUP = "glossary", "markup"
"""The providers of a glossary's terms, and of the words that are copied because they must be."""

Kind = Literal["kept", "ordered", "open", "middle", "close", "wall", "first", "last"]
_OPPOSITE: dict[Kind, Kind] = {"open": "close", "close": "open", "first": "last", "last": "first"}


class Role(NamedTuple):
    kind: Kind
    """"first" and "last" are walls at that end of a sentence, and ordinary words elsewhere."""
    name: str = ""
    """The marks of one bracket have the same."""

    def reversed(self) -> "Role":
        return Role(_OPPOSITE.get(self.kind, self.kind), self.name)


class Term(NamedTuple):
    """A span that must be translated by one of `forms`. Its words have no roles."""

    start: int
    end: int
    forms: tuple[tuple[str, ...], ...]
    provider: str = GLOSSARY

    def reversed(self, length: int) -> "Term":
        forms = tuple(form[::-1] for form in self.forms)
        return Term(length - self.end, length - self.start, forms, self.provider)

    def moved(self, distance: int) -> "Term":
        return self._replace(start=self.start + distance, end=self.end + distance)


class Constraints(NamedTuple):
    """Of one sentence. The numbers are positions of words, in rising order."""

    terms: tuple[Term, ...] = ()
    kept: tuple[int, ...] = ()
    """Each comes out unchanged, exactly once."""
    ordered: tuple[int, ...] = ()
    """Kept words that stay in this order. None, or at least two."""
    brackets: tuple[tuple[int, ...], ...] = ()
    """The marks of each: a pair of tags, or the start, the divisions and the end of a plural.
    The words between two marks stay between them, and no others come in. A bracket moves as one."""
    walls: tuple[int, ...] = ()
    """Words that come out unchanged, and that no other word may cross. None is in a bracket."""

    @classmethod
    def of(
        cls, words: Sequence[str], roles: Mapping[str, Role], terms: Sequence[Term] = ()
    ) -> "Constraints":
        in_terms = {i for term in terms for i in range(term.start, term.end)}
        found = {i: roles[w] for i, w in enumerate(words) if w in roles and i not in in_terms}
        ends = {"first": 0, "last": len(words) - 1}
        found = {i: role for i, role in found.items() if ends.get(role.kind, i) == i}
        kept = tuple(i for i, role in found.items() if role.kind not in ends)
        ordered = tuple(i for i, role in found.items() if role.kind == "ordered")
        marks = {i: role for i, role in found.items() if role.kind not in ("kept", "ordered")}
        brackets = tuple(sorted(_brackets(marks)))
        walls = tuple(sorted(set(marks).difference(*brackets)))
        return cls(tuple(terms), kept, ordered if len(ordered) > 1 else (), brackets, walls)

    @property
    def marks(self) -> list[int]:
        """The walls and the marks of the brackets."""
        return sorted([*self.walls, *(mark for bracket in self.brackets for mark in bracket)])

    @property
    def limits_order(self) -> bool:
        return bool(self.ordered or self.brackets or self.walls)

    def reversed(self, length: int) -> "Constraints":
        def mirrored(positions: Sequence[int]) -> tuple[int, ...]:
            return tuple(length - 1 - position for position in positions[::-1])

        terms = tuple(term.reversed(length) for term in self.terms[::-1])
        brackets = tuple(sorted(map(mirrored, self.brackets)))
        kept, ordered, walls = map(mirrored, (self.kept, self.ordered, self.walls))
        return Constraints(terms, kept, ordered, brackets, walls)

    def zones(self, length: int) -> list[int]:
        """For each place between words, from 0 to `length`, the mark that opens the innermost
        stretch around it. That is -1 before the first wall, outside all brackets."""
        marks = set(self.marks)
        opening = {bracket[-1]: bracket[0] for bracket in self.brackets}
        zones = [-1]
        for i in range(length):
            zones.append(zones[opening[i]] if i in opening else i if i in marks else zones[i])
        return zones


def _brackets(marks: Mapping[int, Role]) -> Iterator[tuple[int, ...]]:
    """Those that hold nothing but whole brackets. All other marks are walls."""
    unclosed: list[list[int]] = []
    for position, (kind, name) in marks.items():
        if kind == "open":
            unclosed.append([position])
        elif kind in ("middle", "close") and unclosed and marks[unclosed[-1][0]].name == name:
            unclosed[-1].append(position)
            if kind == "close":
                yield tuple(unclosed.pop())
        else:
            unclosed.clear()


def broken(
    source: Sequence[str],
    translation: Sequence[str],
    roles: Mapping[str, Role],
    terms: Sequence[Term] = (),
) -> list[str]:
    """Which of "terms", "kept", "order" and "nesting" a finished translation breaks.

    Words alone cannot show whether a bracket holds the translation of what it held.
    """
    wanted = Constraints.of(source, roles, terms)
    placed = find_terms(terms, translation)
    if set(wanted.walls) <= set(wanted.kept):  # Then it may end with a colon, or not.
        roles = {word: role for word, role in roles.items() if role.kind not in ("first", "last")}
    found = Constraints.of(translation, roles, placed)
    sides = ((source, wanted), (translation, found))
    kept = [Counter(words[i] for i in each.kept) for words, each in sides]
    order = [[words[i] for i in each.ordered] for words, each in sides]
    failed = {"terms": len(placed) < len(terms), "kept": kept[0] != kept[1]}
    if not failed["kept"]:
        failed["order"] = order[0] != order[1]
        failed["nesting"] = _outline(*sides[0]) != _outline(*sides[1])
    return [name for name, fails in failed.items() if fails]


def find_terms(terms: Sequence[Term], translation: Sequence[str]) -> list[Term]:
    """Where they stand in a translation, each with only the form that it has there."""
    free: list[str | None] = list(translation)
    found: dict[int, Term] = {}
    # The longest come first, since a short form may be a part of a long one.
    forms = [(form, index) for index, term in enumerate(terms) for form in term.forms]
    for form, index in sorted(forms, key=lambda each: -len(each[0])):
        size = len(form)
        places = (i for i in range(len(free)) if tuple(free[i : i + size]) == form)
        if index not in found and (start := next(places, None)) is not None:
            free[start : start + size] = [None] * size
            found[index] = Term(start, start + size, (form,), terms[index].provider)
    return sorted(found.values())


def _outline(words: Sequence[str], constraints: Constraints) -> str:
    """The marks, with the kept words between them. Whatever may be reordered is sorted."""
    if not constraints.brackets and not constraints.walls:
        return ""
    zones = constraints.zones(len(words))
    held: dict[int, list[str]] = {zone: [] for zone in zones}
    for position in set(constraints.kept).difference(constraints.marks):
        held[zones[position]].append(words[position])

    def stretches(marks: Sequence[int]) -> str:
        """Each mark, whether anything follows it, and what. No word holds a space."""
        return " ".join(
            " ".join([*words[mark : mark + 1], str(end > mark + 1), "(", *sorted(held[mark]), ")"])
            for mark, end in pairwise(marks)
        )

    for bracket in constraints.brackets[::-1]:  # The inner ones come first.
        held[zones[bracket[0]]].append(f"{stretches(bracket)} {words[bracket[-1]]}")
    return stretches([-1, *constraints.walls, len(words)])
