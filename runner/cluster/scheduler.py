"""Choosing a worker for each call.

Ray schedules tasks by their data and their memory. But a call of an actor goes to the actor
that the caller names, and Ray counts only the actor's fixed resources. So we choose:

- by distance: a worker that has decoded the call's model, else one whose node has a copy;
- by the order of the pairs, so that early pairs end and free their memory;
- by memory: a node runs calls at the same time only if their needs fit into its memory;
- by CPUs: each worker stands for one, so a call that needs several leaves other workers idle.
"""

import asyncio
from collections import defaultdict, deque
from collections.abc import Coroutine, Sequence
from dataclasses import dataclass, field
from typing import Any

from ray.exceptions import RayError, RayTaskError

from runner.cluster.calls import LIVE_HANDLES, Call, RayHandle, lost

_LARGEST_BATCH = 8
_QueueKey = tuple[int, int]  # A pair's rank, and the number of its calls' model or -1.
_TASKS: set[asyncio.Task[None]] = set()


def spawn(work: Coroutine[Any, Any, None]) -> None:
    """Start a task that nobody awaits. The event loop alone would let it be collected."""
    task = asyncio.create_task(work)
    _TASKS.add(task)
    task.add_done_callback(_TASKS.discard)


@dataclass(eq=False)
class RemoteWorker:
    """What the coordinator knows of one worker."""

    actor: Any
    node: str
    address: str
    node_memory: float
    """The bytes that the workers of its node share, outside the object store."""
    models: set[int] = field(default_factory=set)
    """The numbers of the large values that it was sent."""
    batch: Sequence[Call] = ()
    """The calls that it runs now."""
    memory: int = 0
    """The bytes that its batch needs, while it has one."""
    last_queue: _QueueKey | None = None
    needs_check: bool = False
    """A call on its node was lost, so it must answer before it gets another."""
    _methods: dict[int, Any] = field(default_factory=dict)

    def run_method(self, calls: int) -> Any:
        """`Worker.run` for a batch of this size. Setting its options each time is slow."""
        if calls not in self._methods:
            self._methods[calls] = self.actor.run.options(num_returns=1 + calls)
        return self._methods[calls]

    async def answers(self) -> bool:
        """Waits until Ray has restarted the worker, or has declared it dead."""
        try:
            await self.actor.ready.options(max_task_retries=-1).remote()
        except RayError:
            return False
        return True

    def distance(self, model: RayHandle | None) -> int:
        """0 if it has the model, 1 if its node has the record, else 2."""
        if model is None:
            return 1
        return 0 if model.number in self.models else 1 if self.node in model.nodes else 2


