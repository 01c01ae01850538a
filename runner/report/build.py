"""Choose a run's tables and plots, and put them in order. What the run lacks is left out."""

from dataclasses import replace
from pathlib import Path

from runner.report import grid, methods, overview, training
from runner.report.blocks import Plot, Report, ReportSection, Table, plural
from runner.report.differences import differences
from runner.report.finding import finding
from runner.report.results import Results
from runner.report.scores import Comparison
from runner.store.status import read_status


def build_report(run: Path) -> Report:
    results = Results(run)
    sentence, remarks = finding(results)
    sections = [
        ReportSection("Scores", _scores(results)),
        ReportSection("Across pairs", _across_pairs(results)),
        ReportSection(
            "Methods",
            [
                methods.combination_table(results),
                methods.bilm_table(results),
                methods.cascade_table(results),
                methods.stage_table(results),
            ],
        ),
        ReportSection(
            "Search, tuning and time",
            [
                *training.beam_curves(results),
                training.tuning_curves(results),
                training.time_table(results),
            ],
        ),
        ReportSection("Corpus", [overview.corpus_table(results)]),
        differences(results),
    ]
    for section in sections:
        section.blocks = [
            b for b in section.blocks if (b.rows if isinstance(b, Table) else b.panels)
        ]
    names = {system.name for system in results.scores.systems}
    scope = f"{plural(len(results.scores.pairs), 'language pair')}, {plural(len(names), 'system')}"
    return Report(
        f"boustro report on {run.resolve().name}: {scope}",
        sentence,
        [*_unfinished(results), *remarks],
        [section for section in sections if section.blocks or section.examples],
    )


def _unfinished(results: Results) -> list[str]:
    status = read_status(results.folder)
    pairs = status.pairs if status else {}
    open_pairs = [pair for pair in pairs.values() if pair.left]
    if not open_pairs:
        return []
    failed = sum(pair.state == "failed" for pair in open_pairs)
    return [
        f"The run is unfinished: results are missing for {len(open_pairs)} of its "
        f"{plural(len(pairs), 'pair')}{f', and {failed} failed' if failed else ''}. "
        "See `boustro status`."
    ]


def _scores(results: Results) -> list[Table | Plot]:
    metrics = [metric for metric in results.scores.metrics if metric != "bleu"]
    tables: list[Table | Plot] = [
        replace(overview.score_table(results, results.groups, []), detail=False),
        overview.metric_table(results),
    ]
    if results.is_grid:
        each = {pair: [pair] for pair in results.scores.pairs}
        table = overview.score_table(results, each, metrics)
        tables.append(
            replace(table, name="scores-by-pair", title="Test scores by pair", detail=True)
        )
    tests = replace(overview.significance_table(results), detail=True)
    return [*tables, tests, overview.signature_table(results)]


def _across_pairs(results: Results) -> list[Table | Plot]:
    scores = results.scores
    comparisons = [c for c in results.comparisons if len(scores.differences(c)) > 1]
    blocks: list[Table | Plot] = [
        grid.sign_tests(scores, comparisons),
        grid.pairs_won(scores, comparisons),
    ]
    forward, reverse = (results.find(name, results.variant) for name in ("forward", "reverse"))
    if forward and reverse and len(scores.pairs) > 1:
        blocks.append(grid.word_order_effect(scores, Comparison(reverse, forward)))
    # A sweep would multiply the matrices; its other points are in the tables above.
    shown = [c for c in comparisons if c.baseline.variant == results.variant]
    levels = [c.baseline for c in shown if c in results.baseline_comparisons]
    levels += [system for system in scores.systems if system.variant == results.variant]
    if levels and len(scores.by_pair(levels[0])) > 1:
        blocks.append(grid.score_matrix(scores, levels[0]))
    return blocks + [grid.difference_matrix(scores, comparison) for comparison in shown]
