"""The pool's choices, with stand-ins for the actors."""

import asyncio
from types import SimpleNamespace

import pytest
from ray.exceptions import RayError

from runner.cluster.calls import Call, Value
from runner.cluster.messages import Lost, Receipt
from runner.cluster.pool import Member, Pool

LARGE = 1 << 20


class Actor:
    def __init__(self):
        self.done, self.batches, self.forgotten, self.alive = [], [], [], True
        self.run = SimpleNamespace(options=lambda num_returns: SimpleNamespace(remote=self._run))
        self.ready = SimpleNamespace(remote=self._answer)
        self.forget = SimpleNamespace(remote=self.forgotten.extend)

    def _run(self, doing, calls, forget, numbers, *records):
        self.done += [doing] * len(calls)
        self.batches.append(len(calls))
        self.forgotten += forget
        return self._answer(len(calls)), *calls

    async def _answer(self, count=0):
        await asyncio.sleep(0)
        if not self.alive:
            raise RayError("gone")
        return [Receipt(1, None, [], None)] * count


async def staffed(*nodes, room=10 * LARGE):
    pool, members = Pool(), [Member(Actor(), node, node, room) for node in nodes]
    for member in members:
        pool.add(member)
    await asyncio.sleep(0)
    return pool, [member.actor for member in members]


def submit(pool, name, *values, rank=0):
    call = Call(rank, name, name, "f", ({"nested": values},), {})
    pool.submit(call)
    return call.outcome


def run(test):
    return lambda: asyncio.run(test())


@run
async def test_calls_go_to_the_worker_that_has_their_model():
    pool, actors = await staffed("a", "b")
    models = {"x": Value(None, LARGE), "y": Value(None, LARGE)}
    await asyncio.gather(*(submit(pool, name, models[name]) for name in "xy"))
    await asyncio.gather(*(submit(pool, name, models[name]) for name in "yxyyyxxx"))
    assert [actor.done for actor in actors] == [["x"] * 5, ["y"] * 5]


@run
async def test_a_call_goes_to_the_node_that_has_its_record():
    pool, actors = await staffed("a", "b")
    await submit(pool, "x", Value(None, LARGE, nodes={"b"}))
    assert [actor.done for actor in actors] == [[], ["x"]]


@run
async def test_earlier_pairs_go_first_and_cancelled_calls_not_at_all():
    pool, (actor,) = await staffed("a")
    outcomes = [submit(pool, str(rank), rank=rank) for rank in (5, 3, 2, 1)]
    outcomes.pop(2).cancel()
    await asyncio.gather(*outcomes)
    assert (actor.done, pool.waiting) == (["5", "1", "3"], 0)


@run
async def test_batches_hold_one_step_and_shrink_with_the_queue():
    pool, (actor,) = await staffed("a")
    await asyncio.gather(*(submit(pool, name) for name in "x" * 12 + "y" * 12))
    assert actor.batches == [1, 8, 3, 6, 3, 1, 1, 1] and actor.done == ["x"] * 12 + ["y"] * 12


@run
async def test_workers_forget_what_is_dropped_and_what_does_not_fit():
    pool, (actor,) = await staffed("a", room=2 * LARGE)
    values = [Value(None, LARGE) for _ in range(3)]
    numbers = [value.number for value in values]
    for index in (0, 1, 0, 2):
        await submit(pool, "x", values[index])
    assert actor.forgotten == [numbers[1]]
    values.clear()
    await asyncio.sleep(0.01)
    pool.tidy()
    assert sorted(actor.forgotten) == numbers


@run
async def test_a_dead_node_loses_one_call_and_not_one_for_each_worker():
    pool, actors = await staffed("a", "a", "a", "b")
    for actor in actors[:3]:
        actor.alive = False
    with pytest.raises(Lost):
        await submit(pool, "first")
    await submit(pool, "second")
    assert actors[3].done == ["second"]
    await asyncio.sleep(0.01)
    assert [member.node for member in pool.members] == ["b"]
