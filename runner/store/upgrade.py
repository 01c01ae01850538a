"""Taking up a run folder of an earlier format, with nothing lost.

The release that made the folder cannot open it afterwards, and today's may be unable to make its
results again. So the run is first copied, as `boustro cache clear` would leave it.
"""

import logging
import os
import shutil
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from runner.store.files import UNFINISHED
from runner.store.folder import FORMAT, RunFolder


def upgrade(folder: RunFolder) -> None:
    """The caller holds the lock, and has not yet written anything that the old format lacks."""
    if folder.format == FORMAT:
        return
    if folder.published() or folder.results.exists():
        copy = _keep_copy(folder)
        logging.getLogger(__name__).warning(
            f"{folder.path} was made by an earlier release, which cannot open it from now on. Its "
            f"results and models are also kept in {copy}, a run that both releases open. You may "
            "delete that folder."
        )
    folder.raise_format()


def _keep_copy(folder: RunFolder) -> Path:
    models = {folder.cache.path(key) for entry in folder.published() for key in entry.keep}
    draft = folder.path / f"{UNFINISHED}copy"
    try:
        for file in folder.bookkeeping():
            _add(file, folder.path, draft, link=False)
        for file in [*models, *folder.results.glob("*/*/*.parquet")]:
            _add(file, folder.path, draft, link=True)
        names = (f"format-{folder.format}{n}" for n in chain([""], (f"-{n}" for n in count(2))))
        return draft.rename(next(p for n in names if not os.path.lexists(p := folder.path / n)))
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _add(file: Path, root: Path, copy: Path, link: bool) -> None:
    """A hard link takes no space. It suits a file that is only ever replaced, never changed."""
    if not file.exists():
        return
    target = copy / file.relative_to(root)
    target.parent.mkdir(parents=True, exist_ok=True)
    if link:
        with suppress(OSError):  # Not every file system has them.
            return target.hardlink_to(file.resolve())
    shutil.copy2(file, target)
