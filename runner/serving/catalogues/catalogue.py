"""What the formats of catalogues share."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from features.errors import InputError
from runner.text.languages import base

NOTE_AUTHOR = "boustro"
NO_LANGUAGE = "und"
"""That of a Moses model."""


class Message(NamedTuple):
    """A text to translate."""

    source: str
    fits: Callable[[str], bool]
    """Whether the file can take this translation of it."""


class Entry(Protocol):
    """An empty entry. It has a message for each plural form."""

    @property
    def messages(self) -> Sequence[Message]: ...

    def fill(self, translations: Sequence[str], from_memory: bool) -> None:
        """Also mark it for review."""

    def add_note(self, note: str) -> None:
        """For the reviewer."""


class Catalogue(Protocol):
    @property
    def empty(self) -> Sequence[Entry]: ...

    @property
    def kept(self) -> int:
        """How many entries stay as they are."""

    @property
    def is_finished(self) -> Mapping[tuple[str, str], bool]:
        """By context and text, whether a message was read with a translation that is no draft."""

    def written(self) -> bytes:
        """In UTF-8."""


def line_end_of(data: bytes) -> bytes:
    """That of most lines, also in UTF-16."""
    data = data.replace(b"\0", b"")
    return b"\r\n" if 2 * data.count(b"\r\n") > data.count(b"\n") else b"\n"


def check_language(place: str, side: str, named: str | None, own: str) -> None:
    """`side` is "from" or "into". A region may differ: a `de` model can draft `de_CH`."""
    if named and own != NO_LANGUAGE and base(named) != base(own):
        raise InputError(
            f"{place} asks for a translation {side} {named}, but the model translates {side} "
            f"{own}. Choose another model or --pair, or correct the language in the file."
        )
