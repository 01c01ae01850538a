"""Putting targets' tables into the results, and taking old ones out.

A pair's manifest lists a target only while all its files are there, and a file that no
manifest lists is removed. So a run may be killed between any two lines of this module.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any
from urllib.parse import quote

from runner.steps.step import Target, digest
from runner.store.files import UNFINISHED, write_json
from runner.store.folder import Published, RunFolder

_TARGET_FILE = re.compile(r"[a-z0-9-]*[0-9a-f]{12}\.parquet")


class Publisher:
    """The results of a folder whose lock the caller holds."""

    def __init__(self, folder: RunFolder) -> None:
        self.folder = folder
        self.entries: dict[str, dict[str, Published]] = defaultdict(dict)
        for entry in folder.published():
            self.entries[entry.pair][entry.name] = entry

    def stands(self, target: Target) -> bool:
        """Whether this very target is published, with all its files and kept records."""
        entry = self.entries[target.pair].get(target.name)
        return (
            entry is not None
            and (entry.key, entry.basis) == (target.step.key, target.basis)
            and entry.keep == tuple(node.key for node in target.keep)
            and digest(entry.info) == digest(dict(target.info))
            and all(_size(self.folder.results / file) == n for file, n in entry.files.items())
            and all(map(self.folder.has, entry.keep))
        )

    def discard_damaged(self, pairs: Iterable[str]) -> None:
        """Verify the kept records that changed after their pair was published."""
        for pair in pairs:
            if not self.entries[pair]:
                continue
            published = self._manifest(pair).stat().st_mtime_ns
            for key in {key for entry in self.entries[pair].values() for key in entry.keep}:
                with suppress(FileNotFoundError):
                    if self.folder.cache.path(key).stat().st_mtime_ns > published:
                        self.folder.cache.get(key)
                        self._manifest(pair).touch()

    def withdraw_stale(
        self,
        targets: Sequence[Target],
        basis_of: Callable[[str], str | None] | None,
        is_outdated: Callable[[Published], bool] | None = None,
    ) -> bool:
        """Take out what may not stand beside these targets. Returns whether there was any."""
        current = {(target.pair, target.name): target for target in targets}
        bases = {target.pair: target.basis for target in targets}
        outdated: dict[str, int] = {}
        changed = False
        for pair, entries in self.entries.items():
            if not entries:
                continue
            basis = bases.get(pair) or (basis_of(pair) if basis_of else None)
            stale = []
            for name, entry in entries.items():
                target = current.get((pair, name))
                moved = entry.basis != (target.basis if target else basis or entry.basis)
                if moved or (not target and is_outdated and is_outdated(entry)):
                    outdated[pair] = outdated.get(pair, 0) + 1
                    stale.append(name)
                elif target and target.step.key != entry.key:
                    stale.append(name)
            if stale:
                self._withdraw(pair, stale)
                changed = True
        if outdated:
            shown = ", ".join(list(outdated)[:6]) + (", ..." if len(outdated) > 6 else "")
            logging.getLogger(__name__).warning(
                f"The corpus or the shared settings changed, so {sum(outdated.values())} earlier "
                f"results ({shown}) are withdrawn from {self.folder.results}. Their steps stay "
                "cached: the earlier command brings them back."
            )
        self._remove_unlisted()
        return changed

    def publish(self, target: Target, tables: Mapping[str, Any]) -> None:
        from runner.results.write import conform, write_table

        conformed = {name: conform(name, table) for name, table in tables.items()}
        if target.name in self.entries[target.pair]:
            self._withdraw(target.pair, [target.name])
        slug = "-".join(re.findall("[a-z0-9]+", target.name.lower())).strip("-")[:40]
        stem = f"{slug}-{digest(target.name)[:12]}".lstrip("-")
        paths = {name: self.partition(name, target.pair) / f"{stem}.parquet" for name in tables}
        try:
            for name, table in conformed.items():
                write_table(paths[name], table)
            files = {str(p.relative_to(self.folder.results)): _size(p) for p in paths.values()}
            keep = tuple(node.key for node in target.keep)
            entry = Published(
                target.pair, target.name, target.step.key, target.basis, target.info, keep, files
            )
            self._record(target.pair, self.entries[target.pair] | {target.name: entry})
        except OSError:
            for path in paths.values():
                remove(path)
            raise

    def partition(self, table: str, pair: str) -> Path:
        return self.folder.results / table / f"pair={quote(pair, safe='')}"

    def _withdraw(self, pair: str, names: Sequence[str]) -> None:
        before = self.entries[pair]
        self._record(pair, {name: entry for name, entry in before.items() if name not in names})
        listed = {file for name in names for file in before[name].files}
        # Found by walking the results, so that an edited manifest cannot name a file elsewhere.
        for path in self.folder.results.glob(f"*/pair={quote(pair, safe='')}/*"):
            if str(path.relative_to(self.folder.results)) in listed:
                remove(path)

    def _remove_unlisted(self) -> None:
        listed = {f for pair in self.entries.values() for e in pair.values() for f in e.files}
        for path in list(self.folder.results.glob("*/pair=*/*")):
            ours = _TARGET_FILE.fullmatch(path.name) or path.name.startswith(UNFINISHED)
            if ours and "/".join(path.parts[-3:]) not in listed:
                remove(path)

    def _record(self, pair: str, entries: dict[str, Published]) -> None:
        if entries:
            self.folder.manifests.mkdir(exist_ok=True)
            write_json(self._manifest(pair), {"targets": [asdict(e) for e in entries.values()]})
        else:
            self._manifest(pair).unlink(missing_ok=True)
        self.entries[pair] = entries

    def _manifest(self, pair: str) -> Path:
        return self.folder.manifests / f"{quote(pair, safe='')}.json"


def remove(path: Path) -> None:
    """Remove a result file, and the partition and table that it leaves empty."""
    path.unlink(missing_ok=True)
    with suppress(OSError):
        path.parent.rmdir()
        path.parent.parent.rmdir()


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return -1
