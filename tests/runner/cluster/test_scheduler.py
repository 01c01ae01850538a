"""The scheduler's choices, with stand-ins for the actors."""

import asyncio
import pickle
import random
from types import SimpleNamespace

import numpy as np
import pytest
from ray.exceptions import RayError

from runner.cluster.calls import Call, Lost, RayHandle
from runner.cluster.nodes import NodeWatcher
from runner.cluster.scheduler import RemoteWorker, Scheduler
from runner.cluster.worker import CallReport, Worker
from runner.steps.step import needs, step
from runner.store.record import encode
from tests import toy

LARGE = 1 << 20


class Actor:
    def __init__(self):
        self.done, self.batches, self.keep, self.alive = [], [], set(), True
        self.run = SimpleNamespace(options=lambda **_: SimpleNamespace(remote=self._run))
        self.ready = SimpleNamespace(options=lambda **_: SimpleNamespace(remote=self._answer))

    def _run(self, doing, calls, keep, numbers, *records):
        self.done += [doing] * len(calls)
        self.batches.append(len(calls))
        self.keep = keep
        return self._answer(len(calls)), *calls

    async def _answer(self, count=0):
        await asyncio.sleep(0)
        if not self.alive:
            raise RayError("gone")
        return [CallReport(1, None, [], None)] * count


def cluster(*nodes, memory=1000 * LARGE):
    scheduler, workers = Scheduler(), [RemoteWorker(Actor(), n, n, memory) for n in nodes]
    for worker in workers:
        scheduler.add(worker)
    return scheduler, [worker.actor for worker in workers]


def submit(scheduler, name, *handles, rank=0, memory=1):
    call = Call(rank, step(name, memory=memory)(len)(), len, ({"nested": handles},), {})
    scheduler.submit(call)
    return call.outcome


def run(test):
    return lambda: asyncio.run(test())


@run
async def test_calls_go_to_the_worker_that_has_their_model():
    scheduler, actors = cluster("a", "b")
    models = {"x": RayHandle(None, LARGE), "y": RayHandle(None, LARGE)}
    await asyncio.gather(*(submit(scheduler, name, models[name]) for name in "xy"))
    await asyncio.gather(*(submit(scheduler, name, models[name]) for name in "yxyyyxxx"))
    assert [actor.done for actor in actors] == [["x"] * 5, ["y"] * 5]


@run
async def test_a_call_goes_to_the_node_that_has_its_record():
    scheduler, actors = cluster("a", "b")
    await submit(scheduler, "x", RayHandle(None, LARGE, nodes={"b"}))
    assert [actor.done for actor in actors] == [[], ["x"]]


@run
async def test_earlier_pairs_go_first_and_cancelled_calls_not_at_all():
    scheduler, (actor,) = cluster("a")
    outcomes = [submit(scheduler, str(rank), rank=rank) for rank in (5, 3, 2, 1)]
    outcomes.pop(2).cancel()
    await asyncio.gather(*outcomes)
    assert (actor.done, scheduler.waiting) == (["5", "1", "3"], 0)


@run
async def test_batches_hold_one_step_and_shrink_with_the_queue():
    scheduler, (actor,) = cluster("a")
    await asyncio.gather(*(submit(scheduler, name) for name in "x" * 12 + "y" * 12))
    assert actor.batches == [1, 8, 3, 6, 3, 1, 1, 1] and actor.done == ["x"] * 12 + ["y"] * 12


async def running_at_once(scheduler, outcomes):
    """At each turn of the event loop, the memory needs of each node's running calls."""
    seen, done = [], asyncio.gather(*outcomes)
    for _ in range(10_000):
        if done.done():
            return seen
        for node in {worker.node for worker in scheduler.workers}:
            batches = [w.batch for w in scheduler.workers if w.node == node and w.batch]
            seen.append([max(call.memory for call in batch) for batch in batches])
        await asyncio.sleep(0)
    pytest.fail("some calls never ran")


@pytest.mark.parametrize("need, at_once", [(1, 4), (3, 3), (5, 2), (6, 1), (50, 1)])
def test_a_node_runs_as_many_calls_at_once_as_fit_and_at_least_one(need, at_once):
    async def test():
        scheduler, _ = cluster(*"aaaa", memory=10 * LARGE)
        data = RayHandle(None, LARGE)
        first = submit(scheduler, "alone", data, memory=10)  # The others must be woken after it.
        calls = [submit(scheduler, str(number), data, memory=need) for number in range(12)]
        return await running_at_once(scheduler, [first, *calls])

    assert max(map(len, asyncio.run(test()))) == at_once


