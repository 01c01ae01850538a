"""`boustro cache`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from runner.store.folder import RunFolder
from runner.store.lock import locked
from runner.store.space import cached_steps, clearable

cache = typer.Typer(
    help="See and free the disk space of a run's cached steps.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
Run = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]
_ROLES = ("model", "intermediate", "unused")


@cache.command()
def show(run: Run) -> None:
    """Show the cache's size by kind of step.

    Models are what `translate` and `export` need. Intermediate steps led to a result. Unused
    ones are from earlier settings, or from pairs that are not finished. Under (other) stand steps
    copied from another run, and whole phrase tables, which `translate` builds again if need be.
    """
    folder = RunFolder(run)
    steps = cached_steps(folder)
    counts: Counter[str] = Counter()
    sizes: Counter[tuple[str, str]] = Counter()
    for step in steps:
        for row in (step.kind, "total"):
            counts[row] += 1
            sizes[row, step.role] += step.size
    kinds = sorted(counts.keys() - {"total"}, key=lambda k: -sum(sizes[k, r] for r in _ROLES))
    width = max(map(len, [*kinds, "total"]))
    print(f"{'step':{width}}{'count':>9}", *(f"{role:>13}" for role in _ROLES))
    for kind in [*kinds, "total"]:
        cells = (_size(sizes[kind, role]) if sizes[kind, role] else "-" for role in _ROLES)
        print(f"{kind:{width}}{counts[kind]:9,}", *(f"{cell:>13}" for cell in cells))
    freed = sum(step.size for step in clearable(folder, steps))
    print(f"\n`boustro cache clear` would free {_size(freed)}.")


@cache.command()
def clear(
    run: Run,
    everything: Annotated[
        bool, typer.Option("--all", help="Remove the models and unfinished work too.")
    ] = False,
) -> None:
    """Remove cached steps. Results stay, as do the models and the work of unfinished pairs."""
    folder = RunFolder(run)
    with locked(run):
        steps = cached_steps(folder)
        removed = steps if everything else clearable(folder, steps)
        for step in removed:
            folder.cache.path(step.key).unlink(missing_ok=True)
    freed = sum(step.size for step in removed)
    left = sum(step.size for step in steps) - freed
    print(f"Freed {_size(freed)} in {len(removed):,} steps. The cache now takes {_size(left)}.")


def _size(size: int) -> str:
    for unit, scale in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:,.1f} {unit}"
    return f"{size} B"
