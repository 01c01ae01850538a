"""Keeping one worker on each CPU of the cluster, as nodes come and go."""

import asyncio
import logging
import time
from collections import Counter
from typing import Any

import ray
from ray.exceptions import RayError

from features.errors import InputError
from runner.cluster.background import spawn
from runner.cluster.pool import Member, Pool
from runner.cluster.release import ask_release, on_node, refusal
from runner.cluster.worker import Worker

RESTARTS = 3
"""How often Ray restarts a worker's process. After that, a new worker takes its place."""
_FAILED_STARTS = 5  # In a row, before a node is given up.
_START_SECONDS = 120  # Its CPU may be another job's, and another node may have one free.
_MOST_ROOM = 2 << 30
_MOST_DEMAND = 256

logger = logging.getLogger(__name__)

# A worker is tied to its node. Otherwise, when the node dies, Ray holds its call until some
# other node has a free CPU, which in a full cluster is never.
_Worker: Any = ray.remote(num_cpus=1, max_restarts=RESTARTS, max_task_retries=1)(Worker)


@ray.remote(num_cpus=1)
def _demand() -> None:
    """Waits for a CPU. An autoscaler sees only such work, not the calls that wait in the pool."""


class Staffing:
    def __init__(self, pool: Pool, limit: int | None, release: str | None) -> None:
        """Hire at most `limit` workers, on nodes that have `release` if one is given."""
        self._pool, self._limit, self._release = pool, limit, release
        self._refusals: dict[str, str | None] = {}  # By node; None once it is accepted.
        self._asked: dict[str, str] = {}  # The addresses of the living nodes that were vetted.
        self._starting: Counter[str] = Counter()
        self._failed: Counter[str] = Counter()
        self._passed_over: Counter[str] = Counter()
        self._demands: list[Any] = []

    @property
    def size(self) -> int:
        return len(self._pool.members) + self._starting.total()

    async def watch(self) -> None:
        """Runs until every node that has CPUs is refused, and then says why."""
        staffed = time.monotonic()
        while True:
            listed = await asyncio.to_thread(ray.nodes)
            nodes = {n["NodeID"]: n for n in listed if n["Alive"] and n["Resources"].get("CPU")}
            for node in self._asked.keys() - nodes.keys():
                logger.warning(f"The node {self._asked.pop(node)} is gone. Others do its work.")
            for member in [m for m in self._pool.members if m.node not in nodes]:
                self._pool.remove(member)
            refusals = [self._refusals.get(node) for node in nodes]
            if refusals and all(refusals):
                raise InputError(refusals[0])
            for node in nodes.keys() - self._asked.keys():
                self._asked[node] = nodes[node]["NodeManagerAddress"]
                if self._release is None:
                    self._refusals[node] = None
                else:
                    spawn(self._vet(nodes[node]))
            self._hire([n for key, n in nodes.items() if self._refusals.get(key, "") is None])
            self._show_demand()
            self._pool.tidy()
            if self._pool.members:
                staffed = time.monotonic()
            elif time.monotonic() - staffed > 30:
                logger.warning("Waiting for a node with a free CPU.")
            await asyncio.sleep(1 if self._pool.members else 0.2)

    def _hire(self, nodes: list[dict[str, Any]]) -> None:
        count = self._starting + Counter(member.node for member in self._pool.members)
        while self._limit is None or self.size < self._limit:
            free = [node for node in nodes if count[node["NodeID"]] + 1 <= node["Resources"]["CPU"]]
            if not free:
                return
            node = min(free, key=lambda n: (self._passed_over[n["NodeID"]], count[n["NodeID"]]))
            count[node["NodeID"]] += 1
            self._starting[node["NodeID"]] += 1
            spawn(self._start(node))

    async def _vet(self, node: dict[str, Any]) -> None:
        try:
            theirs = await ask_release(node["NodeID"])
        except RayError as error:
            theirs = f"no working Python ({type(error).__name__})"
        if theirs == self._release:
            self._refusals[node["NodeID"]] = None
        else:
            self._refuse(node, refusal(node["NodeManagerAddress"], theirs, str(self._release)))

    async def _start(self, node: dict[str, Any]) -> None:
        key, address, resources = node["NodeID"], node["NodeManagerAddress"], node["Resources"]
        actor = _Worker.options(scheduling_strategy=on_node(key)).remote()
        try:
            await asyncio.wait_for(actor.ready.remote(), _START_SECONDS)
        except TimeoutError:
            ray.kill(actor)
            self._passed_over[key] += 1
        except RayError as error:
            ray.kill(actor)
            self._failed[key] += 1
            if self._failed[key] == _FAILED_STARTS:
                self._refuse(node, f"No worker starts on the node {address}: {error}")
        else:
            self._failed[key] = 0
            # Ray cannot spill what a worker holds, so together they leave half the store free.
            room = resources.get("object_store_memory", 0) / 2 / resources["CPU"]
            self._pool.add(Member(actor, key, address, int(min(room, _MOST_ROOM))))
        finally:
            self._starting[key] -= 1

    def _refuse(self, node: dict[str, Any], reason: str) -> None:
        self._refusals[node["NodeID"]] = reason
        logger.warning(reason)

    def _show_demand(self) -> None:
        wanted = min(self._pool.waiting, _MOST_DEMAND)
        if self._limit is not None:
            wanted = min(wanted, self._limit - self.size)
        if self._demands:
            _, self._demands = ray.wait(self._demands, num_returns=len(self._demands), timeout=0)
        while len(self._demands) > wanted:
            ray.cancel(self._demands.pop())
        self._demands += [_demand.remote() for _ in range(wanted - len(self._demands))]
