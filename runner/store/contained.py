"""A folder from someone else must not lead a reader out of it, or to a file that never ends."""

import os
import stat
from pathlib import Path

from features.errors import InputError

_LARGEST_JSON = 1 << 28


def require_contained(folder: Path, *names: str) -> None:
    """Whatever has one of these names in the folder, and all below it, must be ordinary files
    and folders. A symbolic link may lead only to an ordinary file inside the folder."""
    root = Path(os.path.realpath(folder))
    waiting = [folder / name for name in names]
    while waiting:
        path = waiting.pop()
        try:
            found = path.lstat()
            if stat.S_ISDIR(found.st_mode):
                waiting += path.iterdir()
                continue
        except (FileNotFoundError, NotADirectoryError):  # A run may be writing here.
            continue
        if stat.S_ISLNK(found.st_mode):
            if not (Path(os.path.realpath(path)).is_relative_to(root) and os.path.isfile(path)):
                raise InputError(
                    f"{path} is a symbolic link, and not to a file inside {folder}. If you trust "
                    "it, use a copy of the folder made with `cp -rL`."
                )
            found = path.stat()
        if not stat.S_ISREG(found.st_mode):
            raise InputError(f"{path} is not an ordinary file. Copy the folder again.")
        if path.suffix == ".json" and found.st_size > _LARGEST_JSON:
            raise InputError(f"{path} is too large to be boustro's. Copy the folder again.")
