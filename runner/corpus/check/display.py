"""The facts of a corpus as plain text."""

from collections.abc import Sequence

from runner.corpus.check.facts import CorpusFacts, PairFacts

_MOST_PAIRS = 15


def describe(facts: CorpusFacts) -> str:
    blocks = [f"{facts.path}: {len(facts.languages)} languages, {', '.join(facts.languages)}"]
    blocks.append(_texts(facts))
    blocks += [f"Monolingual {code}: {n:,} sentences" for code, n in facts.monolingual.items()]
    pairs = sorted(facts.pairs, key=lambda pair: pair.kept)
    lines = [line for pair in pairs[:_MOST_PAIRS] for line in _pair(pair, facts.limits)]
    if len(pairs) > _MOST_PAIRS:
        lines.append(
            f"{len(pairs) - _MOST_PAIRS} more language pairs are not shown. Use --json to see all."
        )
    blocks.append("\n".join(lines))
    blocks.append("\n".join(f"Note: {note}" for note in facts.notes))
    blocks.append("\n".join(f"Warning: {w.message}" for w in facts.warnings) or "No warnings.")
    return "\n\n".join(filter(None, blocks))


def _texts(facts: CorpusFacts) -> str:
    header = ["Language", "Split", "Sentences", "Empty", "Tokens", "Vocabulary", "References"]
    rows = [[*header, "From"]]
    for text in facts.texts:
        numbers = text.sentences, text.empty, text.tokens, text.vocabulary, text.references
        origin = text.origin.removeprefix(f"{facts.path}/")
        rows.append([text.language, text.split, *(f"{n:,}" for n in numbers), origin])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(_line(row, widths) for row in rows)


def _line(row: Sequence[str], widths: Sequence[int]) -> str:
    names = [cell.ljust(width) for cell, width in zip(row[:2], widths, strict=False)]
    numbers = [cell.rjust(width) for cell, width in zip(row[2:-1], widths[2:], strict=False)]
    return "  ".join([*names, *numbers, row[-1]])


def _pair(pair: PairFacts, limits: dict[str, float]) -> list[str]:
    reasons = {
        "empty": "with an empty side",
        "too_long": f"with over {limits['max_length']} tokens on a side (alignment.max_length)",
        "length_ratio": f"with one side over {limits['max_ratio']:g} times as long as the other "
        "(alignment.max_ratio)",
    }
    total = sum(pair.dropped.values())
    lines = [
        f"{' and '.join(pair.languages)}: {pair.kept:,} training pairs kept, {total:,} dropped"
    ]
    for reason, count in pair.dropped.items():
        if count:
            rows = pair.first_dropped[reason]
            listing = ", ".join(map(str, rows)) + (", ..." if count > len(rows) else "")
            lines.append(f"  {count:,} {reasons[reason]}: row {listing}")
    return lines
