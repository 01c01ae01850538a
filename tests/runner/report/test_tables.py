"""What the report says of whole runs."""

import re
import shutil
from dataclasses import replace

import duckdb
import numpy as np
import pytest
import sacrebleu
from hypothesis import given
from hypothesis import strategies as st

from runner.report.build import build_report
from runner.report.differences import length_bands
from runner.results.publishing import Publisher
from runner.results.read import read_table
from runner.steps.graph import Target
from runner.store.folder import RunFolder
from runner.store.status import PairStatus, Status, write_status
from tests.runner.report.synthetic import CORE, Made, all_pairs, make_run
from tests.toy import no_tables

EN_JA = [("en", "ja")]


def records(report, name):
    table = [block for block in report.blocks if block.name == name][-1]
    return [dict(zip(table.header, row, strict=True)) for row in table.rows]


def column(report, name, title):
    return [str(record[title] or "") for record in records(report, name)]


def test_a_grids_finding_equals_a_query(grid_run):
    won, mean = duckdb.execute(
        """SELECT count(*) FILTER (gain > 0), avg(gain) FROM (
            SELECT avg(value) FILTER (system = 'bidirectional')
                - avg(value) FILTER (system = 'forward') AS gain
            FROM read_parquet(?) WHERE split = 'test' AND metric = 'bleu' GROUP BY pair)""",
        [f"{grid_run}/results/metrics/*/*.parquet"],
    ).fetchone()
    report = build_report(grid_run)
    assert report.finding.startswith(
        f"bidirectional beats forward on {won} of 12 pairs, with a mean difference of {mean:+.2f}"
    )
    assert any("not independent" in remark for remark in report.remarks)
    assert column(report, "pairs-won", "Comparison") == [
        "reverse beats forward",
        "bidirectional beats forward",
        "bidirectional beats reverse",
    ]
    assert column(report, "corpus", "Order") == ["SVO", "SVO", "SOV", "SVO"]
    assert column(report, "origins", "Share, %") == ["50.0", "25.0", "25.0"]
    assert column(report, "time", "CPU seconds") == [f"{12 * 9:.1f}", f"{12 * 6 * 60 / 50:.1f}"]


@pytest.mark.parametrize(
    ("errors", "p", "verdict"),
    [
        (0.2, 0.01, "significant gain"),
        (0.4, 0.01, "significant loss"),
        (0.2, 0.3, "is not significant"),
    ],
)
def test_one_pairs_finding_follows_the_test(tmp_path, errors, p, verdict):
    run = make_run(tmp_path, EN_JA, [CORE[0], Made("mine", errors)], p=p)
    test = read_table(run, "significance").to_pylist()[0]
    finding = build_report(run).finding
    assert verdict in finding
    assert f"95% interval {test['low']:+.2f} to {test['high']:+.2f}, p = {p:.3f}" in finding


def test_dev_chooses_the_headline(tmp_path, rewrite):
    run = make_run(tmp_path, EN_JA, [CORE[0], Made("a", 0.25), Made("b", 0.1)])
    rewrite(
        run, "metrics", lambda r: {"value": 99} if (r["system"], r["split"]) == ("a", "dev") else {}
    )
    report = build_report(run)
    assert report.finding.startswith("On en-ja, a scores")
    assert "b has the largest gain on test" in report.remarks[0]


def test_one_seeds_test_is_not_passed_off_as_all_seeds(tmp_path, rewrite):
    run = make_run(tmp_path, EN_JA, seeds=(1, 2))
    assert "95% interval" in build_report(run).finding
    rewrite(run, "significance", lambda row: {"seed": 1})
    assert "not yet tested" in build_report(run).finding


def test_the_baseline_is_the_planned_one_until_the_tests_have_run(tmp_path):
    run = make_run(tmp_path, EN_JA)
    RunFolder(run).describe({"systems": ["forward", "reverse"], "baseline": "reverse"}, {})
    assert "for forward" in build_report(run).finding
    with RunFolder.writing(run) as folder:
        Publisher(folder).publish(Target("en-ja", "pair", no_tables()), {})
    assert "for reverse: a difference" in build_report(run).finding


def test_two_pairs_get_no_matrix_and_no_sign_test(tmp_path):
    run = make_run(tmp_path, all_pairs(["en", "ja"]), sentences=20)
    shutil.rmtree(run / "results" / "significance")
    report = build_report(run)
    assert "Across pairs" not in [section.title for section in report.sections]
    assert "sign test" not in report.finding


