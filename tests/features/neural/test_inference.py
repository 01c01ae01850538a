"""With random weights, and matrices large enough for BLAS to share them among threads."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import tests.neural  # noqa: F401  It skips this file without the extra.

# isort: split
import torch

from features.core.sentences import Sentences
from features.neural.inference import Inference
from features.neural.network import Network
from features.neural.subwords import BEGIN, UNKNOWN

SOURCE, TARGET = np.random.default_rng(0).integers(UNKNOWN, 500, (2, 150)).tolist()


@pytest.fixture(scope="module")
def network():
    with torch.random.fork_rng():
        torch.manual_seed(0)
        network = Network(500, 3001, width=256, layers=2).requires_grad_(False)
        for parameter in network.parameters():  # Some start at 0, which would hide a fault.
            parameter += 0.04 * torch.randn_like(parameter)
    return network


def following(network, length):
    """The log probabilities before each of the target's first ids."""
    inference = Inference({name: each.numpy() for name, each in network.state_dict().items()})
    ids, source = np.array([BEGIN, *TARGET[: length - 1]]), inference.encode(np.array(SOURCE))
    mask = np.triu(np.full((length, length), -np.inf, np.float32), 1)
    return inference.decode(ids, np.arange(length), mask, source, [])[0]


def test_every_probability_of_a_long_sentence_is_the_networks(network):
    expected = network(Sentences.of([SOURCE]), Sentences.of([TARGET])).log_softmax(-1).numpy()
    assert np.abs(following(network, len(TARGET)) - expected).max() < 1e-4


def test_the_threads_of_the_machine_change_no_bit(network):
    with threadpool_limits(1):
        one = following(network, 5)
    with threadpool_limits(3):
        assert np.array_equal(following(network, 5), one)
