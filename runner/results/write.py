"""Write one file of a result table."""

from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from features.errors import InputError
from runner.results.read import read_files
from runner.results.schema import ADDED_COLUMNS, OPTIONAL_COLUMNS, SCHEMAS
from runner.store.files import replacing


def conform(name: str, table: pa.Table) -> pa.Table:
    """A table with exactly its schema's columns, so that all its files read as one data set."""
    schema, present = SCHEMAS[name], set(table.column_names)
    if extra := present - set(schema.names):
        raise ValueError(f"The table '{name}' has no column {sorted(extra)}")
    for optional in OPTIONAL_COLUMNS.get(name, ()):
        if optional not in present or table[optional].null_count == len(table):
            schema = schema.remove(schema.get_field_index(optional))
    columns = [table[f.name] if f.name in present else pa.nulls(len(table), f.type) for f in schema]
    return pa.table(columns, names=schema.names).cast(schema)


def write_table(path: Path, table: pa.Table) -> bytes:
    """`path` is RUN/results/TABLE/PARTITION/FILE. Returns what it now holds."""
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True)
    data: bytes = sink.getvalue().to_pybytes()
    path.parent.mkdir(parents=True, exist_ok=True)
    # Polars would take an unfinished file in the results for part of its table.
    with replacing(path, drafts=path.parents[3]) as file:
        file.write(data)
    return data


def with_all_columns(path: Path) -> int:
    """Give a file of the first release the columns that it lacks, as nulls. Returns its size."""
    name = path.parents[1].name
    added = ADDED_COLUMNS.get(name, set()) - OPTIONAL_COLUMNS.get(name, set())
    with suppress(InputError, pa.ArrowException):  # A damaged file must not stop the run.
        if added and not added <= set(pq.read_schema(pa.py_buffer(path.read_bytes())).names):
            write_table(path, read_files([path], name))
    return path.stat().st_size
