"""The command, its files, and the score table that ends a run."""

import subprocess
import sys
from dataclasses import replace

from runner.report.overview import print_scores
from runner.report.write import write_report
from tests.runner.report.synthetic import CORE, all_pairs, make_run


def python(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def boustro(*arguments):
    return python("from runner.cli import main; main()", *arguments)


def test_the_command_prints_tables_and_writes_every_export(tmp_path):
    run = make_run(tmp_path / "é 語", [("en", "ja")])
    done = boustro("report", run)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("On en-ja, bidirectional") and "Corpus statistics" in done.stdout
    assert str(run / "report.html") in done.stderr and (run / "report.html").exists()
    names = {path.name for path in (run / "report").iterdir()}
    assert {"scores.tex", "scores.md", "scores.csv", "tuning.svg", "tuning.pdf"} <= names


def test_a_folder_that_is_no_run_is_refused_and_left_alone(tmp_path):
    done = boustro("report", tmp_path)
    assert done.returncode == 2 and "is not a boustro run" in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_run_with_no_results_has_a_report(tmp_path, capsys):
    run = make_run(tmp_path, [])
    assert "No system has a test score yet." in write_report(run).read_text("utf-8")
    print_scores(run)
    assert capsys.readouterr().out == ""


def test_stale_exports_go_and_the_users_files_stay(tmp_path):
    run = make_run(tmp_path, [("en", "ja")], CORE[:1])
    write_report(run)
    (run / "report" / "paper.tex").write_text("mine")
    for path in run.glob("results/tuning/*/*"):
        path.unlink()
    write_report(run)
    assert not (run / "report" / "tuning.svg").exists()
    assert (run / "report" / "paper.tex").read_text() == "mine"


def test_system_names_give_safe_and_distinct_file_names(tmp_path):
    systems = [CORE[0], *(replace(CORE[1], name=name) for name in ("../a", "../A"))]
    run = make_run(tmp_path, all_pairs(["de", "en", "ja"])[:3], systems, sentences=10)
    write_report(run)
    assert len({path.name.lower() for path in run.glob("report/bleu-*-minus-forward*.svg")}) == 2


def test_the_score_table_of_a_grid_is_short_and_needs_no_heavy_import(grid_run):
    done = python(
        "import sys, pathlib; from runner.report.overview import print_scores\n"
        "print_scores(pathlib.Path(sys.argv[1]))\n"
        "assert not {'matplotlib', 'numba', 'ray'} & sys.modules.keys()",
        grid_run,
    )
    assert done.returncode == 0, done.stderr
    lines = done.stdout.splitlines()
    assert [line.split()[:2] for line in lines[3:6]] == [[made.name, "12"] for made in CORE]
    assert len(lines) < 10 and max(map(len, lines)) <= 100
