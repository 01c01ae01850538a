"""A sentence above its translation, with their segments as boxes and their links as lines."""

from collections.abc import Iterable, Iterator
from itertools import cycle, pairwise

from markupsafe import Markup
from rich.cells import cell_len

from runner.report.blocks import Alignment, Span

# In pixels. A page without a script cannot measure text, so the font has a fixed width.
_CELL, _SPACE, _MARGIN = 7.9, 12, 6
_BOX, _DISTANCE, _INSET = 26, 34, 2
_COLOURS = ("#cde5f6", "#fbdcc0", "#d3ecd0", "#ebd7ef", "#f7efb8", "#e0e0e0")


def picture(alignment: Alignment, source_direction: str, target_direction: str) -> Markup:
    """As SVG. A segment has one colour on both sides, and lies inside those that hold it."""
    pairs = [*alignment.segments, *alignment.links]
    above = _Row(alignment.source, (pair[0] for pair in pairs), 1, source_direction)
    below = _Row(
        alignment.target, (pair[1] for pair in pairs), 1 + _BOX + _DISTANCE, target_direction
    )
    shapes = []
    for number, ((source, target), colour) in enumerate(zip(alignment.segments, cycle(_COLOURS))):
        earlier = (outer for outer, _ in alignment.segments[:number])
        depth = sum(start <= source[0] and source[1] <= end for start, end in earlier)
        shapes += [*above.box(source, colour, depth), *below.box(target, colour, depth)]
    for source, target in alignment.links:
        ends = above.middle(source), above.top + _BOX, below.middle(target), below.top
        shapes.append(Markup('<path d="M{:.0f} {}L{:.0f} {}"/>').format(*ends))
    return Markup(
        '<svg class="links" role="img" aria-label="Segments and word links" '
        'width="{:.0f}" height="{}">{}</svg>'
    ).format(
        max(above.width, below.width),
        below.top + _BOX + 1,
        Markup().join([*shapes, *above.words(), *below.words()]),
    )


class _Row:
    """One sentence, cut wherever a span starts or ends."""

    def __init__(self, text: str, spans: Iterable[Span], top: int, direction: str) -> None:
        self._text, self.top, self._direction = text, top, direction
        cuts = sorted({0, len(text), *(end for span in spans for end in span)})
        self._places: dict[Span, tuple[float, float]] = {}
        left: float = _MARGIN
        for start, end in pairwise(cuts):
            if piece := text[start:end].strip():
                self._places[start, end] = left, left + _CELL * cell_len(piece)
                left += _CELL * cell_len(piece) + _SPACE
        self.width = left - _SPACE + _MARGIN

    def words(self) -> Iterator[Markup]:
        for span in self._places:
            yield Markup('<text x="{:.0f}" y="{}" direction="{}">{}</text>').format(
                self.middle(span), self.top + 17, self._direction, self._text[slice(*span)].strip()
            )

    def middle(self, span: Span) -> float:
        return sum(self._extent(span)) / 2

    def box(self, span: Span, colour: str, depth: int) -> Iterator[Markup]:
        """None for a span without words."""
        (left, right), depth = self._extent(span), min(depth, 3)
        if left < right:
            room, inset = _SPACE / 2 - 1 - depth, _INSET * depth
            size = left - room, self.top + inset, right - left + 2 * room, _BOX - 2 * inset
            yield Markup(
                '<rect x="{:.0f}" y="{}" width="{:.0f}" height="{}" rx="3" fill="{}"/>'
            ).format(*size, colour)

    def _extent(self, span: Span) -> tuple[float, float]:
        inside = [
            x for (a, b), xs in self._places.items() if span[0] <= a < b <= span[1] for x in xs
        ]
        left, right = min(inside, default=0), max(inside, default=0)
        return (
            (self.width - right, self.width - left) if self._direction == "rtl" else (left, right)
        )
