"""Showing control characters as text, so that a name or a sentence cannot control the display."""

import re
import sys
from typing import Any, TextIO

# C0 and C1 controls except tab and line feed; line and paragraph separators; bidirectional
# embeddings, overrides and isolates; and the code points that XML does not allow.
_CONTROL = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def visible(text: str) -> str:
    r"""The text with each control character written as Python would: `\x1b`, `\r`, `\u202e`."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


class VisibleStream:
    """A text stream that writes `visible` text. Data for programs goes to its `buffer` as it is."""

    def __init__(self, stream: TextIO) -> None:
        self.original = stream

    def write(self, text: str) -> int:
        self.original.write(visible(text))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.original, name)


def original_stderr() -> TextIO:
    """Standard error for progress bars, which need control characters of their own."""
    return sys.stderr.original if isinstance(sys.stderr, VisibleStream) else sys.stderr