def test_runs_without_a_common_pair_are_one_grid(tmp_path):
    pairs = all_pairs(["de", "en", "ja"])[:4]
    halves = [make_run(tmp_path / str(n), pairs[n::2], sentences=20) for n in (0, 1)]
    report = build_report(*halves)
    assert re.match(r"bidirectional beats forward on \d of 4 pairs", report.finding)
    assert column(report, "sign-test", "Pairs") == ["4"] * 3


def test_a_lone_system_gets_no_comparison(tmp_path):
    report = build_report(make_run(tmp_path, EN_JA, CORE[:1]))
    assert "no comparison" in report.finding
    names = {"scores", "metrics", "signatures", "tuning", "time", "corpus", "length"}
    assert {block.name for block in report.blocks} == names


@pytest.mark.parametrize(
    "table", ["metrics", "translations", "tuning", "significance", "timings", "corpus"]
)
def test_any_table_may_be_missing(tmp_path, table):
    run = make_run(tmp_path, all_pairs(["en", "ja"]), sentences=20)
    shutil.rmtree(run / "results" / table)
    names = {block.name for block in build_report(run).blocks}
    shown_as = {"translations": "length", "timings": "time"}.get(table, table)
    assert shown_as not in names and names & {"scores", "corpus"}


def test_an_unfinished_run_says_so_and_compares_what_is_there(tmp_path):
    make_run(tmp_path, [("de", "en")], [replace(CORE[0], errors=0.9)])
    run = make_run(tmp_path, all_pairs(["en", "ja"]))
    done, failed = PairStatus("done", 3, 0), PairStatus("failed", 3, 2)
    pairs = {"en-ja": done, "ja-en": done, "de-en": failed}
    write_status(RunFolder(run), Status("finished", 0, 0, 1, 0, pairs))
    report = build_report(run)
    assert "missing for 1 of its 3 pairs, and 1 failed" in report.remarks[0]
    assert re.search(r"of 2 pairs, .* intervals .* on en-ja, .* on ja-en\)", report.finding)


def test_bleu_by_length_equals_sacrebleus(tmp_path):
    run = make_run(tmp_path, EN_JA, CORE[:1], sentences=300)
    rows = [row for row in read_table(run, "translations").to_pylist() if row["split"] == "test"]
    (record,) = records(build_report(run), "length")
    bands, covered = list(record)[2:], 0
    for band in bands:
        ends = [int(end) for end in band.split("–")]
        own = [row for row in rows if ends[0] <= len(row["source"].split()) <= ends[-1]]
        hypotheses, references = (
            [row[side] for row in own] for side in ("hypothesis", "reference")
        )
        expected = sacrebleu.corpus_bleu(hypotheses, [references], tokenize="none").score
        assert record[band].value == pytest.approx(expected)
        covered += len(own)
    assert len(bands) > 3 and covered == 300


@given(st.lists(st.integers(0, 30), min_size=1))
def test_length_bands_cover_every_length_once(lengths):
    bands = length_bands(np.bincount(lengths).astype(float))
    spans = [[int(end) for end in label.split("–")] for label in bands.values()]
    covered = [n for span in spans for n in range(span[0], span[-1] + 1)]
    assert covered == list(range(min(lengths), max(lengths) + 1)) and len(bands) <= 5
    assert len(bands) == 1 or spans[0][-1] >= 4


def test_the_examples_are_the_largest_gains_by_sacrebleus_bleu_plus_one(tmp_path):
    run = make_run(tmp_path, EN_JA, sentences=200)
    scorer = sacrebleu.BLEU(tokenize="none", smooth_method="add-k", effective_order=True)
    gains = np.zeros(200)
    for row in read_table(run, "translations").to_pylist():
        if row["split"] == "test" and row["source_length"] >= 4:
            score = scorer.sentence_score(row["hypothesis"], [row["reference"]]).score
            gains[row["sentence"]] += {"bidirectional": score, "forward": -score}.get(
                row["system"], 0
            )
    (examples,) = build_report(run).sections[-1].examples
    assert [example.gain for example in examples.gains] == pytest.approx(np.sort(gains)[::-1][:5])
    assert [gains[example.sentence] for example in examples.losses] == pytest.approx(
        np.sort(gains)[:5]
    )


def test_slight_steps_share_a_row(tmp_path, rewrite):
    run = make_run(tmp_path, EN_JA)
    rewrite(
        run,
        "timings",
        lambda r: {"step": r["key"], "cpu_seconds": 0.01} if r["step"] == "decode" else {},
    )
    report = build_report(run)
    assert column(report, "time", "Step") == ["alignment", "3 others"]
    assert column(report, "time", "Share, %") == ["99.7", "0.3"]


