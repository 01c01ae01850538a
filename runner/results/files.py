"""The files of the result tables: where they are, and whether they are whole."""

import re
import zlib
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, unquote

from runner.store.folder import RunFolder
from runner.store.manifest import PENDING, Published

_TARGET_FILE = re.compile(r"[a-z0-9-]*[0-9a-f]{12}\.parquet")


def partition(folder: RunFolder, table: str, pair: str) -> Path:
    return folder.results / table / f"pair={quote(pair, safe='')}"


def pair_of(path: Path) -> str:
    return unquote(path.parent.name.removeprefix("pair="))


def name_of(path: Path) -> str:
    """Its path under `results`, by which a manifest knows it."""
    return "/".join(path.parts[-3:])


def files_are_whole(folder: RunFolder, entry: Published) -> bool:
    for file, size in entry.files.items():
        path = folder.results / file
        if not path.is_file() or path.stat().st_size != size:
            return False
        if file in entry.checksums and zlib.crc32(path.read_bytes()) != entry.checksums[file]:
            return False
    return entry.key != PENDING


def unlisted_files(folder: RunFolder, entries: list[Published]) -> list[Path]:
    """Files that a run wrote, and that none of `entries` has."""
    listed = {file for entry in entries for file in entry.files}
    return [
        path
        for path in folder.results.glob("*/pair=*/*")
        if _TARGET_FILE.fullmatch(path.name) and name_of(path) not in listed
    ]


def remove(path: Path) -> None:
    """Remove a result file, and the partition and table that it leaves empty."""
    path.unlink(missing_ok=True)
    with suppress(OSError):
        path.parent.rmdir()
        path.parent.parent.rmdir()
