"""The caller's half of a run: it gives the coordinator work, and stores what comes back."""

import io
import logging
import pickle
from collections import Counter
from typing import Any

from features.errors import InputError
from runner.cluster import messages
from runner.cluster.connection import Connection
from runner.cluster.machine import memory_advice
from runner.execution.failure import Failure, StepFailed
from runner.execution.worklist import Worklist
from runner.steps.ref import LocalData
from runner.store.record import encode
from runner.store.values import Bytes

ATTEMPTS = 4
"""How often a target, or a coordinator that finishes no step, is started before it fails."""

logger = logging.getLogger(__name__)


class Driver:
    def __init__(self, session: Connection, worklist: Worklist, workers: int | None) -> None:
        self._session, self._workers = session, workers
        self._worklist, self._tracker = worklist, worklist.tracker
        self._ranks = {pair: rank for rank, pair in enumerate(worklist.left)}
        self._local_data: dict[str, LocalData[Any]] = {}
        self._losses: Counter[tuple[str, str]] = Counter()
        self._warned: set[str] = set()
        self._active: set[str] = set()

    def run(self) -> None:
        deaths = 0
        while self._worklist.left:
            finished = len(self._tracker.finished)
            self._session.call("start_coordinator", self._worklist.cache.all_keys(), self._workers)
            self._active = set()
            try:
                while self._worklist.left:
                    self._start_pairs()
                    self._handle(self._session.call("next_event"))
            except StepFailed as error:
                self._worklist.abandon(error.failure)
            except messages.CoordinatorDied as error:
                deaths = 1 if len(self._tracker.finished) > finished else deaths + 1
                if deaths == ATTEMPTS:
                    cause = f"The coordinator died {deaths} times: {error} {memory_advice()}"
                    self._worklist.abandon(Failure(cause))
                else:
                    logger.warning("The coordinator died. A new one continues from the cache.")
        for message in self._session.call("stop_coordinator"):
            self._warn(message)

    def _start_pairs(self) -> None:
        """With one pair more than workers, every worker has work, and memory is bounded."""
        for pair in self._worklist.left:
            if len(self._active) > max(1, self._tracker.workers):
                return
            if pair not in self._active:
                self._active.add(pair)
                self._worklist.begin(pair)
                self._submit(pair, list(self._worklist.left[pair]))

    def _submit(self, pair: str, names: list[str]) -> None:
        file = io.BytesIO()
        steps = {name: self._worklist.missing(pair, name) for name in names}
        _StepPickler(file, self._local_data).dump(steps)
        self._session.call("tell", "begin", pair, self._ranks[pair], file.getvalue())

    def _handle(self, event: messages.Event) -> None:
        match event:
            case messages.Progress(workers, running):
                self._tracker.workers = workers
                for pair in self._active:
                    self._tracker.pairs[pair].running = running.get(pair, [])
                self._tracker.refresh()
            case messages.Wanted(key):
                self._session.call("supply", key, self._find(key))
            case messages.Finished(entry, None):
                self._worklist.ledger.add(entry)
            case messages.Finished(entry, record):
                self._worklist.store(entry, record)
            case messages.TargetEnded():
                self._end_target(event)
            case messages.Warned(message):
                self._warn(message)
            case messages.Halted(failure):
                if failure.bad_input:
                    raise InputError("No node of the cluster can do the work.")
                self._worklist.abandon(failure)

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            logger.warning("%s", message)

    def _find(self, key: str) -> Bytes | Failure | None:
        if key not in self._local_data:
            return self._worklist.cache.get(key)
        try:
            return encode(self._local_data[key].read())
        except Exception as error:
            return Failure.of(error, "reading the input")

    def _end_target(self, event: messages.TargetEnded) -> None:
        pair, name, failure, lost = event
        if pair not in self._worklist.left:
            return
        if failure and not lost:
            self._worklist.fail(pair, name, failure)
        elif lost or not self._worklist.publish(pair, name):
            self._losses[pair, name] += 1
            if self._losses[pair, name] < ATTEMPTS:
                self._session.call("tell", "forget")
                self._submit(pair, [name])
            else:
                where = failure or "storing it."
                cause = f"Its work was lost {ATTEMPTS} times, last in {where} {memory_advice()}"
                self._worklist.fail(pair, name, Failure(cause))
        if pair not in self._worklist.left:
            self._active.remove(pair)
            self._session.call("tell", "end", self._ranks[pair])


class _StepPickler(pickle.Pickler):
    """Sends only the keys of local data, and keeps the data for when the coordinator asks."""

    def __init__(self, file: io.BytesIO, local_data: dict[str, LocalData[Any]]) -> None:
        super().__init__(file)
        self._local_data = local_data

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, LocalData):
            self._local_data[item.key] = item
            return LocalData, (item.key, messages.ask_driver)
        return NotImplemented
