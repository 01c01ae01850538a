"""Moses' text tables are slow to read, so the latest few are kept as records."""

import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from features.core.cache import cache_root
from features.errors import InputError
from runner.serving.drafts import remove_old_drafts
from runner.steps.keys import digest, file_digest
from runner.store.record import read_record, write_record

VERSION = 3
"""Part of each record's name, so releases that convert differently never share one."""
_MOST_KEPT = 8
_SLOW_BYTES = 1 << 20

_Model = TypeVar("_Model")
_log = logging.getLogger(__name__)


def converted(
    kind: type[_Model], files: list[Path], details: Any, convert: Callable[[], _Model]
) -> _Model:
    """`details` is JSON: whatever `convert` depends on beside the files' content."""
    folder = cache_root() / "moses"
    record = folder / f"{digest([VERSION, list(map(file_digest, files)), details])}.record"
    with suppress(OSError, InputError):
        if isinstance(cached := read_record(record, tables=False), kind):
            with suppress(OSError):
                record.touch()  # The least recently used goes first.
            return cached
    if sum(file.stat().st_size for file in files) > _SLOW_BYTES:
        _log.warning(f"Converting {files[0]}. The next time will be quick.")
    model = convert()
    with suppress(OSError):
        folder.mkdir(exist_ok=True)
        remove_old_drafts(folder)
        write_record(record, model)
        for old in sorted(folder.glob("*.record"), key=lambda p: p.stat().st_mtime)[:-_MOST_KEPT]:
            old.unlink()
    return model
