"""`boustro run`."""

import logging
import os
import signal
import sys
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option, prompt

from runner.cli.options import set_option

if TYPE_CHECKING:
    from runner.planning.grid import Grid


def run(
    experiment: Annotated[
        Path | None, Argument(metavar="[EXPERIMENT.toml]", help="Settings. Flags win over them.")
    ] = None,
    corpus: Annotated[
        list[Path] | None,
        Option(
            metavar="PATH",
            help="A folder or a file of parallel text. Repeat it to train on several.",
        ),
    ] = None,
    pairs: Annotated[
        list[str] | None,
        Option(metavar="en-ja,ja-en|all", help="Language pairs; * is any language."),
    ] = None,
    systems: Annotated[
        list[str] | None, Option(metavar="A,B", help="By default forward,reverse,bidirectional.")
    ] = None,
    seeds: Annotated[
        list[str] | None, Option(metavar="1,2,3", help="Tune once with each; by default 1.")
    ] = None,
    assignments: Annotated[
        list[str] | None, set_option("Any setting, such as search.beam=50")
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="RUN", help="The run folder; by default runs/NAME, after the file or corpus."
        ),
    ] = None,
    workers: Annotated[
        int | None,
        Option(
            metavar="N", min=0, help="By default one for each CPU. 0: in this process, without Ray."
        ),
    ] = None,
    address: Annotated[
        str | None, Option(metavar="RAY_ADDRESS", help="Join a running Ray cluster.")
    ] = None,
    dry_run: Annotated[
        bool,
        Option(
            "--dry-run", help="Check the input, and list the steps and what would be withdrawn."
        ),
    ] = False,
) -> None:
    """Train, tune and compare systems over a grid of language pairs.

    The same command resumes a run that was stopped.
    """
    from runner.cluster.machine import available_memory
    from runner.execution.memory import check_memory
    from runner.experiment.load import parse_assignments
    from runner.running import plan, steps_to_check

    lists = {"pairs": pairs, "systems": systems, "seeds": seeds}
    flags: dict[str, Any] = {name: ",".join(items) for name, items in lists.items() if items}
    if corpus:
        flags["corpus"] = corpus if len(corpus) > 1 else corpus[0]
    settings = parse_assignments(assignments or [])
    for name in sorted(flags.keys() & settings.keys()):
        logging.getLogger(__name__).warning(
            f"Warning: both --{name} and --set {name} are given. Only --{name} is used."
        )
    settings |= flags
    out = out or _default_folder(experiment or _first_path(settings.get("corpus")))
    grid = plan(experiment, settings, out)
    if dry_run:
        _print_steps(grid, out)
        if address is None:
            check_memory(steps_to_check(grid, out), available_memory())
        return
    if grid.withdrawn and sys.stdin.isatty() and sys.stderr.isatty():
        chosen = _ask_before_withdrawing(grid, out)
        if chosen != out:
            out, grid = chosen, plan(experiment, settings, chosen)
    run_and_print(grid, out, workers, address)
    print(
        f"Results are in {out}. `boustro report` and `boustro translate` take it.", file=sys.stderr
    )


def _ask_before_withdrawing(grid: "Grid", out: Path) -> Path:
    """The folder to go on in."""
    from runner.planning.earlier import listed

    whole = out.absolute()
    other = next(p for n in count(2) if not (p := whole.with_name(f"{whole.name}-{n}")).exists())
    origin, kept = "another corpus or other settings", "their models stay in the cache"
    if grid.withdraws_released_raw_text:
        origin, kept = "the first release", f"they stay in {out / 'format-1'}"
    print(
        f"{out} has results from {origin}. This command would withdraw:\n"
        f"{listed(grid.withdrawn)}\n"
        f"  w  withdraw them ({kept})\n"
        f"  n  keep them, and use the new folder {other}\n"
        f"  s  stop, and change nothing",
        file=sys.stderr,
    )
    answer = ""
    while answer not in ("w", "n", "s"):
        answer = prompt("Type w, n or s", default="s", err=True).strip().lower()
    if answer == "s":
        raise Exit(1)
    return out if answer == "w" else other


def run_and_print(grid: "Grid", out: Path, workers: int | None, address: str | None) -> None:
    from runner.report.overview import print_scores
    from runner.running import RunFailed, carry_out

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # `kill` stops a run as Ctrl-C does.
    try:
        carry_out(grid, out, workers, address)
    except RunFailed as error:
        print_scores(out)
        print(f"Error: {error}", file=sys.stderr)
        raise Exit(1) from None
    print_scores(out)


def _first_path(corpus: Any) -> Path:
    return Path(str((corpus[0] if corpus and isinstance(corpus, list) else corpus) or "run"))


def _default_folder(named: Path) -> Path:
    """A folder keeps its whole name, so that news.2019 and news.2020 get a run each."""
    named = Path(os.path.abspath(named))
    return Path("runs", (named.name if named.is_dir() else named.stem) or "run")


def _print_steps(grid: "Grid", out: Path) -> None:
    from runner.execution.execute import pending
    from runner.planning.earlier import listed

    counts = pending(grid.targets, out, grid.experiment.cache.reuse)
    systems = sum("system" in target.info for target in grid.targets)
    print(f"Pairs ({len(grid.pairs)}): {', '.join(map(str, grid.pairs))}")
    print(f"Systems: {', '.join(grid.systems)}; {systems} with all pairs, seeds and sweep points")
    print(f"\n{'step':24}{'to do':>8}{'cached':>8}")
    for kind, steps in counts.items():
        print(f"{kind:24}{steps.to_do:8,}{steps.cached:8,}")
    if grid.withdrawn:
        print(f"\nThese results would be withdrawn from {out}:\n{listed(grid.withdrawn, None)}")
