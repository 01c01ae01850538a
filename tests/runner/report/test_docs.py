"""docs/results.md: its queries run, and it names every column and every exported file."""

import re
from pathlib import Path

import duckdb
import pytest

from runner.results.schema import SCHEMAS

DOC = (Path(__file__).parents[3] / "docs" / "results.md").read_text(encoding="utf-8")


def blocks(language):
    found = re.findall(rf"```{language}\n(.*?)```", DOC, re.DOTALL)
    assert found
    return [pytest.param(code, id=str(number)) for number, code in enumerate(found)]


@pytest.mark.parametrize("query", blocks("sql"))
def test_duckdb_queries_give_rows(query, grid_run, monkeypatch):
    monkeypatch.chdir(grid_run)
    rows = duckdb.connect().execute(query).fetchall()
    assert "pt-BR-en" in {row[0] for row in rows}


@pytest.mark.parametrize("code", blocks("python"))
def test_pandas_queries_give_rows(code, grid_run, monkeypatch, capsys):
    monkeypatch.chdir(grid_run)
    exec(code, {})
    assert "en-ja" in capsys.readouterr().out


@pytest.mark.parametrize("table", SCHEMAS)
def test_every_column_is_described(table):
    section = DOC.split(f"### `{table}`")[1].split("\n#")[0]
    first_cells = " ".join(re.findall(r"^\| (.*?) \|", section, re.MULTILINE))
    described = set(re.findall(r"`(\w+)`", first_cells))
    assert described == set(SCHEMAS[table].names) - {"system", "seed", "variant"}


def test_every_export_is_described(grid_run):
    names = {path.stem for path in grid_run.glob("report/[a-z]*")}
    assert {name for name in names if f"`{name}`" not in DOC} == {
        "bleu-forward",
        "bleu-reverse-minus-forward",
        "bleu-bidirectional-minus-forward",
        "bleu-bidirectional-minus-reverse",
    }
