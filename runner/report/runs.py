"""The run folders of a report, read as one set of tables."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from features.errors import InputError
from runner.experiment.sweep import shortest_name
from runner.report.scores import FIRST_SYSTEMS, SystemVariant
from runner.results.read import read_files, read_table, result_files
from runner.store.folder import RunFolder
from runner.systems.rivals import baseline_of


class Run:
    def __init__(self, path: Path, name: str) -> None:
        self.folder, self.name = RunFolder(path), name
        self.published = self.folder.published()
        self.prefix = ""
        """Goes before the names of its systems, where other runs have the same pairs."""
        self._baselines = {
            e.pair: e.info["baseline"] for e in self.published if "baseline" in e.info
        }

    @property
    def system_names(self) -> list[str]:
        """In the order of the report. With no prefix, those of the latest command are enough."""
        asked = self.folder.experiment().get("systems") or []
        if not self.prefix:
            return list(asked)
        names = sorted({e.info["system"] for e in self.published if "system" in e.info})
        return [self.prefix + name for name in (*FIRST_SYSTEMS, *asked, *names)]

    def baseline(self, pair: str) -> str:
        """Until the pair's tests have run, it is the planned one."""
        experiment = self.folder.experiment()
        planned = baseline_of(experiment.get("systems") or ["forward"], experiment.get("baseline"))
        return self.prefix + self._baselines.get(pair, planned)

    def with_names(self, table: pa.Table) -> pa.Table:
        """With its systems' names in the report, and a column `run`."""
        for column in {"system", "baseline"} & set(table.column_names) if self.prefix else ():
            names = pc.binary_join_element_wise(self.prefix, table[column], "")
            table = table.set_column(table.column_names.index(column), column, names)
        return table.append_column("run", pa.repeat(pa.scalar(self.name), len(table)))


class Runs(list[Run]):
    """Runs that have no pair in common are the parts of one grid. Else a system is RUN/NAME."""

    def __init__(self, *paths: Path) -> None:
        places = [Path(path).resolve() for path in paths]
        for number, path in enumerate(paths):
            if places[number] in places[:number]:
                raise InputError(f"The run {path} is named twice. Name each run once.")
        names = (shortest_name(place, set(places)) for place in places)
        super().__init__(map(Run, paths, names))
        pairs = [pair for run in self for pair in {entry.pair for entry in run.published}]
        self.overlap = len(set(pairs)) < len(pairs)
        self.targets: dict[tuple[str, SystemVariant], list[dict[str, Any]]] = {}
        """What was recorded about each pair and system: an entry a seed."""
        self.owners: dict[tuple[str, SystemVariant], Run] = {}
        for run in self:
            run.prefix = f"{run.name}/" if self.overlap else ""
            for entry in run.published:
                if "system" in (info := entry.info):
                    key = entry.pair, SystemVariant(run.prefix + info["system"], info["variant"])
                    self.targets.setdefault(key, []).append(dict(info))
                    self.owners[key] = run

    def table(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        tables = (run.with_names(read_table(run.folder.path, name, columns)) for run in self)
        return pa.concat_tables(tables)

    @cached_property
    def metrics(self) -> pa.Table:
        return self.table("metrics")

    def translations(
        self, split: str, columns: Sequence[str] | None = None
    ) -> Iterator[tuple[str, pa.Table]]:
        """A pair at a time, so that a grid never fills memory."""
        files = [result_files(run.folder.path, "translations") for run in self]
        for pair in sorted(set().union(*files)):
            tables = (
                run.with_names(read_files(paths.get(pair, []), "translations", columns))
                for run, paths in zip(self, files, strict=True)
            )
            yield pair, pa.concat_tables(tables).filter(pc.field("split") == split)
