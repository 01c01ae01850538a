"""A system as a recipe with its parts: what a run keeps, and what an exported folder holds."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from features.errors import InputError
from runner.serving.assemble import WHOLE_TABLES, assemble
from runner.serving.checks import check_size
from runner.serving.drafts import remove_old_drafts
from runner.steps.keys import digest
from runner.store.checks import require
from runner.store.contained import require_contained
from runner.store.files import read_json, write_json
from runner.store.folder import RunFolder
from runner.store.manifest import Published
from runner.store.record import read_record, write_record

FORMAT = 1
DESCRIPTION = "model.json"
_PARTS = "parts.record"
_TABLE_VERSION = 1
_IDENTITY = {"pair": str, "system": str, "variant": str, "seed": int}

Identity = dict[str, Any]
"""Which of a run's systems it is: its pair, system, variant and seed."""


@dataclass(frozen=True)
class Stored:
    identity: Identity
    recipe: Mapping[str, Any]
    leaves: list[Any]


def identity_of(entry: Published) -> Identity:
    return {kind: entry.pair if kind == "pair" else entry.info[kind] for kind in _IDENTITY}


def from_run(folder: RunFolder, entry: Published) -> Stored:
    """With whole phrase tables. A run scored only the phrases of dev and test, so the first
    use builds each from the stored alignment, and leaves it in the cache."""
    leaves: dict[str, Any] = {}

    def leaf(key: str, value: Any) -> int:
        leaves[key] = value
        return list(leaves).index(key)

    def rewritten(part: Any) -> Any:
        if part is None:
            return None
        if isinstance(part, int):
            key = entry.keep[part]
            return leaf(key, leaves[key] if key in leaves else folder.load(key, tables=False))
        if part["make"] in WHOLE_TABLES:
            return leaf(*_whole_table(folder, [entry.keep[i] for i in part["parts"]], part))
        return part | {"parts": [rewritten(inner) for inner in part["parts"]]}

    check_size(entry.info["model"])
    recipe = rewritten(entry.info["model"])
    return Stored(identity_of(entry), recipe, list(leaves.values()))


def _whole_table(folder: RunFolder, keys: list[str], part: dict[str, Any]) -> tuple[str, Any]:
    """Each kind of table has settings of its own, so they tell the kinds apart in the key."""
    key = digest(["whole-table", _TABLE_VERSION, keys, part["settings"]])
    with suppress(InputError):
        return key, folder.load(key, tables=False)
    recipe = part | {"parts": list(range(len(keys)))}
    table = assemble(recipe, [folder.load(each, tables=False) for each in keys])
    with suppress(OSError):  # The folder may be read-only, and then it is built each time.
        remove_old_drafts(folder.cache.folder)
        folder.store(key, table)
    return key, table


def read_model(path: Path) -> Stored:
    require_contained(path, DESCRIPTION, _PARTS)
    description = read_json(path / DESCRIPTION) or {}
    version = description.get("boustro_model")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path} is a model of format {version}, and this release reads up to format "
            f"{FORMAT}. Upgrade boustro to open it."
        )
    if version != FORMAT:
        raise InputError(f"{path / DESCRIPTION} is damaged. Export or copy the model again.")
    try:
        stored = Stored(**read_record(path / _PARTS, tables=False))
    except FileNotFoundError:
        raise InputError(f"{path} lacks {_PARTS}. Export or copy the model again.") from None
    kinds = {kind: type(value) for kind, value in stored.identity.items()}
    require(kinds == _IDENTITY, "a system lacks its pair, name, variant or seed")
    return stored


def write_model(stored: Stored, folder: Path) -> None:
    """All that translating depends on is under the record's checksum. The JSON is for people."""
    write_record(folder / _PARTS, vars(stored))
    write_json(folder / DESCRIPTION, {"boustro_model": FORMAT, **stored.identity})
