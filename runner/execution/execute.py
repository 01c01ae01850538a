"""Running targets into a run folder. Ray is imported and started only if a step is left to do."""

import errno
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from features.errors import InputError
from runner.execution.failure import Failure
from runner.execution.worklist import Worklist
from runner.steps.graph import kinds_in_order, roots_of, walk
from runner.steps.step import Step, Target
from runner.store.cache import Cache
from runner.store.folder import Published, RunFolder
from runner.store.publishing import Publisher
from runner.store.status import read_status

_RESUME = "Run the same command again to resume."


@dataclass(frozen=True)
class Outcome:
    failures: dict[str, Failure]
    """By pair. The other pairs are published."""
    steps: int
    """How many were run."""


class Tally(NamedTuple):
    cached: int
    to_do: int


def execute(
    targets: Sequence[Target],
    out: Path,
    *,
    experiment: Mapping[str, Any],
    inputs: Mapping[str, str],
    workers: int | None = None,
    address: str | None = None,
    reuse: Sequence[Path] = (),
    basis_of: Callable[[str], str | None] | None = None,
    is_outdated: Callable[[Published], bool] | None = None,
    prune: bool = False,
) -> Outcome:
    """Publish every target in `out`, doing only the steps that no cache has.

    `basis_of` gives today's basis of a pair that is in the folder but not among the targets,
    or None if it cannot tell; that pair's results then stay. `is_outdated` may condemn a single
    earlier result too. With `prune`, a finished pair leaves in the cache only its kept records
    and what unfinished pairs need.
    """
    if workers is not None and workers < 1:
        raise InputError(f"--workers must be 1 or more, not {workers}.")
    if len({(target.pair, target.name) for target in targets}) < len(targets):
        raise ValueError("Two targets of one pair have the same name")
    others = [RunFolder(path).cache for path in reuse]
    try:
        with RunFolder.writing(out) as folder:
            publisher = Publisher(folder)
            withdrew = publisher.withdraw_stale(targets, basis_of, is_outdated)
            folder.describe(experiment, inputs)
            publisher.discard_damaged({target.pair for target in targets})
            worklist = Worklist(targets, publisher, Cache(folder.cache.folder, others), prune)
            before = read_status(folder)
            if worklist.left or withdrew or before is None or before.state != "finished":
                _work(worklist, workers, address)
            else:
                worklist.tracker.stop("finished")
    except KeyboardInterrupt:
        print(f"\nStopped. Finished steps are kept in {out}.", _RESUME, file=sys.stderr)
        raise
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise OSError(
            f"The disk is full, so {error.filename or out} was not written. Finished steps are "
            f"kept. Free some space (see `boustro cache --help`). {_RESUME}"
        ) from None
    return Outcome(worklist.failures, len(worklist.tracker.finished))


def pending(targets: Sequence[Target], out: Path, reuse: Sequence[Path] = ()) -> dict[str, Tally]:
    """The planned steps by kind. One that no unfinished target needs counts as cached.

    Steps that coroutine steps add as they run, such as tuning passes, are not counted.
    """
    cached = set().union(*(RunFolder(path).cache.own_keys() for path in reuse))
    left = targets
    if folder := RunFolder.find(out):
        cached |= folder.cache.own_keys()
        publisher = Publisher(folder)
        left = [target for target in targets if not publisher.stands(target)]
    to_do = {node.key for node in walk(roots_of(left), cached)} - cached
    steps = [node for node in walk(roots_of(targets)) if isinstance(node, Step)]
    counts = Counter((step.kind, step.key in to_do) for step in steps)
    kinds = kinds_in_order(steps)
    return {kind: Tally(counts[kind, False], counts[kind, True]) for kind in kinds}


def _work(worklist: Worklist, workers: int | None, address: str | None) -> None:
    worklist.tracker.start()
    state = "stopped"
    try:
        for pair, targets in list(worklist.left.items()):
            for name, target in list(targets.items()):
                if worklist.cache.has(target.step.key):
                    worklist.publish(pair, name)
        if worklist.left:
            _drive(worklist, workers, address)
        worklist.write_timings()
        state = "finished"
    finally:
        if state == "stopped":
            with suppress(OSError):
                worklist.write_timings()
        worklist.tracker.stop(state)


def _drive(worklist: Worklist, workers: int | None, address: str | None) -> None:
    from runner.cluster.machine import available_cpus
    from runner.cluster.release import release_reader
    from runner.cluster.session import joined_ray, local_ray

    if address is None:
        workers = workers or available_cpus()
        session, release = local_ray(workers), None
    else:
        session, release = joined_ray(address), release_reader()()
    with session:
        from runner.cluster.driver import Driver

        Driver(worklist, workers, release).run()
