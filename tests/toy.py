"""A small grid of steps that has the shape of a real one: models, tuning passes and shards."""

import asyncio
import glob
import logging
import os
import sys
import time
from functools import partial

import numpy as np

from features.errors import InputError
from runner.execution.execute import execute
from runner.steps.step import LocalData, Step, Target, digest
from runner.store.folder import RunFolder
from tests.local import evaluate


def train(corpus, *, fault="", pause=0.0):
    time.sleep(pause)
    if fault == "input":
        raise InputError("train.xx has no usable line.")
    if fault == "bug":
        raise ZeroDivisionError("a bug")
    if fault == "crash":
        os._exit(1)
    if fault == "warn":
        logging.getLogger("features.toy").warning("Only 100% of the data is usable.")
    return {"weights": np.random.default_rng(corpus).random(40_000)}


def decode(model, weight, shard, pause):
    time.sleep(pause)
    return model["weights"][shard::4] * weight


def pool(shards):
    return float(np.concatenate(shards).mean()) + 1


async def tuning_pass(context, model, previous=None, *, pause):
    weight = await context.fetch(await context.resolve(previous)) if previous else 1.0
    held = await context.resolve(model)
    shards = await asyncio.gather(*(context.call(decode, held, weight, i, pause) for i in range(4)))
    return await context.call("tests.toy:pool", shards)


async def tune(context, model, *, passes, pause):
    last = ()
    for number in range(passes):
        last = (Step("pass", tuning_pass, (model, *last), {"pause": pause}, label=str(number)),)
        weight = await context.fetch(await context.resolve(last[0]))
    return weight


def score(weight, shared, *, system):
    import pyarrow as pa

    value = weight + float(shared["weights"][0])
    return {"metrics": pa.table({"system": [system], "metric": ["bleu"], "value": [value]})}


def source(number):
    return LocalData(digest(["corpus", number]), partial(int, number))


def target(pair, corpus, system="forward", passes=3, pause=0.0, **training):
    shared = Step("lm", train, (source(0),), label="shared")
    model = Step("model", "tests.toy:train", (source(corpus),), training, label=pair)
    tuned = Step("tune", "tests.toy:tune", (model,), {"passes": passes, "pause": pause}, label=pair)
    scored = Step("score", score, (tuned, shared), {"system": system}, label=pair)
    return Target(pair, system, scored, f"basis {corpus}", (model, source(corpus)), {"n": (1, 2)})


def grid(pairs=3, **settings):
    return [target(f"x{number}-y", number + 1, **settings) for number in range(pairs)]


def rows(run, table="metrics"):
    import pyarrow.dataset as ds

    data = ds.dataset(run / "results" / table, partitioning="hive").to_table().to_pylist()
    return sorted(data, key=repr)


def precompute(run, targets):
    """Fill a run's cache in this process, so that `execute` has no need of Ray."""
    with RunFolder.writing(run) as folder:
        for step in (node for target in targets for node in (target.step, *target.keep)):
            evaluate(step, folder)
    return targets


def publish(run, targets, **options):
    return execute(targets, run, **{"experiment": {}, "inputs": {}} | options)


def finish(run, targets, **options):
    return publish(run, precompute(run, targets), **options)


def identify(model):
    return os.getpid(), id(model), model["weights"].flags.writeable


def count_held():
    from runner.cluster import worker

    return sum(isinstance(value, dict) for value in worker._VALUES.values())


async def probe(context, model):
    """What the engine promises to coroutine steps, as seen from one."""
    held = await context.resolve(model)
    calls = await asyncio.gather(*(context.call(identify, model=held) for _ in range(8)))
    return {
        "seen": [await context.fetch(call) for call in calls],
        "models": await context.fetch(await context.call(count_held)),
        "imported": "numba" in sys.modules,
    }


async def count_free_workers(context):
    """Before, while and after more calls are made than two workers can take."""
    await context.call(count_held)  # A step may begin before any worker is hired.
    before = context.workers
    calls = asyncio.gather(*(context.call(count_held) for _ in range(8)))
    await asyncio.sleep(0)  # The calls are submitted, and none has been sent.
    during = context.workers
    await calls
    return before, during, context.workers


def no_tables(value):
    return {}


def spilled_files():
    return len(glob.glob("session_latest/ray_spilled_objects*/*"))


async def hoard(context, *, count):
    """Hold 16 MB values, more of them than the object store has room for, and use them all."""
    held = [await context.call(np.full, 2_000_000, float(number)) for number in range(count)]
    means = [await context.fetch(await context.call(np.mean, value)) for value in held]
    return means, await context.fetch(await context.call(spilled_files))
