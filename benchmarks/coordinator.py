"""The coordinator's CPU time per shard, and the number of workers that would saturate it.

python -m benchmarks.coordinator [--shards 2000] [--shard-seconds 0.5]

Shards do no work here, but carry what real ones do: three large models and a small weight
vector in, and an n-best list too large for Ray to pass inline out.
"""

import argparse
import asyncio
import tempfile
import time
import timeit
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from runner.cluster.executor import ray_executor
from runner.execution.execute import execute
from runner.steps.graph import Target
from runner.steps.ref import Ready, Ref
from runner.steps.step import Context, Step, step
from runner.store.folder import RunFolder

_SHARDS_A_WORKER = {"short queue": 4, "long queue": 50}


@step("model")
def model(*, seed: int) -> Any:
    return np.random.default_rng(seed).random(1_000_000)


def shard(models: list[Any], weights: Any, start: int, stop: int) -> Any:
    return models[0].value[:25_000]


def pool(lists: list[Any]) -> int:
    return len(lists)


def thread_seconds() -> Counter[str]:
    """The CPU time of each thread of this process, Ray's too (Linux only)."""
    files = Path("/proc/self/task").glob("*/schedstat")
    return Counter({file.parent.name: int(file.read_text().split()[0]) / 1e9 for file in files})


@step("dispatch").coordinated
async def dispatch(context: Context, *steps: Step, shards: int) -> Ref[dict[str, list[float]]]:
    """Runs in the coordinator. Gives its seconds a shard: in all, and in its busiest thread."""
    models = [await context.resolve(each) for each in steps]

    async def decode(count: int) -> None:
        calls = (context.call(shard, models, np.ones(14), i, i + 1) for i in range(count))
        await context.fetch(await context.call(pool, await asyncio.gather(*calls)))

    await decode(10)
    seconds = {}
    for name, each in _SHARDS_A_WORKER.items():
        count = each * context.workers
        passes, before = max(1, shards // count), thread_seconds()
        for _ in range(passes):
            await decode(count)
        spent = (thread_seconds() - before).values()
        seconds[name] = [total / passes / count for total in (sum(spent), max(spent))]
    return Ready(seconds)


@step("end")
def no_tables(times: Any) -> dict[str, Any]:
    return {}


def choosing_seconds(workers: int) -> float:
    """The scheduler's slowest choice of a call, with a pair waiting for each of so many workers."""
    from runner.cluster.calls import Call, RayHandle
    from runner.cluster.scheduler import RemoteWorker, Scheduler

    async def measure() -> float:
        crowded = Scheduler()
        crowded.workers = {RemoteWorker(None, "node", "", 0) for _ in range(workers)}
        for rank in range(workers):
            large = RayHandle(None, 1 << 20)
            for _ in range(2):
                crowded.submit(Call(rank, no_tables(None), len, (large,), {}))
        take = partial(crowded.take, next(iter(crowded.workers)))
        return timeit.timeit(take, timer=time.process_time, number=100) / 100

    return asyncio.run(measure())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--shards", type=int, default=2000)
    parser.add_argument("--shard-seconds", type=float, default=0.5)
    options = parser.parse_args()
    models = tuple(model(seed=seed) for seed in range(3))
    timed = dispatch(*models, shards=options.shards)
    target = Target("a-b", "benchmark", no_tables(timed))
    with tempfile.TemporaryDirectory() as out:
        outcome = execute([target], Path(out), ray_executor(2, None), experiment={}, inputs={})
        assert not outcome.failures, outcome.failures
        seconds = RunFolder(Path(out)).load(timed.key)
    choosing = choosing_seconds(500)
    print(f"Choosing a call among 500 pairs takes at most {choosing * 1e3:.2f} ms, added below.")
    print(f"Coordinator CPU time a shard, and workers served at {options.shard_seconds} s a shard:")
    for name, costs in seconds.items():
        for threads, cost in zip(("all threads", "busiest thread"), costs, strict=True):
            workers = options.shard_seconds / (cost + choosing)
            print(f"  {name:12} {threads:15}{(cost + choosing) * 1e3:5.2f} ms {workers:7,.0f}")


if __name__ == "__main__":
    # By the module's own name, so that workers import its functions as they do real ones.
    from benchmarks import coordinator

    coordinator.main()
