"""Keeping one worker on each CPU of the cluster, as nodes come and go."""

import asyncio
import logging
import time
from collections import Counter
from typing import Any

import ray
from ray.exceptions import RayError

from features.errors import InputError
from runner.cluster.release import ask_release, on_node, refusal
from runner.cluster.scheduler import RemoteWorker, Scheduler, spawn
from runner.cluster.worker import Worker

_FAILED_STARTS = 5  # In a row, before a node is refused.
_START_SECONDS = 120  # Another job may have its CPU, and another node may have one free.
_ANSWER_SECONDS = 5
_MOST_KEPT_BYTES = 2 << 30
_MOST_PLACEHOLDERS = 256

logger = logging.getLogger(__name__)

# Ray restarts a worker's process, and repeats its call. Each worker is tied to its node:
# otherwise, when the node dies, Ray holds the call until another node has a free CPU, which in
# a full cluster is never. So it is we who start the workers of a new node.
_Worker: Any = ray.remote(num_cpus=1, max_restarts=3, max_task_retries=1)(Worker)

NodeInfo = dict[str, Any]
"""An item of `ray.nodes()`."""


@ray.remote(num_cpus=1)
def _placeholder() -> None:
    """Waits for a CPU. Ray's autoscaler sees only such work, not the calls in our queues."""


class NodeWatcher:
    def __init__(self, scheduler: Scheduler, limit: int | None, release: str | None) -> None:
        """Start at most `limit` workers, on nodes that have `release` if one is given."""
        self._scheduler, self._limit, self._release = scheduler, limit, release
        self._nodes: dict[str, NodeInfo] = {}  # The living ones that have CPUs, by their ids.
        self._accepted: set[str] = set()
        self._refusals: dict[str, str] = {}
        self._starting: set[RemoteWorker] = set()
        self._failed_starts: Counter[str] = Counter()
        self._slow_starts: Counter[str] = Counter()
        self._placeholders: list[Any] = []

    @property
    def workers(self) -> int:
        """Those that are still starting count too."""
        return len(self._scheduler.workers) + len(self._starting)

    async def watch(self) -> None:
        """Runs until every node that has CPUs is refused, and then raises the reason."""
        had_workers = time.monotonic()
        while True:
            await self._update_nodes()
            if self._nodes and self._nodes.keys() <= self._refusals.keys():
                raise InputError(self._refusals[next(iter(self._nodes))])
            self._add_workers()
            self._update_placeholders()
            if self._scheduler.workers:
                had_workers = time.monotonic()
            elif time.monotonic() - had_workers > 30:
                logger.warning("Waiting for a node with a free CPU.")
            await asyncio.sleep(1 if self._scheduler.workers else 0.2)

    async def stop(self) -> None:
        """End the workers. First ask them, since a run may end before Ray notices a dead node."""
        self._limit = 0
        await self._update_nodes()
        free = [worker for worker in self._scheduler.workers if not worker.batch]
        asked = (asyncio.wait_for(worker.answers(), _ANSWER_SECONDS) for worker in free)
        answers = await asyncio.gather(*asked, return_exceptions=True)
        alive = {w.address for w, answer in zip(free, answers, strict=True) if answer is True}
        for address in {worker.address for worker in free} - alive:
            _warn_of_loss(address)
        for worker in self._scheduler.workers | self._starting:
            ray.kill(worker.actor)

    async def _update_nodes(self) -> None:
        listed = await asyncio.to_thread(ray.nodes)
        before = self._nodes
        self._nodes = {n["NodeID"]: n for n in listed if n["Alive"] and n["Resources"].get("CPU")}
        for node in before.keys() - self._nodes.keys():
            _warn_of_loss(before[node]["NodeManagerAddress"])
        for worker in [w for w in self._scheduler.workers if w.node not in self._nodes]:
            self._scheduler.remove(worker)
        for node in self._nodes.keys() - before.keys():
            if self._release is None:
                self._accepted.add(node)
            else:
                spawn(self._check_release(node, self._nodes[node]["NodeManagerAddress"]))

    async def _check_release(self, node: str, address: str) -> None:
        try:
            theirs = await ask_release(node)
        except RayError as error:
            theirs = error
        if theirs == self._release:
            self._accepted.add(node)
        else:
            self._refuse(node, refusal(address, theirs, self._release))

    def _refuse(self, node: str, reason: str) -> None:
        self._accepted.discard(node)
        self._refusals[node] = reason
        logger.warning(reason)

    def _add_workers(self) -> None:
        count = Counter(worker.node for worker in self._scheduler.workers | self._starting)
        usable = [node for node in self._nodes if node in self._accepted]
        while self._limit is None or self.workers < self._limit:
            free = [n for n in usable if count[n] + 1 <= self._nodes[n]["Resources"]["CPU"]]
            if not free:
                return
            node = min(free, key=lambda node: (self._slow_starts[node], count[node]))
            count[node] += 1
            worker = _new_worker(self._nodes[node])
            self._starting.add(worker)
            spawn(self._await_start(worker))

    async def _await_start(self, worker: RemoteWorker) -> None:
        try:
            await asyncio.wait_for(worker.actor.ready.remote(), _START_SECONDS)
        except TimeoutError:
            ray.kill(worker.actor)
            self._slow_starts[worker.node] += 1
        except RayError as error:
            ray.kill(worker.actor)
            self._failed_starts[worker.node] += 1
            if self._failed_starts[worker.node] == _FAILED_STARTS:
                self._refuse(worker.node, f"No worker starts on the node {worker.address}: {error}")
        else:
            self._failed_starts[worker.node] = 0
            self._scheduler.add(worker)
        finally:
            self._starting.remove(worker)

    def _update_placeholders(self) -> None:
        wanted = min(self._scheduler.waiting, _MOST_PLACEHOLDERS)
        if self._limit is not None:
            wanted = max(0, min(wanted, self._limit - self.workers))
        if waiting := self._placeholders:
            _, waiting = ray.wait(waiting, num_returns=len(waiting), timeout=0)
        while len(waiting) > wanted:
            ray.cancel(waiting.pop())
        self._placeholders = waiting + [_placeholder.remote() for _ in range(wanted - len(waiting))]


def _new_worker(info: NodeInfo) -> RemoteWorker:
    node, resources = info["NodeID"], info["Resources"]
    # Ray cannot spill a record that a worker keeps, so together they leave half the store free.
    kept = min(resources.get("object_store_memory", 0) / 2 / resources["CPU"], _MOST_KEPT_BYTES)
    actor = _Worker.options(scheduling_strategy=on_node(node)).remote(kept)
    return RemoteWorker(actor, node, info["NodeManagerAddress"], resources.get("memory", 0))


def _warn_of_loss(address: str) -> None:
    logger.warning(f"The node {address} is gone or does not answer. Other nodes do its work.")
