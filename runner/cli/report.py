"""`boustro report`."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    runs: Annotated[
        list[Path], typer.Argument(metavar="RUN...", help="A run folder, or several to compare.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where to write. By default the run, or for several, `comparison` in the first.",
        ),
    ] = None,
) -> None:
    """Print a run's tables and write RUN/report.html.

    RUN/report/ gets each table as LaTeX, Markdown and CSV, and each plot as SVG and PDF. For an
    unfinished run, the report has the results so far. The systems of several runs are tested
    against each other where they have the same test set.
    """
    from runner.report.build import build_report
    from runner.report.export import report_as_text
    from runner.report.write import report_folder, save

    folder = report_folder(runs, out)
    content = build_report(*runs)
    try:
        page = save(content, folder)
    finally:
        # Files first, in case the reader stops early; but a read-only folder still gets its tables.
        print(report_as_text(content))
    typer.echo(f"\nWrote {page}, and its tables and plots to {folder / 'report'}", err=True)
