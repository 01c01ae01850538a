"""The targets that a run has left, and what it does to the folder as they finish."""

import time
from collections import Counter
from collections.abc import Callable, Sequence

from runner.execution.failure import Failure
from runner.execution.progress import Tracker
from runner.execution.pruning import Pruner
from runner.results.publishing import Publisher
from runner.results.timings import Timings
from runner.steps.graph import Target, roots_of, walk
from runner.steps.ref import LocalData
from runner.steps.step import Step
from runner.store.cache import Cache
from runner.store.ledger import Entry, Ledger
from runner.store.record import decode, encode
from runner.store.status import PairStatus
from runner.store.values import Bytes

_TIMINGS_SECONDS = 60

Executor = Callable[["Worklist"], None]
"""Runs steps until every target of a worklist is published or has failed."""


class Worklist:
    def __init__(
        self, targets: Sequence[Target], publisher: Publisher, cache: Cache, prune: bool
    ) -> None:
        self.cache = cache
        self.left: dict[str, dict[str, Target]] = {}
        """The targets that are neither published nor failed, by pair and name."""
        for target in targets:
            if not publisher.stands(target):
                self.left.setdefault(target.pair, {})[target.name] = target
        self.failures: dict[str, Failure] = {}
        """The first of each pair."""
        pairs = {}
        for pair, count in Counter(target.pair for target in targets).items():
            left = len(self.left.get(pair, ()))
            pairs[pair] = PairStatus("left" if left else "done", count, left)
        self.tracker = Tracker(publisher.folder, pairs)
        self._publisher, self.timings = publisher, Timings(publisher)
        self._pruner = Pruner(self.left, publisher) if prune else None
        self._ledger: Ledger | None = None
        self._timed = time.monotonic()
        self._whole: set[str] = set()  # Records in this folder that were written or verified now.

    @property
    def ledger(self) -> Ledger:
        """Read on first use: a finished run has no need of it."""
        self._ledger = self._ledger or Ledger(self._publisher.folder)
        return self._ledger

    def begin(self, pair: str) -> None:
        roots = roots_of(self.left[pair].values())
        cached = {node.key for node in walk(roots) if self.cache.has(node.key)}
        steps = (node for node in walk(roots, cached) if isinstance(node, Step))
        self.tracker.pairs[pair].state = "running"
        self.tracker.planned[pair] = {step.key for step in steps if step.type.stored} - cached

    def missing(self, pair: str, name: str) -> list[Step]:
        """The steps that a target needs in this folder, and that no cache can give."""
        target = self.left[pair][name]
        steps = [node for node in roots_of([target]) if isinstance(node, Step)]
        for step in steps:
            if step.key not in self._whole and self.cache.get(step.key, adopt=True) is not None:
                self._whole.add(step.key)
        return [step for step in steps if step.key not in self._whole]

    def store(self, entry: Entry, record: Bytes | None) -> None:
        """With no record, only the step's cost is kept."""
        self.ledger.add(entry)
        if record is None:
            return
        self.cache.put(entry.key, record)
        self._whole.add(entry.key)
        self.tracker.finished.add(entry.key)

    def publish(self, pair: str, name: str) -> bool:
        """Publish a target from the cache. False if a step that it needs is not there."""
        target = self.left[pair][name]
        record = self.cache.get(target.step.key, adopt=True)
        if record is None:
            self._whole.discard(target.step.key)
            return False
        self._whole.add(target.step.key)
        if self.missing(pair, name):
            return False
        try:
            for node in target.keep:
                if isinstance(node, LocalData) and node.key not in self._whole:
                    if self.cache.get(node.key, adopt=True) is None:
                        self.cache.put(node.key, encode(node.read()))
                    self._whole.add(node.key)
            self._publisher.publish(target, decode(record))
        except OSError:
            raise
        except Exception as error:
            self.fail(pair, name, Failure.of(error, f"publishing {name}"))
        else:
            self.tracker.pairs[pair].left -= 1
            self._remove(pair, name)
        return True

    def fail(self, pair: str, name: str, failure: Failure) -> None:
        first = self.failures.setdefault(pair, failure)
        status = self.tracker.pairs[pair]
        status.cause, status.traceback = first.cause, first.traceback
        self._remove(pair, name)

    def abandon(self, failure: Failure) -> None:
        for pair, targets in list(self.left.items()):
            for name in list(targets):
                self.fail(pair, name, failure)

    def write_timings(self) -> None:
        self.timings.write(self.ledger)
        self._timed = time.monotonic()

    def _remove(self, pair: str, name: str) -> None:
        del self.left[pair][name]
        if not self.left[pair]:
            del self.left[pair]
            self.tracker.ended(pair)
            if self._pruner and pair not in self.failures:
                self._whole -= self._pruner.prune(pair, self.ledger)
            if time.monotonic() - self._timed > _TIMINGS_SECONDS:
                self.write_timings()
