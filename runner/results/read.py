"""Read a run's result tables, whichever of their files are there so far."""

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from features.errors import InputError, unknown
from runner.results.schema import SCHEMAS


def result_files(run: Path, table: str) -> dict[str, list[Path]]:
    """The Parquet files of a table, by language pair."""
    if table not in SCHEMAS:
        raise unknown("result table", table, SCHEMAS)
    files: dict[str, list[Path]] = {}
    for path in sorted((run / "results" / table).glob("pair=*/*.parquet")):
        if not path.name.startswith((".", "_")):  # As Hive readers do.
            files.setdefault(unquote(path.parent.name.removeprefix("pair=")), []).append(path)
    return files


def read_files(paths: Sequence[Path], table: str, columns: Sequence[str] | None = None) -> pa.Table:
    """The rows of some files of a table, in the order of the files."""
    schema = pa.schema([SCHEMAS[table].field(name) for name in columns or SCHEMAS[table].names])
    parts = [schema.empty_table()]
    for path in paths:
        try:
            with path.open("rb") as file:
                # Reading ahead leaves an Arrow thread with a Python buffer, which aborts at exit.
                part = pq.ParquetFile(file, pre_buffer=False).read(schema.names, use_threads=False)
            parts.append(part.select(schema.names).cast(schema))
        except FileNotFoundError:
            continue  # A run in progress has just replaced it.
        except (pa.ArrowException, OSError, KeyError) as error:
            raise InputError(
                f"{path} cannot be read as part of the {table} table ({error}). "
                "Delete the file and repeat `boustro run`, which writes it again."
            ) from None
    return pa.concat_tables(parts)


def read_table(run: Path, table: str, columns: Sequence[str] | None = None) -> pa.Table:
    """A whole table with its `pair` column. It has no rows if the run has none yet."""
    parts = []
    for pair, paths in (result_files(run, table) or {"": []}).items():
        rows = read_files(paths, table, columns)
        parts.append(rows.append_column("pair", pa.repeat(pa.scalar(pair), len(rows))))
    return pa.concat_tables(parts)
