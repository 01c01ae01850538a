"""What the user is told of a reading, and the signs that it makes no sense."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

_SAMPLE = 2000
_FEWEST = 4
_MARKUP = re.compile(r'<[A-Za-z/?!].*>|\{\s*".*\},?')
_SPACED_SCRIPTS_END = "\u0e00"  # Thai is the first script in Unicode that runs words together
# What a line may be in place of a sentence, the share of lines that is too many, and the remedy.
_SIGNS: list[tuple[Callable[[str], object], float, str]] = [
    (_MARKUP.fullmatch, 0.2, "are markup. Take the sentences out of it"),
    (
        lambda line: "\t" in line or " ||| " in line,
        0.8,
        "have several columns. Keep only the sentences, or give the file as a table",
    ),
    (lambda line: not any(map(str.isalpha, line)), 0.8, "have no letter. Check that it is text"),
    (
        lambda line: len(line.split()) == 1 and max(line) < _SPACED_SCRIPTS_END,
        0.95,
        "are a single word. Unless it is a word list, check which file or column has the text",
    ),
]


class Doubt(str):
    """A note that the corpus may have been misread. `corpus check` counts it as a warning."""


def doubt_about(lines: Sequence[str], origin: str) -> Doubt | None:
    """Why these lines are probably not the sentences of a language."""
    sample = list(filter(None, lines[:: len(lines) // _SAMPLE + 1]))
    if len(sample) < _FEWEST:
        return None
    text, count = Counter(sample).most_common(1)[0]
    if 2 * count > len(sample):
        return Doubt(
            f"{origin}: {count / len(sample):.0%} of the lines are '{text[:40]}'. Check which "
            "file or column has the text; data.columns names a table's."
        )
    for is_sign, most, problem in _SIGNS:
        if (share := sum(bool(is_sign(line)) for line in sample) / len(sample)) > most:
            return Doubt(f"{origin}: {share:.0%} of the lines {problem}.")
    return None


def listing(names: Iterable[object], most: int = 8) -> str:
    shown = list(dict.fromkeys(map(str, names)))
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")
