"""A small grid of steps that has the shape of a real one: models, tuning passes and shards."""

import asyncio
import glob
import logging
import os
import shutil
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from features.errors import InputError
from runner.execution.execute import execute
from runner.running import executor
from runner.steps.graph import Target
from runner.steps.keys import digest
from runner.steps.ref import LocalData, Ready
from runner.steps.step import step
from runner.store.folder import RunFolder


@step("model")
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
    return {"weights": np.random.default_rng(corpus.value).random(40_000)}


@step("lm")
def shared_model(corpus):
    return train.run(corpus)


def decode(model, weight, shard, pause):
    time.sleep(pause)
    return model.value["weights"][shard::4] * weight


def pool(shards):
    return float(np.concatenate([shard.value for shard in shards]).mean()) + 1


@step("pass").coordinated
async def tuning_pass(context, model, previous, *, pause):
    weight = await context.fetch(await context.resolve(previous)) if previous else 1.0
    shards = await context.gather(context.call(decode, model, weight, i, pause) for i in range(4))
    return await context.call(pool, shards)


@step("tune").coordinated
async def tune(context, model, *, passes, pause):
    last = None
    for number in range(passes):
        last = tuning_pass(model, last, pause=pause).labelled(str(number))
        weight = await context.fetch(await context.resolve(last))
    return Ready(weight)


@step("score")
def score(weight, shared, *, system):
    import pyarrow as pa

    value = weight.value + float(shared.value["weights"][0])
    return {"metrics": pa.table({"system": [system], "metric": ["bleu"], "value": [value]})}


def source(number):
    return LocalData(digest(["corpus", number]), partial(int, number))


def target(pair, corpus, system="forward", passes=3, pause=0.0, **training):
    model = train(source(corpus), **training).labelled(pair)
    tuned = tune(model, passes=passes, pause=pause).labelled(pair)
    scored = score(tuned, shared_model(source(0)).labelled("shared"), system=system).labelled(pair)
    return Target(pair, system, scored, (model, source(corpus)), {"n": (1, 2)})


def grid(pairs=3, **settings):
    return [target(f"x{number}-y", number + 1, **settings) for number in range(pairs)]


def rows(run, table="metrics"):
    import pyarrow.dataset as ds

    data = ds.dataset(run / "results" / table, partitioning="hive").to_table().to_pylist()
    return sorted(data, key=repr)


def publish(run, targets, workers=None, address=None, using=None, **options):
    """On Ray, unless `workers` is 0."""
    chosen = using or executor(workers, address)
    return execute(targets, run, chosen, **{"experiment": {}, "inputs": {}} | options)


def finish(run, targets, **options):
    return publish(run, targets, workers=0, **options)


def precompute(run, targets):
    """Fill a run's cache, and publish nothing."""
    with tempfile.TemporaryDirectory() as scratch, RunFolder.writing(run) as folder:
        assert not finish(Path(scratch), targets).failures
        shutil.copytree(Path(scratch, "cache"), folder.cache.folder, dirs_exist_ok=True)
    return targets


def evaluate(node):
    with tempfile.TemporaryDirectory() as scratch:
        assert not finish(Path(scratch), [Target("a-b", "", no_tables(node), (node,))]).failures
        return RunFolder(Path(scratch)).load(node.key)


def identify(model):
    return os.getpid(), id(model.value), model.value["weights"].flags.writeable


def count_held():
    from runner.cluster import worker

    return sum(isinstance(each.value, dict) for each in worker._INPUTS.values())


@step("probe").coordinated
async def probe(context, model):
    """What the engine promises to coroutine steps, as seen from one."""
    held = await context.resolve(model)
    calls = await asyncio.gather(*(context.call(identify, model=held) for _ in range(8)))
    return Ready(
        {
            "seen": [await context.fetch(call) for call in calls],
            "models": await context.fetch(await context.call(count_held)),
            "imported": "numba" in sys.modules,
        }
    )


@step("count").coordinated
async def count_free_workers(context):
    """Before, while and after more calls are made than two workers can take."""
    await context.call(count_held)  # A step may begin before any worker has started.
    before = context.workers
    calls = asyncio.gather(*(context.call(count_held) for _ in range(8)))
    await asyncio.sleep(0)  # The calls are submitted, and none has been sent.
    during = context.workers
    await calls
    return Ready((before, during, context.workers))


@step("end")
def no_tables(*values, **settings):
    return {}


def spilled_files():
    return len(glob.glob("session_latest/ray_spilled_objects*/*"))


def mean(values):
    return np.mean(values.value)


@step("hoard").coordinated
async def hoard(context, *, count):
    """Hold 16 MB values, more of them than the object store has room for, and use them all."""
    held = [await context.call(np.full, 2_000_000, float(number)) for number in range(count)]
    means = [await context.fetch(await context.call(mean, value)) for value in held]
    return Ready((means, await context.fetch(await context.call(spilled_files))))
