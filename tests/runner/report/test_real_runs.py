"""Reports on what only real runs have: further test sets, sweeps over the data, several runs."""

import shutil
import subprocess

import pytest

from runner.report.build import build_report
from runner.report.write import write_report
from tests.runner.commands import append, boustro, refusal, rows, run
from tests.runner.report.test_tables import column, records
from tests.tiny import write_corpus

UNTUNED = {"tuning.method": "none"}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("reports")
    write_corpus(home / "data", 40, 8, 20)
    write_corpus(home / "news", 1, 1, 10, seed=3)
    append(home / "news" / "test.en", "a wolf .")
    append(home / "news" / "test.xx", "flowa .")
    for split, corpus in (("test", "data"), ("news", "news")):
        shutil.copy(home / corpus / "test.xx", home / f"theirs.{split}")
    run(home / "data", home / "whole", "forward,reverse", settings=UNTUNED)
    return home


@pytest.fixture(scope="module")
def paper(home):
    settings = UNTUNED | {"sweep.data.train_size": "all,9", "data.tests.news": home / "news"}
    settings |= {"system.my_#1.output": home / "theirs.{split}", "seeds": "1,2"}
    done = run(home / "data", home / "paper", "forward,bidirectional,my_#1", settings=settings)
    assert "Test scores" in done.out and "Scores, on news" in done.out
    return home / "paper"


def test_each_test_set_has_its_own_tables_and_learning_curve(paper):
    report = build_report(paper)
    for split, suffix in (("test", ""), ("news", "-on-news")):
        found = rows(paper, "metrics", split=split, metric="bleu", system="forward", seed=1)
        bleu = {row["variant"].partition("=")[2]: row["value"] for row in found}
        plot = next(block for block in report.blocks if block.name == f"learning-curve{suffix}")
        forward, _, theirs = plot.panels["en-xx"]
        assert (forward.x, forward.y) == ([9, 40], pytest.approx([bleu["9"], bleu["all"]]))
        assert theirs.y == pytest.approx([100, 100])
        shown = [row for row in records(report, f"scores{suffix}") if "my_#1" in row["System"]]
        assert all(row["BLEU"].best and row["BLEU"].spread is None and row["p"] for row in shown)
        assert len(shown) == 2 and all(column(report, f"combination{suffix}", "Seconds"))
    assert any(remark.startswith("Test set news: On en-xx") for remark in report.remarks)
    english = (paper.parent / "news" / "test.en").read_text().split()
    rates = {(r["Data"], r["Language"]): r["news, %"] for r in records(report, "unknown-words")}
    assert rates["data.train_size=all", "en"].value == pytest.approx(100 * 2 / len(english))


def test_the_report_names_its_corpus_settings_and_versions(home, paper):
    report = build_report(paper)
    assert report.origin.startswith(f"Corpus: {home / 'data'}. Made with boustro ")
    settings = {row["Setting"]: row["Value"] for row in records(report, "settings")}
    assert settings["tuning.method"] == "none" and settings["sweep.data.train_size"] == "[all, 9]"
    assert "search.beam" not in settings
    assert "sacrebleu" in column(report, "versions", "Package")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex on PATH")
