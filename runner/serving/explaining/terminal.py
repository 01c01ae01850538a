"""An explanation for a person at a terminal."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from runner.serving.explaining.explanation import Alternative, Explanation, Segment, Share
from runner.serving.explaining.lookup import SCORE_NAMES
from runner.text.controls import visible

_TURNS = [
    f"{turn} {side}"
    for side in ("after the last phrase", "before the next phrase")
    for turn in ("in order", "swapped", "with a jump")
]
_MEANINGS = {f"TranslationModel0.{i}": name for i, name in enumerate(SCORE_NAMES)}
_MEANINGS |= {f"LexicalReordering0.{i}": name for i, name in enumerate(_TURNS)}


def as_text(explanation: Explanation) -> str:
    blocks = [_summary(explanation)]
    if explanation.origin == "model" and explanation.source.strip():
        shows = _segments, _shares, _parts, _shares_in_parts, _alternatives
        blocks += [show(explanation) for show in shows]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def columns(
    rows: Sequence[Sequence[str]], numbers: Sequence[int] = (), indent: int = 0
) -> list[str]:
    """Aligned lines. The columns in `numbers` are set to the right."""
    cells = [[visible(cell).replace("\n", "\\n").replace("\t", "\\t") for cell in r] for r in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(place: int, cell: str) -> str:
        space = " " * (widths[place] - cell_len(cell))
        return space + cell if place in numbers else cell + space

    return [
        (" " * indent + "  ".join(padded(*each) for each in enumerate(row))).rstrip()
        for row in cells
    ]


def _summary(explanation: Explanation) -> list[str]:
    source, text = explanation.source, explanation.translation
    links = (f"{source[slice(*k.source)]}→{text[slice(*k.target)]}" for k in explanation.links)
    guess = "" if explanation.calibrated else " (not calibrated)"
    is_models = explanation.origin == "model"
    details = {
        "between": explanation.intermediate,
        "origin": None if is_models else explanation.origin,
        "confidence": f"{explanation.confidence:.2f}{guess}" if is_models else None,
        "unknown": ", ".join(explanation.unknown),
        "guessed": ", ".join(explanation.guessed),
        "stand-ins": ", ".join(f"{word} as {own}" for word, own in explanation.stand_ins.items()),
        "failed checks": ", ".join(explanation.failed_checks),
        "links": "  ".join(links),
        "tree": explanation.tree,
    }
    filled = [(name, value) for name, value in details.items() if value]
    return columns([("source", source), ("translation", text), *filled])


def _segments(explanation: Explanation) -> list[str]:
    def row(segment: Segment) -> list[str]:
        source = explanation.source[slice(*segment.source)]
        target = explanation.translation[slice(*segment.target)]
        if segment.label and segment.rule:
            source, target = segment.rule
        chosen = next((option for option in segment.options if option.chosen), None)
        lost = (f"{o.target} {o.probability:.2f}" for o in segment.options if not o.chosen)
        return [
            "  " * segment.depth + source,
            target,
            segment.provider or "",
            f"{chosen.count:,.6g}" if chosen else "",
            f"{chosen.probability:.2f}" if chosen else "",
            " | ".join(lost),
        ]

    header = ["Source", "Translation", "From", "Count", "p", "Options that lost"]
    rows = list(map(row, explanation.segments))
    width = 6 if any(segment.provider for segment in explanation.segments) else 2
    return columns([each[:width] for each in (header, *rows)], (3, 4), indent=2)


def _shares(explanation: Explanation) -> list[str]:
    rows = [
        (_described(each.name), f"{each.value:.3f}", f"{each.weight:.3f}", f"{each.share:.3f}")
        for each in explanation.shares
    ]
    total = "score", "", "", f"{explanation.score:.3f}"
    return columns([("Feature", "Value", "Weight", "Share"), *rows, total], (1, 2, 3), indent=2)


def _shares_in_parts(explanation: Explanation) -> list[str]:
    parts = [part for part in explanation.parts if part.shares]
    shares = [{each.name: f"{each.share:.3f}" for each in part.shares} for part in parts]
    names = dict.fromkeys(name for own in shares for name in own)
    rows = [
        ["Share in each part", *(part.name for part in parts)],
        *([_described(name), *(own.get(name, "") for own in shares)] for name in names),
        ["score", *(f"{part.score:.3f}" for part in parts)],
    ]
    return columns(rows, range(1, len(parts) + 1), indent=2) if parts else []


def _described(feature: str) -> str:
    return f"{feature} {_MEANINGS.get(feature.rpartition('/')[2], '')}"


def _parts(explanation: Explanation) -> list[str]:
    rows = [
        (part.name, "not listed" if part.rank is None else str(part.rank + 1), part.best)
        for part in explanation.parts
    ]
    return columns([("Part", "Its rank for this", "Its own best"), *rows], (1,), 2) if rows else []


def _alternatives(explanation: Explanation) -> list[str]:
    def row(other: Alternative) -> tuple[str, ...]:
        by = (explanation.score or 0.0) - other.score
        return other.translation, f"{by:.3f}", next(_losses(explanation.shares, other.shares), "")

    rows = list(map(row, explanation.alternatives))
    return (
        columns([("Translations that lost", "By", "Most of all on"), *rows], (1,), 2)
        if rows
        else []
    )


def _losses(best: Sequence[Share], other: Sequence[Share]) -> Iterator[str]:
    """The terms in which `other` is worse, the largest loss first."""
    loss = {share.name: share.share for share in best}
    for share in other:
        loss[share.name] = loss.get(share.name, 0.0) - share.share
    ranked = sorted(loss, key=loss.__getitem__, reverse=True)
    return (f"{name} ({loss[name]:.3f})" for name in ranked if loss[name] > 0)
