"""Running targets into a run folder. An executor is started only if a step is left to do."""

import errno
import logging
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from runner.execution.failure import Failure
from runner.execution.worklist import Executor, Worklist
from runner.results.publishing import Publisher, same_translations
from runner.steps.graph import Target, kinds_in_order, roots_of, walk
from runner.steps.step import Step
from runner.store.cache import Cache
from runner.store.folder import RunFolder
from runner.store.lock import in_use
from runner.store.manifest import Published
from runner.store.status import read_status
from runner.store.upgrade import upgrade

_RESUME = "Run the same command again to resume."


@dataclass(frozen=True)
class Outcome:
    failures: dict[str, Failure]
    """By pair. The other pairs are published."""
    steps: int
    """How many were run."""


class StepCount(NamedTuple):
    cached: int
    to_do: int


def execute(
    targets: Sequence[Target],
    out: Path,
    executor: AbstractContextManager[Executor],
    *,
    experiment: Mapping[str, Any],
    inputs: Mapping[str, str],
    reuse: Sequence[Path] = (),
    stays: Callable[[Published], bool] = lambda entry: True,
    prune: bool = False,
    warning: str = "",
    must_start: bool = False,
) -> Outcome:
    """Publish every target in `out`, doing only the steps that no cache has.

    `stays` says whether an earlier result that is not among the targets may stand beside them.
    With `prune`, a finished pair leaves in the cache only its kept records and what unfinished
    pairs need. `warning` is shown when results have been withdrawn. With `must_start`, the
    executor starts even if no step is left to do.
    """
    if len({(target.pair, target.name) for target in targets}) < len(targets):
        raise ValueError("Two targets of one pair have the same name")
    others = [RunFolder(path).cache for path in reuse]
    try:
        with ExitStack() as stack:
            start = cache(lambda: stack.enter_context(executor))
            # It may refuse, so it starts before anything in the folder is changed.
            has_work = bool(steps_to_do(targets, out, reuse))
            if (must_start or has_work) and not in_use(out):
                start()
            folder = stack.enter_context(RunFolder.writing(out))
            upgrade(folder)
            publisher = Publisher(folder)
            publisher.repair()
            stale = _remove_stale(publisher, targets, stays)
            if stale and warning:
                logging.getLogger(__name__).warning(warning)
            folder.describe(experiment, inputs)
            publisher.discard_damaged({target.pair for target in targets})
            publisher.add_new_columns()
            worklist = Worklist(targets, publisher, Cache(folder.cache.folder, others), prune)
            before = read_status(folder)
            finished = before is not None and before.state == "finished"
            if worklist.left or stale or not (finished and worklist.timings.are_whole()):
                _work(worklist, start)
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


def pending(
    targets: Sequence[Target], out: Path, reuse: Sequence[Path] = ()
) -> dict[str, StepCount]:
    """The planned steps by kind. One that no unfinished target needs counts as cached.

    Steps that coordinated steps add as they run, such as tuning passes, are not counted.
    """
    to_do = {step.key for step in steps_to_do(targets, out, reuse)}
    steps = [node for node in walk(roots_of(targets)) if isinstance(node, Step)]
    counts = Counter((step.kind, step.key in to_do) for step in steps)
    kinds = kinds_in_order(steps)
    return {kind: StepCount(counts[kind, False], counts[kind, True]) for kind in kinds}


def steps_to_do(targets: Sequence[Target], out: Path, reuse: Sequence[Path]) -> list[Step[Any]]:
    """The planned steps that an unfinished target needs, and that no cache has."""
    cached = set().union(*(RunFolder(path).cache.own_keys() for path in reuse))
    if folder := RunFolder.find(out):
        cached |= folder.cache.own_keys()
        publisher = Publisher(folder)
        targets = [target for target in targets if not publisher.stands(target)]
    nodes = walk(roots_of(targets), cached)
    return [node for node in nodes if isinstance(node, Step) and node.key not in cached]


def _remove_stale(
    publisher: Publisher, targets: Sequence[Target], stays: Callable[[Published], bool]
) -> bool:
    """Remove the results that may not stand beside the targets. Returns whether there were any."""
    today = {(target.pair, target.name): target for target in targets}
    scored_again, withdrawn = [], []
    for entry in publisher.published:
        target = today.get((entry.pair, entry.name))
        if entry.key == target.step.key if target else stays(entry):
            continue
        if target and same_translations(entry, target):
            scored_again.append(entry)
        else:
            withdrawn.append(entry)
    publisher.make_pending(scored_again)  # First, so that no test outlasts one of its systems.
    publisher.withdraw(withdrawn)
    return bool(scored_again or withdrawn)


def _work(worklist: Worklist, start: Callable[[], Executor]) -> None:
    worklist.tracker.start()
    state = "stopped"
    try:
        for pair, targets in list(worklist.left.items()):
            for name, target in list(targets.items()):
                if worklist.cache.has(target.step.key):
                    worklist.publish(pair, name)
        if worklist.left:
            start()(worklist)
        worklist.write_timings()
        state = "finished"
    finally:
        if state == "stopped":
            with suppress(OSError):
                worklist.write_timings()
        worklist.tracker.stop(state)
