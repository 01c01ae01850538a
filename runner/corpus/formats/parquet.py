"""Parquet, with a column for each language or in Hugging Face's `translation` shape."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from features.errors import InputError
from runner.corpus.formats.reading import Entry, Reading
from runner.corpus.formats.records import read_records
from runner.corpus.limits import Allowance

_BATCH_ROWS = 128  # few, since a dictionary can repeat one long text in every row
_VALUE_BYTES = 8  # even a null takes memory


def read(reading: Reading) -> Iterator[Entry]:
    return read_records(enumerate(_records(reading), 1), reading)


def _records(reading: Reading) -> Iterator[dict[str, Any]]:
    try:
        # Reading ahead would leave an Arrow thread with a Python buffer, which aborts at exit.
        table = pq.ParquetFile(pa.BufferReader(reading.data), pre_buffer=False)
        groups = [table.metadata.row_group(i) for i in range(table.num_row_groups)]
        chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
        stated = sum(c.total_uncompressed_size + _VALUE_BYTES * c.num_values for c in chunks)
        Allowance(reading.file.packed_bytes).spend(stated, reading.origin, table.metadata.num_rows)
        allowance = Allowance(reading.file.packed_bytes)
        names = [field.name for field in table.schema_arrow if not _is_time(field.type)]
        for batch in table.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
            decoded = [_plain(column) for column in batch.columns]
            allowance.spend(sum(column.nbytes for column in decoded), reading.origin)
            yield from pa.RecordBatch.from_arrays(decoded, batch.schema.names).to_pylist()
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(
            f"{reading.origin} cannot be read as Parquet ({str(error).strip()[:150]}). It may be "
            "incomplete, or only a Git LFS pointer. Download it again."
        ) from None


def _is_time(kind: Any) -> bool:
    """Times are not text, and not all of them have a Python value."""
    inner = [kind.field(index).type for index in range(kind.num_fields)]
    return pa.types.is_temporal(kind) or any(map(_is_time, inner))


def _plain(column: Any) -> Any:
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
