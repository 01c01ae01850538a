"""`boustro report`."""

from pathlib import Path
from typing import Annotated

import typer


def report(run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]) -> None:
    """Print a run's tables and write RUN/report.html.

    RUN/report/ gets each table as LaTeX, Markdown and CSV, and each plot as SVG. For an
    unfinished run, the report has the results so far.
    """
    from runner.report.build import build_report
    from runner.report.export import report_as_text
    from runner.report.write import save

    content = build_report(run)
    try:
        page = save(content, run)
    finally:
        # Files first, in case the reader stops early; but a read-only folder still gets its tables.
        print(report_as_text(content))
    typer.echo(f"\nWrote {page}, and its tables and plots to {run / 'report'}", err=True)
