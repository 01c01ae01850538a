"""A system as a recipe with its parts: what a run keeps, and what an exported folder holds."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from features.errors import InputError
from runner.serving.assemble import assemble
from runner.serving.checks import check_size
from runner.serving.drafts import remove_old_drafts
from runner.serving.explaining.confidence import Calibration
from runner.steps.keys import digest
from runner.store.contained import require_contained
from runner.store.files import read_json, write_json
from runner.store.folder import RunFolder
from runner.store.manifest import Published
from runner.store.record import read_record, write_record
from runner.store.requiring import require

FORMAT = 2
DESCRIPTION = "model.json"
_PARTS, _CALIBRATION = "parts.record", "confidence.record"
_WHOLE_TABLES = "phrase-table", "rule-table"
"""The makers that extract phrases or rules from stored texts and their alignment."""
_TABLE_VERSION = 2
_IDENTITY = {"pair": str, "system": str, "variant": str, "seed": int}

Identity = dict[str, Any]
"""Which of a run's systems it is: its pair, system, variant and seed."""


class InRun(NamedTuple):
    folder: RunFolder
    entry: Published


@dataclass(frozen=True)
class Stored:
    identity: Identity
    recipe: Mapping[str, Any]
    leaves: list[Any]
    calibration: Calibration = field(default_factory=Calibration)
    """Of an exported model."""
    run: InRun | None = None
    training: Mapping[int, list[str]] = field(default_factory=dict)
    """In a run, for each leaf that is a table, the keys of its two texts and their alignment."""


def identity_of(entry: Published) -> Identity:
    return {kind: entry.pair if kind == "pair" else entry.info[kind] for kind in _IDENTITY}


def from_run(folder: RunFolder, entry: Published) -> Stored:
    """With all phrases. A run scored only those of dev and test, so the first use builds each
    table or index from the stored alignment, and leaves it in the cache."""
    leaves: dict[str, Any] = {}
    training: dict[int, list[str]] = {}

    def leaf(key: str, value: Any) -> int:
        leaves[key] = value
        return list(leaves).index(key)

    def rewritten(part: Any) -> Any:
        if part is None:
            return None
        if isinstance(part, int):
            key = entry.keep[part]
            return leaf(key, leaves[key] if key in leaves else folder.load(key, tables=False))
        if part["make"] in _WHOLE_TABLES:
            keys = [entry.keep[i] for i in part["parts"]]
            index = leaf(*_whole_table(folder, keys, part))
            training[index] = keys[:3]
            return index
        return part | {"parts": [rewritten(inner) for inner in part["parts"]]}

    check_size(entry.info["model"])
    recipe = rewritten(entry.info["model"])
    return Stored(
        identity_of(entry),
        recipe,
        list(leaves.values()),
        run=InRun(folder, entry),
        training=training,
    )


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
    require_contained(path, DESCRIPTION, _PARTS, _CALIBRATION)
    description = read_json(path / DESCRIPTION) or {}
    version = description.get("boustro_model")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path} is a model of format {version}, and this release reads up to format "
            f"{FORMAT}. Upgrade boustro to open it."
        )
    if version not in range(1, FORMAT + 1):
        raise InputError(f"{path / DESCRIPTION} is damaged. Export or copy the model again.")
    try:
        parts = read_record(path / _PARTS, tables=False)
    except FileNotFoundError:
        raise InputError(f"{path} lacks {_PARTS}. Export or copy the model again.") from None
    calibration = Calibration()
    with suppress(FileNotFoundError):  # The first release wrote none.
        calibration = Calibration.from_stored(read_record(path / _CALIBRATION, tables=False))
    stored = Stored(parts["identity"], parts["recipe"], parts["leaves"], calibration)
    kinds = {kind: type(value) for kind, value in stored.identity.items()}
    require(kinds == _IDENTITY, "a system lacks its pair, name, variant or seed")
    return stored


def write_model(stored: Stored, folder: Path) -> None:
    """All that translating depends on is under a record's checksum. The JSON is for people."""
    parts = {"identity": stored.identity, "recipe": stored.recipe, "leaves": stored.leaves}
    write_record(folder / _PARTS, parts)
    write_json(folder / DESCRIPTION, {"boustro_model": FORMAT, **stored.identity})
    if stored.calibration.weights:
        write_record(folder / _CALIBRATION, stored.calibration.stored())
