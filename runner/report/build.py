"""Choose a report's tables and plots, and put them in order. What the runs lack is left out."""

from dataclasses import replace
from pathlib import Path

from runner.report import corpus, cost, grid, methods, overview, provenance, sweeps, training
from runner.report.blocks import Plot, Report, ReportSection, Table, plural
from runner.report.differences import differences
from runner.report.finding import finding
from runner.report.limits import limits
from runner.report.results import Results, results_by_split
from runner.report.runs import Runs
from runner.report.scores import Comparison

_FEWEST_TO_COUNT = 3
"""On fewer pairs, counts of wins and matrices say nothing that the scores do not."""


def build_report(*folders: Path) -> Report:
    runs = Runs(*folders)
    results, *others = results_by_split(runs)
    sentence, remarks = finding(results)
    scores, curves, across, of_methods, beam, where = _on_one_set(results)
    scores.blocks.append(overview.signature_table(results))
    beam.blocks += [training.tuning_curves(results), *cost.bleu_against_time(results)]
    beam.blocks.append(training.time_table(results))
    text = [corpus.corpus_table(results), corpus.unknown_word_table(results)]
    sections = [scores, curves, across, of_methods, beam, ReportSection("Corpus", [*text])]
    about = [provenance.settings_table(runs), provenance.version_table(runs)]
    sections += [ReportSection("Settings and versions", [*about]), where]
    for other in others:
        parts = _on_one_set(other)
        blocks = [block for part in parts for block in part.blocks]
        sections.append(ReportSection(f"Test set {other.split}", blocks, parts[-1].examples))
    for section in sections:
        section.blocks = [
            b for b in section.blocks if (b.rows if isinstance(b, Table) else b.panels)
        ]
    findings = [finding(other)[0] for other in others]
    return Report(
        f"boustro report on {', '.join(run.name for run in runs)}: {_scope(results)}",
        sentence,
        [*limits([results, *others]), *remarks, *findings],
        [section for section in sections if section.blocks or section.examples],
        provenance.origin(runs),
    )


def _scope(results: Results) -> str:
    names = {system.name for system in results.scores.systems}
    return f"{plural(len(results.scores.pairs), 'language pair')}, {plural(len(names), 'system')}"


def _on_one_set(results: Results) -> list[ReportSection]:
    """The sections that each test set has."""
    of_methods = [
        methods.combination_table(results),
        methods.bilm_table(results),
        methods.cascade_table(results),
        methods.stage_table(results),
    ]
    sections = [
        ReportSection("Scores", _scores(results)),
        ReportSection("Learning curve", sweeps.learning_curves(results)),
        ReportSection("Across pairs", _across_pairs(results)),
        ReportSection("Methods", [*of_methods]),
        ReportSection("Search, tuning and time", sweeps.beam_curves(results)),
        differences(results),
    ]
    for section in sections:
        section.blocks = [overview.named_for_split(block, results) for block in section.blocks]
    return sections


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
    return [*tables, replace(overview.significance_table(results), detail=True)]


def _across_pairs(results: Results) -> list[Table | Plot]:
    scores = results.scores
    if len(scores.pairs) < _FEWEST_TO_COUNT:
        return []
    comparisons = [c for c in results.comparisons if len(scores.differences(c)) > 1]
    blocks: list[Table | Plot] = [
        grid.sign_tests(scores, comparisons),
        grid.pairs_won(scores, comparisons),
    ]
    forward, reverse = (results.find(name, results.variant) for name in ("forward", "reverse"))
    if forward and reverse:
        blocks.append(grid.word_order_effect(scores, Comparison(reverse, forward)))
    # A sweep would multiply the matrices; its other points are in the tables above.
    shown = [c for c in comparisons if c.baseline.variant == results.variant]
    levels = [c.baseline for c in shown if c in results.baseline_comparisons]
    levels += [system for system in scores.systems if system.variant == results.variant]
    if levels and len(scores.by_pair(levels[0])) > 1:
        blocks.append(grid.score_matrix(scores, levels[0]))
    return blocks + [grid.difference_matrix(scores, comparison) for comparison in shown]
