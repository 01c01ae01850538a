"""Putting targets' tables into the results, and taking old ones out.

A pair's manifest lists a target's files only while they are all there, and a file that no
manifest lists is removed. A result that is being replaced stays listed, as pending. So a run may be
killed between any two lines of this module.
"""

import logging
import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from runner.results.files import (
    files_are_whole,
    name_of,
    pair_of,
    partition,
    remove,
    unlisted_files,
)
from runner.steps.graph import Target
from runner.steps.keys import digest
from runner.store.files import UNFINISHED
from runner.store.folder import RunFolder
from runner.store.manifest import PENDING, Published, score_keys


class Publisher:
    """The results of a folder. To change them, the caller must hold its lock."""

    def __init__(self, folder: RunFolder) -> None:
        self.folder = folder
        self.entries: dict[str, dict[str, Published]] = defaultdict(dict)
        for entry in folder.published():
            self.entries[entry.pair][entry.name] = entry

    @property
    def published(self) -> list[Published]:
        return [entry for entries in self.entries.values() for entry in entries.values()]

    @property
    def kept(self) -> set[str]:
        return {key for entry in self.published for key in entry.keep}

    def stands(self, target: Target) -> bool:
        """Whether this very target is published, with all its files and kept records."""
        entry = self.entries[target.pair].get(target.name)
        return (
            entry is not None
            and (entry.key, entry.keep) == (target.step.key, tuple(n.key for n in target.keep))
            and _info_digest(entry.info) == _info_digest(target.info)
            and files_are_whole(self.folder, entry)
            # Files with no checksums are written again where that needs no computing.
            and not (entry.is_from_first_release and self.folder.has(entry.key))
            and all(map(self.folder.has, entry.keep))
        )

    def repair(self) -> None:
        """Restore damaged manifests, and remove what a killed run has left."""
        unlisted = unlisted_files(self.folder, self.published)
        lost = [m for m in self.folder.manifests() if m.read(or_copy=False) is None]
        pairs = {manifest.pair for manifest in lost} | set(map(pair_of, unlisted))
        if (lost and unlisted) or not all(self.entries[pair] for pair in pairs):
            # Some results are in no manifest, so any other record may be one of their models.
            self.folder.note_withdrawn(self.folder.cache.own_keys() - self.kept)
        for manifest in lost:
            entries = list(self.entries[manifest.pair].values())
            remedy = "It is restored from its copy." if entries else "Run that pair again."
            logging.getLogger(__name__).warning(f"{manifest.path} is damaged. {remedy}")
            manifest.write(entries)
        for path in [*unlisted, *self.folder.results.glob(f"*/pair=*/{UNFINISHED}*")]:
            remove(path)

    def discard_damaged(self, pairs: Iterable[str]) -> None:
        """Verify the kept records that changed after their pair was published."""
        for pair in filter(self.entries.get, pairs):
            manifest = self.folder.manifest(pair).path
            published = manifest.stat().st_mtime_ns
            for key in {key for entry in self.entries[pair].values() for key in entry.keep}:
                with suppress(FileNotFoundError):
                    if self.folder.cache.path(key).stat().st_mtime_ns > published:
                        self.folder.cache.get(key)
                        manifest.touch()

    def add_new_columns(self) -> None:
        """To the first release's files. Polars refuses a table whose files differ in columns."""
        for entry in self.published:
            if entry.is_from_first_release and files_are_whole(self.folder, entry):
                from runner.results.write import with_all_columns

                sizes = {file: with_all_columns(self.folder.results / file) for file in entry.files}
                if sizes != entry.files:
                    changed = {entry.name: replace(entry, files=sizes)}
                    self._record(entry.pair, self.entries[entry.pair] | changed)

    def withdraw(self, entries: Iterable[Published]) -> None:
        """Their models stay in the cache, so the earlier command can bring them back."""
        for pair, old in _by_pair(entries).items():
            self.folder.note_withdrawn({key for entry in old for key in entry.keep})
            self._record(pair, {n: e for n, e in self.entries[pair].items() if e not in old})
            self._remove_files(old)

    def make_pending(self, entries: Iterable[Published]) -> None:
        """Remove only their tables. If this run stops, the next one still knows to make them."""
        for pair, old in _by_pair(e for e in entries if e.key != PENDING).items():
            pending = {e.name: replace(e, key=PENDING, files={}, checksums={}) for e in old}
            self._record(pair, self.entries[pair] | pending)
            self._remove_files(old)

    def publish(self, target: Target, tables: Mapping[str, Any]) -> None:
        from runner.results.write import conform, write_table

        conformed = {name: conform(name, table) for name, table in tables.items()}
        key, keep = target.step.key, tuple(node.key for node in target.keep)
        if earlier := self.entries[target.pair].get(target.name):
            self.folder.note_withdrawn(set(earlier.keep) - set(keep))
            self.make_pending([earlier])
        slug = "-".join(re.findall("[a-z0-9]+", target.name.lower())).strip("-")[:40]
        name = f"{slug}-{digest(target.name)[:12]}.parquet".lstrip("-")
        paths = {table: partition(self.folder, table, target.pair) / name for table in tables}
        sizes, checksums = {}, {}
        try:
            for table, path in paths.items():
                data, file = write_table(path, conformed[table]), name_of(path)
                sizes[file], checksums[file] = len(data), zlib.crc32(data)
            entry = Published(target.pair, target.name, key, target.info, keep, sizes, checksums)
            self._record(target.pair, self.entries[target.pair] | {target.name: entry})
        except OSError:
            for path in paths.values():
                remove(path)
            raise

    def _record(self, pair: str, entries: dict[str, Published]) -> None:
        self.folder.manifest(pair).write(list(entries.values()))
        self.entries[pair] = entries

    def _remove_files(self, entries: Iterable[Published]) -> None:
        for entry in entries:
            for file in entry.files:
                remove(self.folder.results / file)


def same_translations(entry: Published, target: Target) -> bool:
    """Whether they differ at most in how their translations are scored and shown, and in the
    parser that `translate` gets. If the run itself used the parser, other keys show that."""

    def described(info: Mapping[str, Any], keep: Iterable[str]) -> Any:
        *parts, parser = info.get("model", {}).get("parts") or [None]
        scores = score_keys(info).values()
        models = [key for at, key in enumerate(keep) if at != parser and key not in scores]
        return info.get("decode_keys"), parts, models

    if "model" not in target.info:  # An outside system cannot translate a set's new source.
        before, now = (each.info.get("more_decode_keys", {}) for each in (entry, target))
        if any(before[split] != now[split] for split in before.keys() & now.keys()):
            return False
    today = described(target.info, (node.key for node in target.keep))
    return described(entry.info, entry.keep) == today


def _by_pair(entries: Iterable[Published]) -> dict[str, list[Published]]:
    by_pair = defaultdict(list)
    for entry in entries:
        by_pair[entry.pair].append(entry)
    return by_pair


def _info_digest(info: Mapping[str, Any]) -> str:
    """Without what the first release records in another way. The keys cover it anyway."""
    return digest({k: value for k, value in info.items() if k not in ("side_files", "parts")})
