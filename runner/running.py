"""Running an experiment into a folder."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from features.errors import InputError
from runner.execution.execute import execute
from runner.experiment.load import load_experiment
from runner.plan.grid import Grid
from runner.store.folder import RunFolder


class RunFailed(RuntimeError):
    """Some pairs were not finished. The results of the others are in the folder."""


def run(
    experiment: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    out: str | Path,
    workers: int | None = None,
    address: str | None = None,
) -> Path:
    """Train, tune and compare as `boustro run` does, and return the run folder.

    `settings` win over the experiment file: `{"corpus": "data", "search.beam": 50}`.
    """
    grid = plan(Path(experiment) if experiment else None, settings or {}, Path(out))
    carry_out(grid, Path(out), workers, address)
    return Path(out)


def plan(file: Path | None, settings: Mapping[str, Any], out: Path) -> Grid:
    grid = Grid(load_experiment(file, settings), RunFolder.find(out))
    for note in grid.notes:
        logging.getLogger(__name__).warning(note)
    return grid


def carry_out(grid: Grid, out: Path, workers: int | None, address: str | None) -> None:
    resolved = {"pairs": list(map(str, grid.pairs)), "systems": grid.systems}
    failures = execute(
        grid.targets,
        out,
        experiment=grid.experiment.model_dump(mode="json") | resolved,
        inputs=grid.inputs,
        workers=workers,
        address=address,
        reuse=grid.experiment.cache.reuse,
        basis_of=grid.basis_of,
        is_outdated=grid.is_outdated,
        prune=grid.experiment.cache.keep == "models",
    ).failures
    if not failures:
        return
    causes = "\n".join(f"{pair}: {failure.cause}" for pair, failure in failures.items())
    if len(failures) == len(grid.pairs) and all(f.bad_input for f in failures.values()):
        raise InputError(causes)
    raise RunFailed(
        f"{len(failures)} of {len(grid.pairs)} pairs failed. The same command tries only those "
        f"again.\n{causes}"
    )