@needs(30, 0.5)
def with_needs(*inputs):
    pass


@run
async def test_a_function_can_declare_what_it_needs_for_each_input():
    inputs = tuple(RayHandle(None, size) for size in (10, 1000, 4000))
    coordinated = step("x", memory=2)(len)()
    assert Call(0, coordinated, len, inputs, {}).memory == 10_020
    assert Call(0, coordinated.needing(3), len, inputs, {}).memory == 15_030
    assert Call(0, coordinated, with_needs, inputs, {}).memory == 300 + 500 + 2000


@pytest.mark.parametrize("seed", range(20))
def test_any_mix_of_needs_ends_and_never_exceeds_a_node(seed):
    async def test():
        draw, (scheduler, _) = random.Random(seed), cluster(*"aaabb", memory=10 * LARGE)
        data = [RayHandle(None, draw.randint(1, 3 * LARGE)) for _ in range(6)]
        calls = [
            submit(
                scheduler, draw.choice("xy"), *draw.sample(data, 2), rank=n % 3, memory=n % 4 + 1
            )
            for n in range(60)
        ]
        return await running_at_once(scheduler, calls)

    assert all(len(needs) == 1 or sum(needs) <= 10 * LARGE for needs in asyncio.run(test()))


@run
async def test_a_worker_is_told_to_keep_only_the_models_in_use():
    scheduler, (actor,) = cluster("a")
    kept, dropped = RayHandle(None, LARGE), RayHandle(None, LARGE)
    await submit(scheduler, "x", kept, dropped)
    assert actor.keep == {kept.number, dropped.number}
    del dropped
    await submit(scheduler, "x", RayHandle(None, 1))
    assert actor.keep == {kept.number}


def test_a_worker_drops_what_is_not_kept_and_then_the_least_recently_used(monkeypatch):
    monkeypatch.setattr("logging.root.handlers", [])
    monkeypatch.setattr("runner.cluster.worker._INPUTS", decoded := {})
    record, call = encode(np.zeros(100)), pickle.dumps((toy.count_held, (), {}))
    worker = Worker(most_kept_bytes=2 * len(record))
    for numbers, keep, expected in [
        ([1], {1}, {1}),
        ([2], {1, 2}, {1, 2}),
        ([1], {1, 2}, {1, 2}),
        ([3], {1, 2, 3}, {1, 3}),
        ([], {1}, {1}),
        ([4, 5, 6], {1}, {4, 5, 6}),
    ]:
        worker.run("x", [call], keep, numbers, *[record] * len(numbers))
        assert decoded.keys() == expected


@run
async def test_a_dead_node_loses_one_call_and_not_one_for_each_worker():
    scheduler, actors = cluster("a", "a", "a", "b")
    for actor in actors[:3]:
        actor.alive = False
    with pytest.raises(Lost):
        await submit(scheduler, "first")
    await submit(scheduler, "second")
    assert actors[3].done == ["second"]
    await asyncio.sleep(0.01)
    assert [worker.node for worker in scheduler.workers] == ["b"]


def test_a_dead_node_is_named_even_if_the_run_ends_before_ray_notices(monkeypatch, caplog):
    listed = [
        {"NodeID": node, "NodeManagerAddress": node, "Alive": True, "Resources": {"CPU": 1}}
        for node in "ab"
    ]
    monkeypatch.setattr("ray.nodes", lambda: listed)
    monkeypatch.setattr("ray.kill", (killed := []).append)
    scheduler, actors = cluster("a", "b")
    actors[1].alive = False
    asyncio.run(NodeWatcher(scheduler, None, None).stop())
    assert [message.partition(" is gone")[0] for message in caplog.messages] == ["The node b"]
    assert set(killed) == set(actors)


@run
async def test_a_call_that_needs_two_cpus_leaves_another_worker_idle():
    scheduler, actors = cluster("a", "a", "a")
    wide = step("wide")(len)().on_cpus(2)
    calls = [Call(0, each, len, ((),), {}) for each in (wide, wide, step("narrow")(len)())]
    for call in calls:
        scheduler.submit(call)
    assert sorted(call.step.kind for w in scheduler.workers for call in w.batch) == [
        "narrow",
        "wide",
    ]
    too_wide = Call(0, wide.on_cpus(9), len, ((),), {})
    scheduler.submit(too_wide)
    await asyncio.gather(too_wide.outcome, *(call.outcome for call in calls))
    assert sum(len(actor.done) for actor in actors) == 4
