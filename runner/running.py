"""Running an experiment into a folder."""

import logging
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from features.errors import InputError
from runner.cluster.executor import ray_executor
from runner.cluster.jobs import check_permanent
from runner.cluster.machine import available_memory
from runner.execution.execute import execute, steps_to_do
from runner.execution.in_process import in_process_executor
from runner.execution.memory import check_memory
from runner.execution.worklist import Executor
from runner.experiment.load import load_experiment
from runner.planning.earlier import listed
from runner.planning.grid import Grid
from runner.steps.step import Step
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

    `settings` win over the experiment file: `{"corpus": "data", "search.beam": 50}`. With
    `workers=0` the steps run in this process, without Ray.
    """
    grid = plan(Path(experiment) if experiment else None, settings or {}, Path(out))
    carry_out(grid, Path(out), workers, address)
    return Path(out)


def plan(file: Path | None, settings: Mapping[str, Any], out: Path) -> Grid:
    check_permanent(out)
    grid = Grid(load_experiment(file, settings), RunFolder.find(out))
    for note in grid.notes:
        logging.getLogger(__name__).warning(note)
    return grid


def carry_out(grid: Grid, out: Path, workers: int | None, address: str | None) -> None:
    resolved = {"pairs": list(map(str, grid.pairs)), "systems": grid.systems}
    warning = (
        f"These results came from another corpus or other settings, so they are withdrawn:\n"
        f"{listed(grid.withdrawn)}\nTheir models stay cached: the earlier command brings them back."
    )
    if grid.withdraws_released_raw_text:
        warning = f"These results are moved to {out / 'format-1'}:\n{listed(grid.withdrawn)}"
    failures = execute(
        grid.targets,
        out,
        executor(workers, address, steps_to_check(grid, out)),
        experiment=grid.experiment.model_dump(mode="json") | resolved,
        inputs=grid.inputs,
        reuse=grid.experiment.cache.reuse,
        stays=grid.stays,
        prune=grid.experiment.cache.keep == "models",
        warning=warning if grid.withdrawn else "",
        must_start=address is not None and bool(grid.withdrawn),
    ).failures
    if not failures:
        return
    pairs = len({target.pair for target in grid.targets})
    causes = "\n".join(f"{pair}: {failure.cause}" for pair, failure in failures.items())
    if len(failures) == pairs and all(failure.bad_input for failure in failures.values()):
        raise InputError(causes)
    raise RunFailed(
        f"{len(failures)} of {pairs} pairs failed. The same command tries only those "
        f"again.\n{causes}"
    )


def steps_to_check(grid: Grid, out: Path) -> list[Step[Any]]:
    """Those that must fit into the memory."""
    if not grid.experiment.check_memory:
        return []
    return steps_to_do(grid.targets, out, grid.experiment.cache.reuse)


def executor(
    workers: int | None, address: str | None, steps: Iterable[Step[Any]] = ()
) -> AbstractContextManager[Executor]:
    """It refuses if one of the `steps` cannot fit into the memory."""
    if workers is not None and workers < 0:
        raise InputError(f"--workers must be 0 or more, not {workers}.")
    if workers == 0 and address is not None:
        raise InputError("--workers 0 runs without Ray. Leave out either it or --address.")
    if workers != 0:
        return ray_executor(workers, address, steps)
    check_memory(steps, available_memory())
    return in_process_executor()
