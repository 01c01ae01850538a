import pytest

from features.errors import InputError
from runner.results.read import read_table
from runner.results.schema import SCHEMAS
from tests.runner.report.synthetic import CORE, make_run


def test_pairs_stay_strings_whatever_their_codes(tmp_path):
    make_run(tmp_path, [("pt-BR", "no"), ("1", "2"), ("a b", "é")], CORE[:1])
    table = read_table(tmp_path, "corpus", ["language"])
    assert table.column_names == ["language", "pair"]
    assert set(table["pair"].to_pylist()) == {"pt-BR-no", "1-2", "a b-é"}


def test_a_missing_table_is_empty_but_has_its_columns(tmp_path):
    table = read_table(tmp_path, "metrics")
    assert len(table) == 0 and table.column_names == [*SCHEMAS["metrics"].names, "pair"]


def test_a_damaged_file_is_named(tmp_path):
    (path,) = make_run(tmp_path, [("en", "ja")], CORE[:1]).glob("results/metrics/*/*")
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match=path.name):
        read_table(tmp_path, "metrics")
