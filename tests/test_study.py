"""docs/study.md against its Parquet file, and that against the code."""

from itertools import permutations, product

import pytest

from benchmarks.study import sizes
from benchmarks.study.figures import tables, with_tables
from benchmarks.study.metrics import SYSTEMS, extended, read, write
from runner.results.schema import SCHEMAS
from tests.pages import ROOT
from tests.runner.commands import QUICK, boustro, flags, rows, run
from tests.tiny import write_corpus

LANGUAGES = "ar da de en es fr id it ja ko ms nl pt ru th vi zh"


@pytest.fixture(scope="module")
def study():
    return read(ROOT / "docs" / "study" / "metrics.parquet")


def test_the_file_has_the_columns_of_the_metrics_table_and_every_pair(study):
    assert study.metrics.column_names == [*SCHEMAS["metrics"].names, "pair"]
    found = {(row["pair"], row["system"]) for row in study.metrics.to_pylist()}
    pairs = map("-".join, permutations(LANGUAGES.split(), 2))
    assert found == set(product(pairs, SYSTEMS))


def test_the_page_has_the_tables_that_make_docs_writes(study):
    page = (ROOT / "docs" / "study.md").read_text(encoding="utf-8")
    written = [*tables(study), *sizes.tables(sizes.read(ROOT / "docs" / "study" / "sizes.csv"))]
    assert all(f"<!-- table: {table.name} -->" in page for table in written)
    assert with_tables(page, written) == page


def test_runs_that_overlap_count_each_result_once(tmp_path):
    corpus, file = write_corpus(tmp_path / "data", 60, 10, 10), tmp_path / "study.parquet"
    first, second = tmp_path / "first", tmp_path / "second"
    run(corpus, first, "forward")
    run(corpus, second, "forward,reverse")
    write(extended(read(file), first), file)
    both = extended(extended(read(file), second), first).metrics.to_pylist()
    assert sorted(map(str, both)) == sorted(map(str, rows(second, "metrics")))


def test_the_gains_by_size_are_those_of_the_runs_own_tests(tmp_path):
    example, corpus = (
        ROOT / "examples" / "corpus-size.toml",
        write_corpus(tmp_path / "d", 30, 8, 30),
    )
    small = QUICK | {"sweep.data.train_size": "8,30", "seeds": "1,2", "pairs": "en-xx"}
    boustro("run", example, "--corpus", corpus, "--out", tmp_path / "run", *flags(small))
    found = {each[:3]: each.value for each in sizes.estimates(tmp_path / "run")}
    wanted = {"metric": "bleu", "test": "bootstrap", "seed": None, "baseline": "forward"}
    tests = rows(tmp_path / "run", "significance", **wanted)
    assert len(tests) == 6 and any(test["difference"] for test in tests)
    for test in tests:
        key = "en-xx", test["variant"].partition("=")[2], test["system"]
        assert found[key] == pytest.approx(test["difference"], abs=1e-4)


def test_a_pair_run_again_gives_its_committed_scores(study, shared, tmp_path):
    def by_name(found):
        return {(r["system"], r["split"], r["metric"], r["signature"]): r["value"] for r in found}

    example, corpus = ROOT / "examples" / "bidirectional-2009.toml", shared / "data" / "massive"
    boustro("run", example, "--corpus", corpus, "--pairs", "ru-en", "--out", tmp_path)
    again = by_name(rows(tmp_path, "metrics"))
    # The release that ran the study did not yet say in a signature how it changed the references.
    committed = by_name(
        row | {"signature": row["signature"].replace("nrefs:1|", "nrefs:1|refs:lc+nopunct|")}
        for row in study.metrics.to_pylist()
        if row["pair"] == "ru-en"
    )
    assert len(again) > 50 and again == pytest.approx({key: committed[key] for key in again})
