"""A pair's manifest: the list of its results, with their files and their models' keys.

It is all that ties models to results, so it has a checksum and a copy. It may come from another
person, so nothing in it can name a file outside the run.
"""

import json
import re
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from runner.store.cache import KEY
from runner.store.files import read_json, write_json

PUBLISHED = "published"
"""Their folder in a run."""
PENDING = "pending"
"""In place of the key of a result whose tables are removed and must be made again."""
_FILE = re.compile(r"[a-z]+/pair=[\w%.~-]+/[a-z0-9-]+\.parquet", re.ASCII)
_SYSTEM_INFO = {"system": str, "seed": int, "variant": str, "source": str, "target": str}
_OTHER_INFO: dict[str, type] = {"preset": str, "baseline": str, "scores": str, "decode_keys": list}
_OTHER_INFO |= {"point": dict, "settings": dict, "model": dict, "side_files": list, "parts": list}
_OTHER_INFO |= {"more_scores": dict, "more_decode_keys": dict}
_OTHER_INFO |= {"data_variant": str, "train_size": int, "test_texts": dict}


@dataclass(frozen=True)
class Published:
    """A target whose tables are in the results."""

    pair: str
    name: str
    key: str
    """Of its step, or `PENDING`."""
    info: Mapping[str, Any]
    keep: tuple[str, ...]
    """The keys of its kept records, in the target's order."""
    files: Mapping[str, int]
    """Their sizes, by their paths under `results`."""
    checksums: Mapping[str, int] = field(default_factory=dict)
    """CRC-32 of the files. The first release wrote none."""

    @property
    def is_from_first_release(self) -> bool:
        return bool(self.files) and not self.checksums


def score_info(keys: Mapping[str, str]) -> dict[str, Any]:
    """The inverse of `score_keys`. The main test set has the place that format 1 gives it."""
    more = {name: key for name, key in keys.items() if name != "test"}
    main = {"scores": keys["test"]} if "test" in keys else {}
    return {**main, "more_scores": more} if more else main


def score_keys(info: Mapping[str, Any]) -> dict[str, str]:
    """The keys of a system's scores, by test set."""
    return ({"test": info["scores"]} if "scores" in info else {}) | info.get("more_scores", {})


class Manifest:
    def __init__(self, folder: Path, pair: str) -> None:
        self.pair = pair
        self.path = folder / f"{quote(pair, safe='')}.json"
        self._copy = self.path.with_suffix(".copy")

    @classmethod
    def all_in(cls, folder: Path) -> list["Manifest"]:
        pairs = {unquote(p.stem) for suffix in ("json", "copy") for p in folder.glob(f"*.{suffix}")}
        return [cls(folder, pair) for pair in sorted(pairs)]

    def read(self, or_copy: bool = True) -> list[Published] | None:
        """None if it is damaged or absent."""
        for path in (self.path, self._copy)[: 1 + or_copy]:
            with suppress(KeyError, TypeError, ValueError, AttributeError, RecursionError):
                return self._entries(read_json(path) or {})
        return None

    def write(self, entries: Sequence[Published]) -> None:
        targets, checksums = [], dict[str, int]()
        for entry in map(asdict, entries):
            checksums |= entry.pop("checksums")
            targets.append(entry | {"basis": ""})  # Format 1 has this field. Nothing reads it.
        content = {"targets": targets, "checksums": checksums}
        self.path.parent.mkdir(exist_ok=True)
        for path in (self._copy, self.path):
            if entries:
                write_json(path, content | {"checksum": _checksum(content)})
            else:
                path.unlink(missing_ok=True)

    def _entries(self, content: dict[str, Any]) -> list[Published]:
        if "checksums" in content and content.pop("checksum") != _checksum(content):
            raise ValueError("The checksum does not match")
        entries = []
        for target in content["targets"]:
            target.pop("basis")
            own = {f: n for f, n in content.get("checksums", {}).items() if f in target["files"]}
            entries.append(Published(**target | {"keep": tuple(target["keep"])}, checksums=own))
            if not (entries[-1].pair == self.pair and _is_valid(entries[-1])):
                raise ValueError("No run writes such an entry")
        return entries


def _is_valid(entry: Published) -> bool:
    info, side_files = entry.info, entry.info.get("side_files", ())
    types = _SYSTEM_INFO if "system" in info else {}
    types = types | {name: kind for name, kind in _OTHER_INFO.items() if name in info}
    keys = [entry.key, *entry.keep, *(key for _, _, key in side_files), *score_keys(info).values()]
    texts = [entry.name, *info.get("decode_keys", ()), *(t for row in side_files for t in row)]
    texts += [key for keys in info.get("more_decode_keys", {}).values() for key in keys]
    texts += info.get("test_texts", {}).values()
    return (
        all(isinstance(info[name], kind) for name, kind in types.items())
        and all(isinstance(text, str) for text in texts)
        and all(map(KEY.fullmatch, keys))
        and all(_FILE.fullmatch(file) and size >= 0 for file, size in entry.files.items())
    )


def _checksum(content: Mapping[str, Any]) -> int:
    return zlib.crc32(json.dumps(content).encode())
