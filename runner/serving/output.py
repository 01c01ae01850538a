"""Where `translate` writes, and JSON that is safe to write there."""

import json
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from features.errors import InputError
from runner.store.files import UNFINISHED

# JSON allows these as they are, but they end a line for some readers, or control a terminal.
_UNSAFE = re.compile(r"[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def json_line(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def check_writable(out: Path) -> None:
    """Before any work is done."""
    if out.is_dir():
        raise InputError(f"{out} is a folder. Give --out the name of a file.")
    if not out.resolve().parent.is_dir():
        raise InputError(f"There is no folder {out.parent}. Make it, or change --out.")
    if out.exists() and not os.access(out, os.W_OK):  # A rename would replace it all the same.
        raise InputError(f"{out} is read-only. Make it writable, or change --out.")


@contextmanager
def writing(out: Path | None) -> Iterator[BinaryIO]:
    """A file appears whole or not at all, so it may be the input itself."""
    if out is None or str(out) == "-":
        yield sys.stdout.buffer
    elif out.exists() and not out.is_file():  # such as a pipe or /dev/null
        with out.open("wb") as stream:
            yield stream
    else:
        out = out.resolve()  # A link stays one.
        draft = out.with_name(UNFINISHED + os.urandom(6).hex())
        try:
            with draft.open("wb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if out.exists():
                shutil.copymode(out, draft)
            draft.replace(out)
        finally:
            draft.unlink(missing_ok=True)
