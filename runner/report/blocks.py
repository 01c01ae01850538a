"""What a report is made of, apart from how it is shown. All text here is plain, never markup."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

_MOST_ROWS = 80
"""A longer table is for look-up, not for reading."""
_CONDITIONS = ("Pair", "Pairs", "Test set")
"""Scores compete only in rows that agree in these columns."""


@dataclass(frozen=True)
class Number:
    value: float
    style: str = ".2f"
    """A format specification."""
    spread: float | None = None
    """The standard deviation between tuning runs."""
    mark: str = ""
    """Significance marks."""
    floor: float | None = None
    """A smaller value is shown as "<floor"."""
    best: bool = False
    """Shown in bold."""

    @property
    def digits(self) -> str:
        if self.floor is not None and self.value < self.floor:
            return f"<{self.floor:{self.style}}"
        return format(self.value, self.style)

    def __str__(self) -> str:
        spread = "" if self.spread is None else f" ± {self.spread:.2f}"
        return f"{self.digits}{spread} {self.mark}".rstrip()


Cell = Number | str | None


def number(value: float | None, style: str = ".2f") -> Number | None:
    return None if value is None else Number(value, style)


def signed(value: float | None) -> Number | None:
    return number(value, "+.2f")


def count(value: int | None) -> Number | None:
    return number(value, ",d")


def probability(p: float | None) -> Number | None:
    return None if p is None else Number(p, ".3f", floor=0.001)


def plural(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}" if amount == 1 else f"{amount:,} {noun}s"


@dataclass(frozen=True)
class Table:
    name: str
    """Names its exported files."""
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    heat: Literal["level", "difference"] | None = None
    """Set on a matrix, whose cells are coloured by their value."""
    detail: bool = False
    """For look-up only: folded on the page, and not printed."""

    def column(self, index: int) -> list[Cell]:
        return [row[index] for row in self.rows]

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds numbers."""
        return [
            not any(isinstance(cell, str) for cell in self.column(index))
            for index in range(len(self.header))
        ]


_Best = Mapping[str, Callable[[list[float]], float]]


def tabulate(
    name: str,
    title: str,
    records: Iterable[dict[str, Cell]],
    note: str = "",
    best: _Best | None = None,
) -> Table:
    """A table with a row for each record. A column with nothing in it is left out.

    `best` has `max` or `min` for each column whose best score is to be marked.
    """
    listed = [dict(record) for record in records]
    _mark_best(listed, best or {})
    keys = dict.fromkeys(key for record in listed for key in record)
    header = [key for key in keys if any(record.get(key) for record in listed)]
    rows = [[record.get(key) for key in header] for record in listed]
    return Table(name, title, header, rows, note, detail=len(rows) > _MOST_ROWS)


def _mark_best(records: list[dict[str, Cell]], best: _Best) -> None:
    groups: dict[tuple[Cell, ...], list[dict[str, Cell]]] = {}
    for record in records:
        groups.setdefault(tuple(map(record.get, _CONDITIONS)), []).append(record)
    for group in groups.values():
        for title, choose in best.items():
            cells = [(row, cell) for row in group if isinstance(cell := row.get(title), Number)]
            if len(cells) > 1:
                top = choose([float(cell.digits) for _, cell in cells])  # Ties are as shown.
                for row, cell in cells:
                    row[title] = replace(cell, best=float(cell.digits) == top)


@dataclass(frozen=True)
class Curve:
    label: str
    """Curves with the same label share a colour and an entry in the legend."""
    x: Sequence[float]
    y: Sequence[float]


@dataclass(frozen=True)
class Plot:
    name: str
    title: str
    x_label: str
    y_label: str
    panels: dict[str, list[Curve]]
    note: str = ""
    ticks: dict[float, str] | None = None
    logarithmic: bool = False
    zero_line: bool = False


Span = tuple[int, int]


@dataclass(frozen=True)
class Alignment:
    """Which characters of a sentence gave which of its translation."""

    source: str
    target: str
    segments: list[tuple[Span, Span]]
    """Each comes before those inside it."""
    links: list[tuple[Span, Span]]


@dataclass(frozen=True)
class Example:
    """A test sentence as two systems translate it."""

    sentence: int
    gain: float
    source: str
    reference: str
    baseline: str
    hypothesis: str
    baseline_alignment: Alignment | None = None
    alignment: Alignment | None = None


@dataclass(frozen=True)
class Examples:
    """A pair's sentences with the largest gains and losses."""

    pair: str
    system: str
    baseline: str
    gains: list[Example]
    losses: list[Example]
    source_direction: str
    target_direction: str
    """HTML's "ltr" or "rtl"."""
    target_language: str


@dataclass
class ReportSection:
    title: str
    blocks: list[Table | Plot] = field(default_factory=list)
    examples: list[Examples] = field(default_factory=list)


@dataclass
class Report:
    title: str
    finding: str
    remarks: list[str]
    sections: list[ReportSection]
    origin: str = ""
    """The corpus and the version."""

    @property
    def blocks(self) -> list[Table | Plot]:
        return [block for section in self.sections for block in section.blocks]
