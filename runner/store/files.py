"""Files and lines of JSON, written so that readers see all of one or none."""

import errno
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

UNFINISHED = ".unfinished-"
"""How the name of a file starts until it is whole."""


@contextmanager
def replacing(path: Path, drafts: Path | None = None) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` once it is written without an error.

    Until then it is in the folder `drafts`, or else beside `path`.
    """
    draft = (drafts or path.parent) / (UNFINISHED + os.urandom(6).hex())
    try:
        with draft.open("wb") as file:
            yield file
        try:
            draft.replace(path)
        except OSError as error:
            if error.errno != errno.EXDEV:  # `path` is on another disk.
                raise
            with replacing(path) as file:
                file.write(draft.read_bytes())
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def write_json(path: Path, value: Any, durable: bool = False) -> None:
    """`durable` is for what a rerun could not make again after a power cut."""
    with replacing(path) as file:
        file.write(json.dumps(value, indent=1).encode() + b"\n")
        if durable:
            file.flush()
            os.fsync(file.fileno())


def read_json(path: Path) -> dict[str, Any] | None:
    """The object in a file, or None if the file is absent or damaged."""
    try:
        value = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


def append_json_line(path: Path, value: Any) -> None:
    """A line that an earlier writer left cut short stays apart from it."""
    with path.open("a+b") as file:
        size = file.tell()
        torn = size > 0 and os.pread(file.fileno(), 1, size - 1) != b"\n"
        file.write(b"\n" * torn + json.dumps(value).encode() + b"\n")


def read_json_lines(path: Path) -> Iterator[dict[str, Any]]:
    """The whole lines that `append_json_line` wrote."""
    for line in path.read_bytes().splitlines() if path.exists() else ():
        try:
            value = json.loads(line)
        except (ValueError, RecursionError):
            continue
        if isinstance(value, dict):
            yield value
