import math
import subprocess
import sys

import numpy as np
import pytest

from runner.store.record import RecordError, decode_checked, encode
from tests.neural import SETTINGS, examples_of, toy_checkpoint, trained
from tests.tiny import pairs

# isort: split
from dataclasses import replace

import torch

import runner.pipeline.neural  # noqa: F401  It registers the stored types.
from features.neural.model import PrefixTree
from features.neural.muon import Muon
from features.neural.settings import NeuralSettings
from features.neural.subwords import Subwords

SHORT = SETTINGS.model_copy(update={"epochs": 2, "layers": 1})


def test_training_lowers_the_perplexity():
    first, *_, last = toy_checkpoint().perplexities
    assert last < 3 < first


def test_the_perplexity_of_padded_batches_is_that_of_each_sentence_alone():
    examples, checkpoint = examples_of(pairs(200)), toy_checkpoint()
    rows = zip(*(side.lists() for side in examples.dev), strict=True)
    total = sum(
        PrefixTree(checkpoint.model, left).log_probabilities([right]) for left, right in rows
    )
    assert math.exp(-total[0] / examples.dev_words) == pytest.approx(
        checkpoint.perplexities[-1], 1e-4
    )


def test_only_the_seed_decides_the_model():
    def record(seed, threads):
        torch.set_num_threads(threads)
        torch.rand(threads)
        settings = SHORT.model_copy(update={"seed": seed})
        return bytes(encode(trained(examples_of(pairs(30)), settings)))

    assert record(1, threads=2) == record(1, threads=1) != record(2, threads=1)


@pytest.mark.parametrize("shape", [(8, 24), (24, 8)])
def test_muon_agrees_with_pytorchs_own(shape):
    generator = torch.Generator().manual_seed(0)
    start = torch.randn(shape, generator=generator)
    ours, theirs = start.clone(), start.clone()
    other = torch.optim.Muon([theirs], 0.1, 0.1, ns_steps=3, adjust_lr_fn="match_rms_adamw")
    optimizers = Muon([ours], 0.1, 0.1), other
    for _ in range(4):
        ours.grad = torch.randn(shape, generator=generator)
        theirs.grad = ours.grad.clone()
        for optimizer in optimizers:
            optimizer.step()
    assert (ours - theirs).norm() < 0.05 * (ours - start).norm()  # Theirs has 8 bits.


def test_a_larger_corpus_gets_a_larger_model_and_a_setting_wins():
    small, large = (NeuralSettings(layers=7).for_corpus(words) for words in (10**4, 10**8))
    assert small.width < large.width and small.epochs > large.epochs and large.layers == 7


def with_weight(model, change):
    return replace(
        model, weights=model.weights | {"output_bias": change(model.weights["output_bias"])}
    )


@pytest.mark.parametrize(
    "damage",
    [
        lambda model: with_weight(model, lambda array: array[1:]),
        lambda model: with_weight(model, lambda array: array * np.nan),
        lambda model: with_weight(model, lambda array: array.astype(np.float64)),
        lambda model: replace(model, layers=10**9),
        lambda model: replace(model, layers=2),
        lambda model: replace(model.coding, length_ratio=1e30),
        lambda model: Subwords(model.coding.source.model[:50]),
        lambda model: Subwords(np.zeros(0, np.uint8)),
    ],
)
def test_a_damaged_model_is_refused(damage):
    model = toy_checkpoint().model
    assert decode_checked(encode(model), "file").weights.keys() == model.weights.keys()
    with pytest.raises(RecordError):
        decode_checked(encode(damage(model)), "file")


def test_damaged_examples_and_checkpoints_are_refused():
    examples, checkpoint = examples_of(pairs(20)), toy_checkpoint()
    decode_checked(encode([examples, checkpoint]), "file")
    source, target = examples.train
    short = {"output_bias": {"exp_avg": np.zeros(1, np.float32)}}
    damaged = {
        "ids are out of range": replace(
            examples, train=(source, target._replace(words=target.words + 10**6))
        ),
        "do not make pairs": replace(examples, dev=(source, examples.dev[1])),
        "another network": replace(checkpoint, optimizer_state=short),
        "shape": replace(checkpoint, optimizer_state=checkpoint.optimizer_state | short),
    }
    for fault, value in damaged.items():
        with pytest.raises(RecordError, match=fault):
            decode_checked(encode(value), "file")


def test_a_worker_that_has_imported_only_the_steps_can_read_and_write_their_records():
    program = (
        "import sys, numpy, runner.pipeline.neural\n"
        "from runner.store.record import decode, encode\n"
        "record = numpy.frombuffer(sys.stdin.buffer.read(), numpy.uint8)\n"
        "sys.stdout.buffer.write(encode(decode(record)))"
    )
    record = bytes(encode(examples_of(pairs(20))))
    done = subprocess.run([sys.executable, "-c", program], input=record, capture_output=True)
    assert done.stdout == record, done.stderr
