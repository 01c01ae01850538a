"""Read a run's result tables, whichever of their files are there so far."""

import os
import zlib
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from features.errors import InputError, unknown
from runner.results.files import name_of, pair_of
from runner.results.schema import ADDED_COLUMNS, SCHEMAS
from runner.store.manifest import PUBLISHED, Manifest


def result_files(run: Path, table: str) -> dict[str, list[Path]]:
    """The Parquet files of a table, by language pair."""
    if table not in SCHEMAS:
        raise unknown("result table", table, SCHEMAS)
    files: dict[str, list[Path]] = {}
    for path in sorted((run / "results" / table).glob("pair=*/*.parquet")):
        if not path.name.startswith((".", "_")):  # As Hive readers do.
            files.setdefault(pair_of(path), []).append(path)
    return files


def read_files(paths: Sequence[Path], table: str, columns: Sequence[str] | None = None) -> pa.Table:
    """The rows of some files of a table, in the order of the files."""
    schema = pa.schema([SCHEMAS[table].field(name) for name in columns or SCHEMAS[table].names])
    parts = [schema.empty_table()]
    for path in paths:
        try:
            file = pq.ParquetFile(pa.BufferReader(_verified(path)), page_checksum_verification=True)
            absent = ADDED_COLUMNS.get(table, set()) - set(file.schema_arrow.names)
            part = file.read([n for n in schema.names if n not in absent], use_threads=False)
            for name in absent:
                part = part.append_column(name, pa.nulls(file.metadata.num_rows))
            parts.append(part.select(schema.names).cast(schema))
        except FileNotFoundError:
            continue  # A run in progress has just replaced it.
        except (pa.ArrowException, OSError, KeyError, ValueError) as error:
            raise InputError(
                f"{path} cannot be read as part of the {table} table ({error}). "
                "Repeat `boustro run`, which writes it again."
            ) from None
    return pa.concat_tables(parts)


def read_table(run: Path, table: str, columns: Sequence[str] | None = None) -> pa.Table:
    """A whole table with its `pair` column. It has no rows if the run has none yet."""
    parts = []
    for pair, paths in (result_files(run, table) or {"": []}).items():
        rows = read_files(paths, table, columns)
        parts.append(rows.append_column("pair", pa.repeat(pa.scalar(pair), len(rows))))
    return pa.concat_tables(parts)


def _verified(path: Path) -> pa.Buffer:
    """In Arrow's own memory: a thread of Arrow that is left with Python's aborts at exit."""
    manifest = Manifest(path.parents[3] / PUBLISHED, pair_of(path))
    name = name_of(path)
    for _ in range(2):  # A run in progress may replace the file between the two readings.
        with pa.OSFile(os.fsencode(path)) as file:
            data = file.read_buffer()
        listed = [e.checksums[name] for e in manifest.read() or () if name in e.checksums]
        if listed in ([], [zlib.crc32(data)]):
            return data
    raise ValueError("it is damaged: its checksum does not match")
