"""Giving calls to workers: to one that holds their model if it can, else by the pairs' order."""

import asyncio
import weakref
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ray.exceptions import RayError, RayTaskError

from runner.cluster.background import spawn
from runner.cluster.calls import Call, Value
from runner.cluster.messages import Lost

_WORTH_WAITING_FOR = 1 << 16  # Bytes. A smaller input is no reason to prefer a worker.
_LARGEST_BATCH = 8

_Queue = tuple[int, int]  # A pair's rank, and the number of its calls' model or -1.


@dataclass(eq=False)
class Member:
    """The coordinator's view of one worker."""

    actor: Any
    node: str
    address: str
    room: int
    """How many bytes of records it may keep decoded. They pin the node's object store."""
    held: dict[int, int] = field(default_factory=dict)
    """The sizes of its values by their numbers, the least recently used first."""
    used: int = 0
    forget: list[int] = field(default_factory=list)
    """Sent with its next call."""
    queue: _Queue | None = None
    """Where its last call came from."""
    doubted: bool = False
    """A call on its node was lost, so it must answer before it gets another."""
    _methods: dict[int, Any] = field(default_factory=dict)

    def method(self, calls: int) -> Any:
        """`Worker.run` for a batch of this size. Setting its options each time is slow."""
        if calls not in self._methods:
            self._methods[calls] = self.actor.run.options(num_returns=1 + calls)
        return self._methods[calls]

    def drop(self, number: int) -> None:
        if number in self.held:
            self.used -= self.held.pop(number)
            self.forget.append(number)

    def distance(self, model: Value | None) -> int:
        """0 if it has the model decoded, 1 if its node has the record, else 2."""
        if model is None or model.size < _WORTH_WAITING_FOR:
            return 1
        return 0 if model.number in self.held else 1 if self.node in model.nodes else 2


class Pool:
    def __init__(self) -> None:
        self.members: set[Member] = set()
        self.running: set[Call] = set()
        self.waiting = 0
        self._idle: list[Member] = []
        self._queues: dict[_Queue, deque[Call]] = {}
        self._holders: dict[int, set[Member]] = {}

    def add(self, member: Member) -> None:
        self.members.add(member)
        self._employ(member)

    def remove(self, member: Member) -> None:
        self.members.discard(member)
        if member in self._idle:
            self._idle.remove(member)

    def submit(self, call: Call) -> None:
        if self._idle:
            member = min(self._idle, key=lambda member: member.distance(call.model))
            self._idle.remove(member)
            self._employ(member, [call])
        else:
            self._queues.setdefault(_queue_of(call), deque()).append(call)
            self.waiting += 1

    def tidy(self) -> None:
        """Tell idle workers what to forget, as no call will."""
        for member in self._idle:
            if member.forget:
                forget, member.forget = member.forget, []
                member.actor.forget.remote(forget)

    def _employ(self, member: Member, batch: Sequence[Call] = ()) -> None:
        spawn(self._work(member, batch))

    async def _work(self, member: Member, batch: Sequence[Call]) -> None:
        """Keep a worker busy until no call waits."""
        while True:
            if batch:
                await self._run(member, batch)
            while member.doubted:
                member.doubted = False
                try:
                    await member.actor.ready.remote()
                except RayError:
                    self.remove(member)
            if member not in self.members:
                return
            if not (batch := self.take(member)):
                self._idle.append(member)
                return

    def take(self, member: Member) -> list[Call]:
        """A worker's next calls, all of one step.

        A message costs Ray about a millisecond, so while plenty is waiting they go several at
        a time. Batches shrink with the queue (guided self-scheduling), and workers end together.
        """
        batch: list[Call] = []
        while self._queues and not batch:
            queue = member.queue if member.queue in self._queues else self._nearest(member)
            calls, key = self._queues[queue], self._queues[queue][0].key
            size = max(1, min(_LARGEST_BATCH, self.waiting // (2 * len(self.members))))
            while calls and calls[0].key == key and len(batch) < size:
                self.waiting -= 1
                if not (call := calls.popleft()).outcome.cancelled():
                    batch.append(call)
            if not calls:
                del self._queues[queue]
        return batch

    def _nearest(self, member: Member) -> _Queue:
        """Of the queues whose models are nearest to a worker, that of the earliest pair."""
        return min(self._queues, key=lambda q: (member.distance(self._queues[q][0].model), q))

    async def _run(self, member: Member, batch: Sequence[Call]) -> None:
        first = batch[0]
        member.queue = _queue_of(first)
        values = list(dict.fromkeys(value for call in batch for value in call.values))
        self._hold(member, values)
        forget, member.forget = member.forget, []
        self.running.add(first)
        try:
            answer, *results = member.method(len(batch)).remote(
                first.doing,
                [call.pickled for call in batch],
                forget,
                [value.number for value in values],
                *(value.reference for value in values),
            )
            receipts = await answer
        except Exception as error:
            # A lost argument comes as the task's own error; the worker then never saw `forget`.
            member.forget += forget
            if not isinstance(error, RayTaskError):
                self._doubt(member.node)
            for call in batch:
                if not call.outcome.done():
                    call.outcome.set_exception(lost(error, call.doing))
        else:
            for call, receipt, result in zip(batch, receipts, results, strict=True):
                value = Value(result, receipt.size, {member.node})
                if not call.outcome.done():
                    call.outcome.set_result((receipt, value, member.address))
        finally:
            self.running.discard(first)

    def _hold(self, member: Member, values: list[Value]) -> None:
        for value in values:
            if value.number not in self._holders:
                self._holders[value.number] = set()
                # Ray's own threads may be the ones to collect a value.
                loop = asyncio.get_running_loop()
                weakref.finalize(value, loop.call_soon_threadsafe, self._release, value.number)
            self._holders[value.number].add(member)
            value.nodes.add(member.node)
            member.used += value.size - member.held.pop(value.number, 0)
            member.held[value.number] = value.size
        while member.used > member.room and len(member.held) > len(values):
            member.drop(next(iter(member.held)))

    def _release(self, number: int) -> None:
        for member in self._holders.pop(number):
            member.drop(number)

    def _doubt(self, node: str) -> None:
        """Ray takes a while to declare a node dead, and its workers would lose call after call."""
        for member in self.members:
            if member.node == node:
                member.doubted = True
                if member in self._idle:
                    self._idle.remove(member)
                    self._employ(member)


def lost(error: Exception, doing: str) -> Lost:
    cause = error.cause if isinstance(error, RayTaskError) else error
    reason = str(cause).strip().partition("\n")[0]
    return Lost(f"{doing}: {type(cause).__name__}: {reason}")


def _queue_of(call: Call) -> _Queue:
    large = call.model is not None and call.model.size >= _WORTH_WAITING_FOR
    return call.rank, call.model.number if call.model and large else -1
