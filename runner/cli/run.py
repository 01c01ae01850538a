"""`boustro run`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from runner.cli.options import Assignments

if TYPE_CHECKING:
    from runner.plan.grid import Grid


def run(
    experiment: Annotated[
        Path | None, Argument(metavar="[EXPERIMENT.toml]", help="Settings. Flags win over them.")
    ] = None,
    corpus: Annotated[
        Path | None, Option(metavar="PATH", help="A folder or a file of parallel text.")
    ] = None,
    pairs: Annotated[
        str | None, Option(metavar="en-ja,ja-en|all", help="Language pairs; * is any language.")
    ] = None,
    systems: Annotated[
        str | None, Option(metavar="A,B", help="By default forward,reverse,bidirectional.")
    ] = None,
    seeds: Annotated[
        str | None, Option(metavar="1,2,3", help="Tune once with each; by default 1.")
    ] = None,
    assignments: Assignments = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="RUN", help="The run folder; by default runs/NAME, after the file or corpus."
        ),
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", min=1, help="By default one for each CPU.")
    ] = None,
    address: Annotated[
        str | None, Option(metavar="RAY_ADDRESS", help="Join a running Ray cluster.")
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Check the input and list the steps.")
    ] = False,
) -> None:
    """Train, tune and compare systems over a grid of language pairs.

    The same command resumes a run that was stopped.
    """
    from runner.experiment.load import parse_assignments
    from runner.running import plan

    flags = {"corpus": corpus, "pairs": pairs, "systems": systems, "seeds": seeds}
    settings = parse_assignments(assignments or []) | {
        k: v for k, v in flags.items() if v is not None
    }
    out = out or _default_folder(experiment or Path(str(settings.get("corpus", "run"))))
    grid = plan(experiment, settings, out)
    if dry_run:
        _print_steps(grid, out)
    else:
        run_and_print(grid, out, workers, address)
        print(
            f"Results are in {out}. `boustro report` and `boustro translate` take it.",
            file=sys.stderr,
        )


def run_and_print(grid: "Grid", out: Path, workers: int | None, address: str | None) -> None:
    from runner.report.overview import print_scores
    from runner.running import RunFailed, carry_out

    try:
        carry_out(grid, out, workers, address)
    except RunFailed as error:
        print_scores(out)
        print(f"Error: {error}", file=sys.stderr)
        raise Exit(1) from None
    print_scores(out)


def _default_folder(named: Path) -> Path:
    """A folder keeps its whole name, so that news.2019 and news.2020 get a run each."""
    named = Path(os.path.abspath(named))
    return Path("runs", (named.name if named.is_dir() else named.stem) or "run")


def _print_steps(grid: "Grid", out: Path) -> None:
    from runner.execution.execute import pending

    tallies = pending(grid.targets, out, grid.experiment.cache.reuse)
    systems = sum("system" in target.info for target in grid.targets)
    print(f"Pairs ({len(grid.pairs)}): {', '.join(map(str, grid.pairs))}")
    print(f"Systems: {', '.join(grid.systems)}; {systems} with all pairs, seeds and sweep points")
    print(f"\n{'step':24}{'to do':>8}{'cached':>8}")
    for kind, tally in tallies.items():
        print(f"{kind:24}{tally.to_do:8,}{tally.cached:8,}")
