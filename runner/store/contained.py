"""A folder from someone else must not lead a reader out of it, or to a file that never ends."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from features.errors import InputError

_LARGEST_JSON = 1 << 28


def require_contained(folder: Path, *names: str) -> None:
    """Whatever has one of these names in the folder, and all below it, must be ordinary files
    and folders. A symbolic link may lead only to an ordinary file inside the folder."""
    if os.environ.get("BOUSTRO_FOLLOW_LINKS") == "1":
        return
    root = os.path.realpath(folder)
    waiting = [entry for entry in _entries(folder) if entry.name.lower() in names]
    while waiting:
        entry = waiting.pop()
        if entry.is_symlink():
            target = Path(os.path.realpath(entry))
            if not (target.is_relative_to(root) and os.path.isfile(target)):
                raise InputError(
                    f"{entry.path} is a symbolic link, and not to a file inside {folder}. If you "
                    "made it yourself, set BOUSTRO_FOLLOW_LINKS=1."
                )
        elif entry.is_dir():
            waiting += _entries(entry.path)
        elif not entry.is_file():
            raise InputError(f"{entry.path} is not an ordinary file. Copy the folder again.")
        with suppress(FileNotFoundError):
            is_json = entry.name.endswith((".json", ".copy"))
            if is_json and entry.stat().st_size > _LARGEST_JSON:
                raise InputError(f"{entry.path} is too large. Copy the folder again.")


def _entries(folder: Path | str) -> Iterator[os.DirEntry[str]]:
    with suppress(FileNotFoundError, NotADirectoryError):  # A run may be writing here.
        yield from os.scandir(folder)
