"""One download, with progress and retries.

pooch is not used: it has no limit on size, and it also retries a file that does not exist.
"""

import errno
import http.client
import logging
import time
import urllib.error
import urllib.request
from pathlib import Path

from rich.console import Console
from rich.progress import DownloadColumn, Progress, TransferSpeedColumn

from features.errors import InputError
from runner.corpus.limits import MAX_FILE_BYTES
from runner.text.controls import original_stderr

PAUSES = (1.0, 3.0, 9.0)  # seconds before each further try
_TIMEOUT = 30
_TEMPORARY = {408, 425, 429}  # statuses below 500 that are worth another try
_DISK_FULL = {errno.ENOSPC, errno.EDQUOT}  # a failed write names no file

logger = logging.getLogger(__name__)


def download(url: str, target: Path, hint: str = "") -> None:
    """Save `url` as `target`. `hint` says what to change if there is no such file."""
    for pause in (*PAUSES, None):
        try:
            return _transfer(url, target)
        except urllib.error.HTTPError as error:
            error.close()
            if error.code in (404, 410):
                raise InputError(f"{url} does not exist. {hint}".strip()) from None
            problem = f"HTTP {error.code} {error.reason}"
            if error.code < 500 and error.code not in _TEMPORARY:
                break
        except (OSError, http.client.HTTPException) as error:
            if isinstance(error, OSError) and (error.filename or error.errno in _DISK_FULL):
                raise  # the disk, not the network
            problem = str(getattr(error, "reason", error))
        if pause is not None:
            logger.warning("%s: %s. Trying again in %g s.", url, problem, pause)
            time.sleep(pause)
    raise ConnectionError(
        f"Could not download {url}: {problem}. Check the connection, or try --mirror URL."
    )


def _transfer(url: str, target: Path) -> None:
    request = urllib.request.Request(url, headers={"User-Agent": "boustro"})
    columns = *Progress.get_default_columns(), DownloadColumn(), TransferSpeedColumn()
    with (
        urllib.request.urlopen(request, timeout=_TIMEOUT) as response,
        target.open("wb") as saved,
        Progress(*columns, console=Console(file=original_stderr())) as progress,
    ):
        promised = response.length
        task = progress.add_task(target.name, total=promised)
        while chunk := response.read(2**16):
            progress.advance(task, saved.write(chunk))
            if max(saved.tell(), promised or 0) > MAX_FILE_BYTES:
                raise InputError(f"{url} is larger than the limit of {MAX_FILE_BYTES >> 30} GiB.")
        if promised is not None and saved.tell() < promised:
            raise ConnectionError(
                f"the connection closed after {saved.tell():,} of {promised:,} bytes"
            )
