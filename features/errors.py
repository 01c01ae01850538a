"""The error for input that the user can fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input or usage. The message names the file, the line and the fix."""


def unknown(kind: str, name: str, choices: Iterable[str]) -> InputError:
    """The error for a name that is none of `choices`, with the nearest as a suggestion."""
    known = sorted(choices)
    nearest = get_close_matches(name, known, n=1, cutoff=0.5)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    listing = f" Choose from: {', '.join(known)}." if 0 < len(known) <= 30 else ""
    return InputError(f"Unknown {kind} '{name}'.{hint}{listing}")