def test_a_beam_sweep_is_a_curve_in_numeric_order(tmp_path):
    systems = [Made("forward", 0.2 + 0.2 / b, point={"search.beam": b}) for b in (10, 2, 100)]
    report = build_report(make_run(tmp_path, EN_JA, systems))
    (curve,) = next(block for block in report.blocks if block.name == "beam").panels["en-ja"]
    assert curve.x == [2, 10, 100]
    assert [f"{bleu:.2f}" for bleu in curve.y] == column(report, "scores", "BLEU")


def test_the_bilm_table_marks_both_comparisons(tmp_path, rewrite):
    def bilm(name, model, **more):
        settings = {"bilm": {"models": [model]}, "search": {"distortion_limit": 5}}
        return Made(name, 0.25, settings=settings, **more)

    systems = [*CORE[:2], bilm("lex", "lex:lex"), bilm("dep", "pos>pos:none", rivals=("lex",))]
    run = make_run(tmp_path, EN_JA, systems)
    p = {("lex", "forward"): 0.03, ("dep", "forward"): 0.005, ("dep", "lex"): 0.03}

    def new_p(row):
        marked = (row["test"], row["metric"]) == ("randomization", "bleu")
        return {"p": p.get((row["system"], row["baseline"]), 1) if marked else 0.5}

    rewrite(run, "significance", new_p)
    rows = records(build_report(run), "bilm")
    assert [(row["BiLMs"], row["BLEU"].mark, row["TER"].mark) for row in rows] == [
        ("none", "", ""),
        ("Pos→Pos•ε", "**†", ""),
        ("Lex•Lex", "*", ""),
    ]
    assert rows[1]["Limit"] == "5" and rows[1]["4-gram"].value == rows[1]["BLEU"].value / 2


def test_the_post_ordering_table_has_limits_times_and_stages(tmp_path, rewrite):
    cascade = {"cascade": {"first_limit": 0, "second_limit": 12, "nbest": 1}}
    alone = {"stage-2-bleu": 81.0, "kendall-tau-after": 83.0}
    systems = [
        Made("forward", 0.3, settings={"search": {"distortion_limit": 20}}),
        Made("post", 0.25, "post-order", settings=cascade, metrics=alone),
        CORE[1],
    ]
    run = make_run(tmp_path, [("ja", "en")], systems)
    rewrite(run, "metrics", lambda row: {"split": "train"} if "tau" in row["metric"] else {})
    report = build_report(run)
    assert column(report, "post-ordering", "Limits") == ["20", "0 then 12"]
    assert column(report, "post-ordering", "Seconds") == ["0.02000", "0.02000"]
    assert column(report, "post-ordering", "p") == ["", "0.020"]
    assert column(report, "stages", "Stage 2") == ["81.00"]
    assert column(report, "stages", "Tau after") == ["83.00"]


def test_the_post_ordering_table_has_the_chart_systems_with_their_spans(tmp_path):
    cascade = {"cascade": {"first_limit": 6, "second_limit": 12, "nbest": 1}}
    systems = [
        Made("forward", 0.3, settings={"search": {"distortion_limit": 20}}),
        Made("hiero", 0.28),
        Made("syntax", 0.32, "string-to-tree", settings={"rules": {"max_span": 20}}),
        Made("post", 0.25, "post-order", settings=cascade, parts=("forward", "hiero")),
    ]
    report = build_report(make_run(tmp_path, [("ja", "en")], systems))
    limits = {row["System"]: row["Limits"] for row in records(report, "post-ordering")}
    assert limits == {"forward": "20", "hiero": "span 15", "syntax": "span 20"} | {
        "post": "6 then hiero"
    }
    assert column(report, "post-ordering", "Seconds") == ["0.02000"] * 4
    assert column(report, "post-ordering", "p") == ["", "0.020", "0.020", "0.020"]


def test_the_control_is_compared_on_the_pairs_that_it_has(tmp_path):
    pairs = all_pairs(["de", "en", "ja", "ko"])
    make_run(tmp_path, pairs[2:], sentences=20)
    run = make_run(tmp_path, pairs[:2], [*CORE, Made("ensemble", 0.1)], sentences=20)
    report = build_report(run)
    forward, merge, control = records(report, "combination")
    assert column(report, "combination", "Pairs") == ["2", "2", "2"]
    assert (forward["System"], merge["Oracle"].value) == ("forward", 60)
    difference = control["BLEU"].value - merge["BLEU"].value
    assert control["Over bidirectional"].value == pytest.approx(difference)
    assert "bidirectional − ensemble" in column(report, "sign-test", "Comparison")
