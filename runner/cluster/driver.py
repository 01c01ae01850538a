"""The submitting machine's half of a run: it feeds the coordinator and stores what comes back."""

import logging
from collections import Counter
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from features.errors import InputError
from runner.cluster import messages
from runner.cluster.coordinator import Coordinator
from runner.cluster.packing import pack
from runner.cluster.release import ask_release, on_node, refusal
from runner.execution.failure import Failure
from runner.execution.worklist import Worklist
from runner.steps.ref import LocalData
from runner.store.record import encode

ATTEMPTS = 4
"""How often a target, or a coordinator that finishes no step, is begun before giving up."""

logger = logging.getLogger(__name__)


class Driver:
    def __init__(self, worklist: Worklist, workers: int | None, release: str | None) -> None:
        self._worklist, self._tracker = worklist, worklist.tracker
        self._workers, self._release = workers, release
        self._ranks = {pair: rank for rank, pair in enumerate(worklist.left)}
        self._sources: dict[str, LocalData] = {}
        self._losses: Counter[tuple[str, str]] = Counter()
        self._warned: set[str] = set()
        self._active: set[str] = set()
        self._coordinator: Any = None
        self._sent: list[Any] = []

    def run(self) -> None:
        # The coordinator runs on this node, whose loss would end the run anyway.
        here = ray.get_runtime_context().get_node_id()
        if self._release and (theirs := ray.get(ask_release(here))) != self._release:
            raise InputError(refusal(ray.util.get_node_ip_address(), theirs, self._release))
        actor: Any = ray.remote(num_cpus=0, scheduling_strategy=on_node(here))(Coordinator)
        deaths = 0
        while self._worklist.left:
            finished = len(self._tracker.finished)
            cached = self._worklist.cache.all_keys()
            self._coordinator = actor.remote(cached, self._workers, self._release)
            self._active, self._sent = set(), []
            try:
                self._serve()
            except RayTaskError as error:
                self._worklist.abandon(Failure.of(error, "coordinating"))
            except RayError as error:  # Not only RayActorError: Ray kills when memory runs out.
                deaths = 1 if len(self._tracker.finished) > finished else deaths + 1
                if deaths == ATTEMPTS:
                    self._worklist.abandon(Failure(f"The coordinator died {deaths} times: {error}"))
                else:
                    logger.warning("The coordinator died. Another goes on from the stored steps.")
                ray.kill(self._coordinator)

    def _serve(self) -> None:
        while self._worklist.left:
            self._admit()
            news = ray.get(self._coordinator.news.remote())
            if self._sent:  # An error in a call that nobody waits for would be a silent hang.
                answered, self._sent = ray.wait(self._sent, num_returns=len(self._sent), timeout=0)
                ray.get(answered)
            self._tracker.workers = news.workers
            for pair in self._active:
                self._tracker.pairs[pair].running = news.running.get(pair, [])
            news.events.reverse()
            while news.events:  # Each is dropped when done, and so is the value it refers to.
                self._handle(news.events.pop())
            self._tracker.refresh()

    def _admit(self) -> None:
        """One pair more than workers: none waits at another's barrier, and memory is bounded."""
        for pair in list(self._worklist.left):
            if len(self._active) > max(1, self._tracker.workers):
                return
            if pair not in self._active:
                self._active.add(pair)
                self._worklist.begin(pair)
                self._submit(pair, list(self._worklist.left[pair]))

    def _submit(self, pair: str, names: list[str]) -> None:
        steps = {name: self._worklist.missing(pair, name) for name in names}
        self._send("begin", pair, self._ranks[pair], pack(steps, self._sources))

    def _send(self, method: str, *args: Any) -> None:
        self._sent.append(getattr(self._coordinator, method).remote(*args))

    def _handle(self, event: messages.Event) -> None:
        match event:
            case messages.Wanted(key):
                self._send("supply", key, self._find(key))
            case messages.Finished(entry, None):
                self._worklist.ledger.add(entry)
            case messages.Finished(entry, reference):
                try:
                    record = ray.get(reference)
                except RayError:  # Its node died first. Whoever needs it has it made again.
                    ray.get(self._coordinator.forget.remote())
                else:
                    self._worklist.store(entry, record)
            case messages.Reached():
                self._settle(event)
            case messages.Warned(message) if message not in self._warned:
                self._warned.add(message)
                logger.warning("%s", message)
            case messages.Halted(failure):
                if failure.bad_input:
                    raise InputError("No node of the cluster can do the work.")
                self._worklist.abandon(failure)

    def _find(self, key: str) -> tuple[Any, int] | Failure | None:
        if key not in self._sources:
            record = self._worklist.cache.get(key)
        else:
            try:
                record = encode(self._sources[key].read())
            except Exception as error:
                return Failure.of(error, "reading the input")
        return None if record is None else (ray.put(record), len(record))

    def _settle(self, event: messages.Reached) -> None:
        pair, name, failure, lost = event
        if pair not in self._worklist.left:
            return
        if failure and not lost:
            self._worklist.fail(pair, name, failure)
        elif lost or not self._worklist.publish(pair, name):
            self._losses[pair, name] += 1
            if self._losses[pair, name] < ATTEMPTS:
                ray.get(self._coordinator.forget.remote())
                self._submit(pair, [name])
            else:
                cause = (
                    f"Its work was lost {ATTEMPTS} times, last in {failure or 'storing it.'} "
                    "If memory ran out, use fewer --workers."
                )
                self._worklist.fail(pair, name, Failure(cause))
        if pair not in self._worklist.left:
            self._active.remove(pair)
            self._send("end", self._ranks[pair])
