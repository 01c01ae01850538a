"""Limits on input, far above what corpora hold, so that a wrong file fails quickly."""

from features.errors import InputError

MAX_LINE_LENGTH = 1_000_000  # characters in a line, a cell or a segment
MAX_FILE_BYTES = 4 * 2**30  # after unpacking; a corpus is held in memory
MAX_EXPANSION = 200  # text packs 3 to 10 times, and markup up to 50
FREE_EXPANSION_BYTES = 32 * 2**20  # below this, any ratio passes
MAX_LINES_PER_BYTE = 10  # of the packed file; even a list of words takes a byte or two a line
FREE_LINES = 250_000  # below this, any number of lines passes
MAX_LAYERS = 3  # of compression around one file
MAX_FILES = 100_000  # in a folder or an archive
MAX_FOLDER_DEPTH = 12
MAX_NESTING = 100  # of XML elements or JSON values
MAX_COLUMNS = 1_000


class Allowance:
    """The bytes and lines that a file may unpack to."""

    def __init__(self, packed_bytes: int) -> None:
        self.limit = min(MAX_FILE_BYTES, max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed_bytes))
        self.line_limit = max(FREE_LINES, MAX_LINES_PER_BYTE * packed_bytes)
        self.spent = self.lines = 0

    def spend(self, size: int, origin: str, lines: int = 0) -> None:
        self.spent += size
        self.lines += lines  # A line takes hundreds of bytes of memory later, however short it is.
        if self.lines > self.line_limit:
            raise InputError(
                f"{origin} unpacks to more than {self.line_limit:,} lines, over the limit of "
                f"{MAX_LINES_PER_BYTE} lines for each packed byte. If it really is a corpus, "
                "unpack it to plain text."
            )
        if self.spent <= self.limit:
            return
        if self.limit == MAX_FILE_BYTES:
            raise InputError(
                f"{origin} has more than the limit of {MAX_FILE_BYTES >> 30} GiB. Use a part of it."
            )
        raise InputError(
            f"{origin} unpacks to more than {self.limit >> 20} MiB, over the limit of "
            f"{MAX_EXPANSION} times its size. If it really is a corpus, unpack it to plain text."
        )


class SharedLines:
    """The lines that the files of a folder or an archive may unpack to together."""

    def __init__(self, packed_bytes: int, origin: str) -> None:
        self._allowance, self._origin = Allowance(packed_bytes), origin
        self._counted: dict[str, int] = {}

    def count(self, file: str, lines: int) -> None:
        """A file that is read again, or again as rows, counts once."""
        added = max(0, lines - self._counted.get(file, 0))
        self._counted[file] = self._counted.get(file, 0) + added
        self._allowance.spend(0, self._origin, added)


def too_long(place: str) -> InputError:
    return InputError(
        f"{place}: the text is longer than the limit of {MAX_LINE_LENGTH:,} characters. "
        "Put one sentence on each line."
    )


def too_deep(place: str) -> InputError:
    return InputError(
        f"{place}: nested deeper than the limit of {MAX_NESTING} levels. Simplify the markup."
    )


def too_wide(place: str) -> InputError:
    return InputError(
        f"{place}: more than the limit of {MAX_COLUMNS:,} columns. "
        "Keep one column for each language and one row for each sentence."
    )
