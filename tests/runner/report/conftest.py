from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from runner.report.write import write_report
from runner.store.folder import RunFolder
from tests.runner.report.synthetic import all_pairs, make_run


@pytest.fixture(scope="session")
def grid_run(tmp_path_factory):
    """Twelve pairs and two seeds, with its report. Tests leave it as it is."""
    pairs = all_pairs(["ar", "en", "ja", "pt-BR"])
    run = make_run(tmp_path_factory.mktemp("grid"), pairs, seeds=(1, 2))
    write_report(run)
    return run


@pytest.fixture
def rewrite():
    """Change the rows of a table's files in place."""

    def change_rows(run, table, change):
        for path in (run / "results" / table).glob("*/*.parquet"):
            rows = pq.ParquetFile(path).read()
            changed = [row | change(row) for row in rows.to_pylist()]
            pq.write_table(pa.Table.from_pylist(changed, rows.schema), path)
        for manifest in RunFolder(run).manifests():
            manifest.write([replace(entry, checksums={}) for entry in manifest.read()])

    return change_rows
