"""The score table that ends a run."""

from pathlib import Path

from runner.report.export import as_text
from runner.report.overview import score_table
from runner.report.results import Results


def print_scores(run: Path) -> None:
    """Print each system's test scores: by pair for a few pairs, else their means."""
    results = Results(run)
    table = score_table(results, results.groups, ["chrf", "ter"])
    if table.rows:
        print(as_text(table))