class Scheduler:
    def __init__(self) -> None:
        self.workers: set[RemoteWorker] = set()
        self.waiting = 0
        self._idle: list[RemoteWorker] = []
        self._queues: dict[_QueueKey, deque[Call]] = {}
        self._by_node: defaultdict[str, set[RemoteWorker]] = defaultdict(set)

    def add(self, worker: RemoteWorker) -> None:
        self.workers.add(worker)
        self._by_node[worker.node].add(worker)
        self._continue(worker)

    def remove(self, worker: RemoteWorker) -> None:
        self.workers.discard(worker)
        self._by_node[worker.node].discard(worker)
        if worker in self._idle:
            self._idle.remove(worker)

    def submit(self, call: Call) -> None:
        nodes = {node for node in {idle.node for idle in self._idle} if self._fits(node, call)}
        if able := [worker for worker in self._idle if worker.node in nodes]:
            worker = min(able, key=lambda worker: worker.distance(call.model))
            self._idle.remove(worker)
            self._start(worker, [call])
        else:
            self._queues.setdefault(_queue_key(call), deque()).append(call)
            self.waiting += 1

    def take(self, worker: RemoteWorker) -> list[Call]:
        """A worker's next calls, all of one step.

        Ray sends each call as a message of its own, which takes the coordinator about a
        millisecond (`benchmarks/coordinator.py`). So while many wait, several go together.
        Batches shrink with the queue (guided self-scheduling), and workers end together.
        """
        batch: list[Call] = []
        while self._queues and not batch:
            key = worker.last_queue if worker.last_queue in self._queues else self._nearest(worker)
            queue, step = self._queues[key], self._queues[key][0].step.key
            size = max(1, min(_LARGEST_BATCH, self.waiting // (2 * len(self.workers))))
            while queue and queue[0].step.key == step and len(batch) < size:
                if not self._fits(worker.node, queue[0]):
                    return batch
                self.waiting -= 1
                if not (call := queue.popleft()).outcome.cancelled():
                    batch.append(call)
            if not queue:
                del self._queues[key]
        return batch

    def _nearest(self, worker: RemoteWorker) -> _QueueKey:
        """Of the queues whose models are nearest to a worker, that of the earliest pair."""
        return min(self._queues, key=lambda key: (worker.distance(self._queues[key][0].model), key))

    def _fits(self, node: str, call: Call) -> bool:
        """A node that runs nothing takes any call, however large."""
        workers = self._by_node[node]
        running = [worker for worker in workers if worker.batch]
        if not running:
            return True
        memory = call.memory + sum(worker.memory for worker in running)
        cpus = call.step.cpus + sum(worker.batch[0].step.cpus for worker in running)
        return memory <= running[0].node_memory and cpus <= len(workers)

    def _continue(self, worker: RemoteWorker) -> None:
        """Find the next thing to do for a worker that has nothing."""
        if worker not in self.workers:
            return
        if worker.needs_check:
            spawn(self._check(worker))
        elif batch := self.take(worker):
            self._start(worker, batch)
        else:
            self._idle.append(worker)

    def _start(self, worker: RemoteWorker, batch: Sequence[Call]) -> None:
        worker.batch, worker.last_queue = batch, _queue_key(batch[0])
        worker.memory = max(call.memory for call in batch)  # They run one after another.
        spawn(self._run(worker, batch))

    async def _run(self, worker: RemoteWorker, batch: Sequence[Call]) -> None:
        node_failed = False
        try:
            await _send(worker, batch)
        except Exception as error:
            node_failed = not isinstance(error, RayTaskError)  # That would be a lost argument.
            for call in batch:
                if not call.outcome.done():
                    call.outcome.set_exception(lost(error, call.step.title))
        worker.batch = ()
        if node_failed:
            # Ray needs many seconds to declare a node dead. Until then, each of its workers
            # would lose a call, and the call's target would use up its attempts.
            for other in self._by_node[worker.node]:
                other.needs_check = True
        self._continue(worker)
        if node_failed or self._queues:  # Idle workers may have waited for its memory or CPUs.
            for other in [other for other in self._idle if other.node == worker.node]:
                self._idle.remove(other)
                self._continue(other)

    async def _check(self, worker: RemoteWorker) -> None:
        worker.needs_check = False
        if not await worker.answers():
            self.remove(worker)
        self._continue(worker)


async def _send(worker: RemoteWorker, batch: Sequence[Call]) -> None:
    """Run a batch, and set the outcomes of its calls."""
    inputs = list(dict.fromkeys(handle for call in batch for handle in call.inputs))
    for handle in inputs:
        handle.nodes.add(worker.node)
    worker.models = {number for number in worker.models if number in LIVE_HANDLES}
    worker.models.update(handle.number for handle in inputs if handle.is_large)
    reports, *results = worker.run_method(len(batch)).remote(
        batch[0].step.title,
        [call.pickled for call in batch],
        worker.models,
        [handle.number for handle in inputs],
        *(handle.reference for handle in inputs),
    )
    for call, report, result in zip(batch, await reports, results, strict=True):
        if not call.outcome.done():
            handle = RayHandle(result, report.size, {worker.node})
            call.outcome.set_result((report, handle, worker.address))


def _queue_key(call: Call) -> _QueueKey:
    return call.rank, call.model.number if call.model else -1
