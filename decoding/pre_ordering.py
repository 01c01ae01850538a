"""Head-Final English that obeys a sentence's constraints, which the rules know nothing of."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from decoding.constraints import Constraints, Term
from features.syntax.head_final import HeadFinal, escape


def constrained(
    form: HeadFinal, words: Sequence[str], constraints: Constraints
) -> tuple[HeadFinal, tuple[Term, ...]]:
    """The nearest order to that of `form` that the constraints allow, and the terms' new places."""
    starts = [start for start, _ in form.links]
    pieces = {
        word: form.words[start:end]
        for (start, word), end in zip(form.links, [*starts[1:], None], strict=False)
    }
    marks = set(constraints.marks)
    in_terms = {i for term in constraints.terms for i in range(term.start, term.end)}
    for i, own in enumerate(map(escape, words)):
        if i in marks or i in in_terms:
            pieces[i] = [own]  # A particle would part a term, or end up after the end.
        elif i in constraints.kept or (i not in pieces and i + 1 in marks):
            pieces[i] = [own, *pieces.get(i, [])[1:]]

    ranks = {word: start for start, word in form.links if word not in marks}
    written: list[str] = []
    places = {}
    for word in _order(ranks, len(words), constraints):
        if word in pieces:
            places[word] = len(written)
            written += pieces[word]
    terms = sorted(term.moved(places[term.start] - term.start) for term in constraints.terms)
    return HeadFinal(written, [(place, word) for word, place in places.items()]), tuple(terms)


def _order(ranks: dict[int, int], length: int, constraints: Constraints) -> list[int]:
    """Within each zone, a term or a bracket goes as one unit to where its last word would go."""
    zones, ordered = constraints.zones(length), set(constraints.ordered)
    spans = [range(term.start, term.end) for term in constraints.terms]
    alone = set(range(length)).difference(constraints.marks, *spans)
    units: defaultdict[int, list[list[int]]] = defaultdict(list)
    for unit in [*map(list, spans), *([i] for i in alone)]:
        units[zones[unit[0]]].append(unit)

    def stretches(marks: Sequence[int]) -> list[int]:
        order = [marks[0]]
        for zone, end in pairwise(marks):
            own = sorted(units[zone])
            in_order = (unit for unit in own if not ordered.isdisjoint(unit))
            for unit in sorted(own, key=lambda unit: max(ranks.get(i, -1) for i in unit)):
                order += unit if ordered.isdisjoint(unit) else next(in_order)
            order.append(end)
        return order

    for bracket in constraints.brackets[::-1]:  # The inner ones come first.
        units[zones[bracket[0]]].append(stretches(bracket))
    return stretches([-1, *constraints.walls, length])[1:-1]
