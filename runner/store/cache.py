"""Finished steps, one record each, named by their keys."""

import logging
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from runner.store.values import Bytes

KEY = re.compile(r"[\w-]{1,64}", re.ASCII)
_SUFFIX = ".record"


class Cache:
    """The steps of one run folder, and those of other folders that it may read."""

    def __init__(self, folder: Path, others: Sequence["Cache"] = ()) -> None:
        self.folder = folder
        self.others = others
        self._checked: set[Path] = set()  # The records that this process wrote or has checked.

    def path(self, key: str) -> Path:
        if not KEY.fullmatch(key):
            raise ValueError(f"{key!r:.80} is not the key of a step")
        return self.folder / (key + _SUFFIX)

    def has(self, key: str) -> bool:
        return any(cache.path(key).exists() for cache in (self, *self.others))

    def own_keys(self) -> set[str]:
        names = os.listdir(self.folder) if self.folder.is_dir() else ()
        keys = (name.removesuffix(_SUFFIX) for name in names if name.endswith(_SUFFIX))
        return set(filter(KEY.fullmatch, keys))

    def all_keys(self) -> set[str]:
        return self.own_keys().union(*(other.own_keys() for other in self.others))

    def get(self, key: str, adopt: bool = False) -> "Bytes | None":
        """A step's verified bytes, if any cache has them. `adopt` copies them from another."""
        from runner.store.record import RecordError, decode_checked, read_encoded

        for cache in (self, *self.others):
            try:
                data = read_encoded(path := cache.path(key))
                if path not in self._checked:  # The folder may be someone else's.
                    decode_checked(data, path)
                    self._checked.add(path)
            except FileNotFoundError:
                continue
            except RecordError as error:
                logging.getLogger(__name__).warning("%s Its step is done again.", error)
                if cache is self:
                    self.discard(key)
                continue
            if adopt and cache is not self:
                self.put(key, data)
            return data
        return None

    def put(self, key: str, data: "Bytes") -> None:
        from runner.store.record import write_encoded

        self.folder.mkdir(exist_ok=True)
        write_encoded(self.path(key), data)
        self._checked.add(self.path(key))

    def discard(self, key: str) -> None:
        with suppress(OSError):  # The folder may be read-only to this user.
            self.path(key).unlink()