def test_every_table_and_plot_compiles_with_latex(paper, grid_run, tmp_path):
    write_report(paper)
    files = [path for run in (paper, grid_run) for path in sorted(run.glob("report/*"))]
    body = [rf"\input{{{f}}}\ref{{tab:{f.stem}}}\clearpage" for f in files if f.suffix == ".tex"]
    body += [rf"\includegraphics[width=5cm]{{{f}}}\par" for f in files if f.suffix == ".pdf"]
    start = r"\documentclass{article}\usepackage{booktabs,graphicx,longtable,colortbl}"
    append(tmp_path / "paper.tex", start, r"\begin{document}", *body, r"\end{document}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert r"\newlabel{tab:scores-on-news}" in (tmp_path / "paper.aux").read_text()


def test_a_test_between_runs_equals_the_same_test_within_one(home, tmp_path):
    small = {"data.train_size": 9, "system.mine.direction": "reverse"}
    run(home / "data", tmp_path / "small", "forward,mine", settings=UNTUNED | small)
    theirs = [row["hypothesis"] for row in rows(tmp_path / "small", "translations", split="test")]
    append(tmp_path / "mine.txt", *theirs[20:])
    both = shutil.copytree(home / "whole", tmp_path / "both")
    run(home / "data", both, "x", settings=UNTUNED | {"system.x.output": tmp_path / "mine.txt"})
    (test,) = rows(both, "significance", system="x", metric="bleu", test="bootstrap")

    report = build_report(home / "whole", tmp_path / "small")
    by_name = {row["System"]: row for row in records(report, "scores")}
    assert list(by_name) == ["whole/forward", "whole/reverse", "small/forward", "small/mine"]
    found = [by_name["small/mine"][title].value for title in ("Gain", "Low", "High", "p")]
    assert found == pytest.approx([test[name] for name in ("difference", "low", "high", "p")])
    assert "small/mine − small/forward" in column(report, "significance", "Comparison")
    assert {"Setting": "data.train_size", "Value in whole": "all", "Value in small": "9"} in (
        records(report, "settings")
    )

    boustro("cache", "clear", tmp_path / "small", "--all")
    assert (
        "scores of small are no longer"
        in build_report(home / "whole", tmp_path / "small").remarks[0]
    )


def test_runs_with_other_test_sets_are_not_tested_against_each_other(home, tmp_path):
    corpus = shutil.copytree(home / "data", tmp_path / "data")
    (corpus / "test.xx").write_text((corpus / "test.xx").read_text().replace("ga", "wa", 1))
    other = shutil.copytree(home / "whole", tmp_path / "whole")
    run(corpus, other, "forward,reverse", settings=UNTUNED)
    done = boustro("report", home / "whole", other, "--out", tmp_path / "new" / "folder")
    assert "test sets named test differ" in done.out
    assert (tmp_path / "new/folder/report.html").exists() and not (other / "report").exists()
    report = build_report(home / "whole", other)
    assert column(report, "scores", "Test set") == ["1", "1", "2", "2"]
    assert [bool(gain) for gain in column(report, "scores", "Gain")] == [False, True, False, True]
    assert set(column(report, "significance", "Comparison")) == {
        f"{folder.name}/whole/reverse − {folder.name}/whole/forward" for folder in (home, tmp_path)
    }


def test_runs_are_tested_though_only_one_signature_says_how_its_references_changed(home, tmp_path):
    """The first release's never do. Here lowercasing changes nothing but the signature."""
    run(home / "data", tmp_path / "lower", settings=UNTUNED | {"text.lowercase": "true"})
    assert "|refs:lc|" in rows(tmp_path / "lower", "metrics", metric="bleu")[0]["signature"]
    report = build_report(home / "whole", tmp_path / "lower")
    assert "lower/forward − whole/forward" in column(report, "significance", "Comparison")


def test_without_references_the_report_shows_dev_and_says_so(home, tmp_path):
    corpus = shutil.copytree(home / "data", tmp_path / "data")
    (corpus / "test.xx").unlink()
    out = shutil.copytree(home / "whole", tmp_path / "run")
    assert "Scores, on dev" in run(corpus, out, "forward,reverse", settings=UNTUNED).out
    report = build_report(out)
    assert report.finding.startswith("Dev: ") and "not tested" in report.finding
    assert "tuned on" in report.remarks[0] and "no references for en-xx" in report.remarks[1]


def test_bad_arguments_are_refused(home):
    assert "named twice" in refusal("report", home / "whole", home / "data" / ".." / "whole")
    assert "is a file" in refusal("report", home / "whole", "--out", home / "theirs.test")
    assert "not a boustro run" in refusal("report", home / "whole", home / "data")
