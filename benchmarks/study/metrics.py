"""The study's Parquet file: the `metrics` table of its runs, with each system's cost beside it."""

import json
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from runner.results.read import read_table
from runner.results.schema import SCHEMAS
from runner.store.folder import RunFolder
from runner.store.ledger import Ledger

SYSTEMS = ("forward", "reverse", "bidirectional", "ensemble", "joint")
OTHER = "other"
_COST = b"cpu_seconds"


class Study(NamedTuple):
    metrics: pa.Table
    """The sweep's rows are those with a `variant`."""
    cpu_seconds: dict[str, float]
    """Of the steps that each system adds to those before it. The sweep does not count."""


def extended(study: Study, run: Path) -> Study:
    """With the results that `run` has and the study lacks, so runs may overlap."""
    metrics, known = read_table(run, "metrics"), set(_results(study.metrics))
    new = metrics.filter(pa.array((each not in known for each in _results(metrics)), pa.bool_()))
    counted = {(pair, system) for pair, system, variant in _results(new) if not variant}
    counted |= {(pair, OTHER) for pair, _ in counted}

    folder, seconds = RunFolder(run), defaultdict(float, study.cpu_seconds)
    ledger, published = Ledger(folder), folder.published()
    seen: set[str] = set()
    for system in (*SYSTEMS, OTHER):
        for entry in published:
            if entry.info.get("system", OTHER) == system:
                steps = ledger.behind([entry.key], seen)
                if (entry.pair, system) in counted:
                    seconds[system] += sum(step.cpu_seconds for step in steps)
    return Study(pa.concat_tables([study.metrics, new]), dict(seconds))


def _results(metrics: pa.Table) -> list[tuple[str, str, str]]:
    return list(
        zip(*metrics.select(["pair", "system", "variant"]).to_pydict().values(), strict=True)
    )


def write(study: Study, file: Path) -> None:
    order = [(name, "ascending") for name in ("metric", "split", "variant", "pair", "system")]
    table = study.metrics.sort_by(order)
    table = table.replace_schema_metadata({_COST: json.dumps(study.cpu_seconds)})
    texts = [field.name for field in table.schema if field.type == pa.string()]
    pq.write_table(table, file, compression="zstd", compression_level=19, use_dictionary=texts)


def read(file: Path) -> Study:
    """An absent file is a study that has not begun."""
    if not file.exists():
        return Study(SCHEMAS["metrics"].append(pa.field("pair", pa.string())).empty_table(), {})
    table = pq.read_table(file)
    return Study(table, json.loads(table.schema.metadata[_COST]))
