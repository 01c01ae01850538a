"""The hashes that name steps and files."""

import hashlib
import json
from pathlib import Path
from typing import Any

from features.section import Section


def digest(value: Any) -> str:
    """A stable hash of JSON values and `Section`s."""
    text = json.dumps(value, sort_keys=True, separators=(",", ":"), default=_as_json)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def file_digest(path: Path) -> str:
    """A hash of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _as_json(value: Any) -> Any:
    if isinstance(value, Section):
        return value.stored()
    raise TypeError(f"A step's settings must be JSON values or Sections, not {type(value)}")
