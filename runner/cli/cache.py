"""`boustro cache`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from features.errors import InputError
from runner.results.files import unlisted_files
from runner.store.folder import RunFolder
from runner.store.lock import locked
from runner.store.space import ROLES, cached_steps, clearable

cache = typer.Typer(
    help="See and free the disk space of a run's cached steps.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
Run = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]


@cache.command()
def show(run: Run) -> None:
    """Show the cache's size by kind of step.

    Models are what `translate` and `export` need. Withdrawn ones are the models of results that
    a later command withdrew. Intermediate steps led to a result. Unused ones are from earlier
    settings, or from pairs that are not finished. (other) has steps copied from another run, and
    whole phrase tables, which `translate` can build again.
    """
    folder = RunFolder(run)
    steps = cached_steps(folder)
    counts: Counter[str] = Counter()
    sizes: Counter[tuple[str, str]] = Counter()
    for step in steps:
        for row in (step.kind, "total"):
            counts[row] += 1
            sizes[row, step.role] += step.size
    kinds = sorted(counts.keys() - {"total"}, key=lambda k: -sum(sizes[k, r] for r in ROLES))
    width = max(map(len, [*kinds, "total"]))
    print(f"{'step':{width}}{'count':>9}", *(f"{role:>13}" for role in ROLES))
    for kind in [*kinds, "total"]:
        cells = (_size(sizes[kind, role]) if sizes[kind, role] else "-" for role in ROLES)
        print(f"{kind:{width}}{counts[kind]:9,}", *(f"{cell:>13}" for cell in cells))
    freed = sum(step.size for step in clearable(folder, steps))
    print(f"\n`boustro cache clear` would free {_size(freed)}.")


@cache.command()
def clear(
    run: Run,
    everything: Annotated[
        bool,
        typer.Option("--all", help="Remove all models, withdrawn ones too, and unfinished work."),
    ] = False,
) -> None:
    """Remove cached steps. Results stay, as do the models and the work of unfinished pairs."""
    folder = RunFolder(run)
    with locked(run):
        if not everything:
            _check_models_are_known(folder)
        steps = cached_steps(folder)
        removed = steps if everything else clearable(folder, steps)
        for step in removed:
            folder.cache.path(step.key).unlink(missing_ok=True)
    freed = sum(step.size for step in removed)
    left = sum(step.size for step in steps) - freed
    print(f"Freed {_size(freed)} in {len(removed):,} steps. The cache now takes {_size(left)}.")


def _check_models_are_known(folder: RunFolder) -> None:
    damaged = [manifest.path for manifest in folder.manifests() if manifest.read() is None]
    for path in [*damaged, *unlisted_files(folder, folder.published())]:
        problem = "is damaged" if damaged else "is not in the list of results"
        raise InputError(
            f"{path} {problem}, so it is not known which steps are models. Nothing was deleted. "
            "Repeat the `boustro run` first, or use --all to delete the models too."
        )


def _size(size: int) -> str:
    for unit, scale in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:,.1f} {unit}"
    return f"{size} B"
