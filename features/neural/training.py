"""Training the neural model, one epoch at a time.

An epoch is a pure function of the last checkpoint. Its random choices come from the seed and its
own number, so training that resumes gives the same model.
"""

import ctypes
import math
import platform
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from features.core.sentences import Array, Sentences
from features.neural.examples import Examples
from features.neural.model import NeuralModel
from features.neural.muon import Muon
from features.neural.network import Dropout, Network, no_dropout, threads
from features.neural.settings import NeuralSettings

# A batch's ids, of both sides together. A very small corpus gets smaller batches, and so more.
_LARGEST_BATCH, _SMALLEST_BATCH, _LEAST_BATCHES = 2000, 200, 20
_LEARNING_RATE, _WEIGHT_DECAY, _LABEL_SMOOTHING = 0.01, 0.1, 0.1
_WARM_UP_BATCHES = 50
_FALLING_SHARE = 0.7  # Of the budget, in which the learning rate falls to 0.


@dataclass(frozen=True)
class Checkpoint:
    model: NeuralModel
    optimizer_state: dict[str, dict[str, Array]]
    """By parameter."""
    perplexities: list[float]
    """For each epoch so far: of dev, by the word."""


def train_epoch(
    examples: Examples, last: Checkpoint | None, settings: NeuralSettings
) -> Checkpoint:
    """`settings` must be those `for_corpus`."""
    assert settings.epochs and settings.width and settings.layers and settings.dropout is not None
    done = last.perplexities if last else []
    random, coding = np.random.default_rng([settings.seed, len(done)]), examples.coding
    _keep_freed_memory()
    with threads(settings.threads), torch.random.fork_rng(devices=[]):
        torch.manual_seed(settings.seed)
        network = Network(len(coding.source), len(coding.target), settings.width, settings.layers)
        optimizers = _optimizers(network)
        if last:
            _restore(network, optimizers, last)
        dropout, batches = _Dropout(settings.dropout, random), _batches(*examples.train, random)
        for number, rows in enumerate(batches, len(done) * len(batches)):
            loss = _loss(network, examples.train, rows, dropout, _LABEL_SMOOTHING)
            (loss / (_LARGEST_BATCH / 2)).backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
            for optimizer in optimizers:
                optimizer.param_groups[0]["lr"] = _rate(number, settings.epochs * len(batches))
                optimizer.step()
                optimizer.zero_grad()
        perplexity = _perplexity(network, examples, random)
    weights = {name: each.detach().numpy() for name, each in network.named_parameters()}
    model = NeuralModel(coding, settings.width, settings.layers, weights)
    return Checkpoint(model, _state(network, optimizers), [*done, perplexity])


def _keep_freed_memory() -> None:
    """glibc would give each batch's memory back to the system, which costs a tenth of the time."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3  # From malloc.h.
        ctypes.CDLL(None).mallopt(trim_threshold, 256 << 20)
        ctypes.CDLL(None).mallopt(mmap_threshold, 32 << 20)


def _rate(batch: int, batches: int) -> float:
    rising = (batch + 1) / min(_WARM_UP_BATCHES, batches / 5)
    falling = (1 - batch / batches) / _FALLING_SHARE
    return _LEARNING_RATE * min(rising, 1, falling)


def _optimizers(network: Network) -> list[torch.optim.Optimizer]:
    """Muon for the layers' matrices, and AdamW for the embeddings and the output."""
    matrices = [*network.encoder.parameters(), *network.decoder.parameters()]
    others = [each for each in network.parameters() if not any(each is m for m in matrices)]
    return [
        Muon(matrices, _LEARNING_RATE, _WEIGHT_DECAY),
        torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=_WEIGHT_DECAY, fused=True),
    ]


def _state(
    network: Network, optimizers: list[torch.optim.Optimizer]
) -> dict[str, dict[str, Array]]:
    names: dict[Tensor, str] = {each: name for name, each in network.named_parameters()}
    return {
        names[parameter]: {key: value.numpy() for key, value in state.items()}
        for optimizer in optimizers
        for parameter, state in optimizer.state.items()
    }


def _restore(network: Network, optimizers: list[torch.optim.Optimizer], last: Checkpoint) -> None:
    network.load_state_dict(_tensors(last.model.weights))
    names = {parameter: name for name, parameter in network.named_parameters()}
    for optimizer in optimizers:
        for parameter in optimizer.param_groups[0]["params"]:
            optimizer.state[parameter] = _tensors(last.optimizer_state[names[parameter]])


def _tensors(arrays: dict[str, Array]) -> dict[str, Tensor]:
    return {name: torch.tensor(array) for name, array in arrays.items()}


class _Dropout:
    """Takes each mask from a random place in one long one. Drawing each anew is a tenth of a
    batch's time."""

    def __init__(self, share: float, random: np.random.Generator) -> None:
        self._share, self._random, self._mask = share, random, torch.zeros(0)

    def __call__(self, values: Tensor) -> Tensor:
        size = values.numel()
        if len(self._mask) < 4 * size:
            kept = self._random.random(16 * size, np.float32) >= self._share
            self._mask = torch.from_numpy(kept / np.float32(1 - self._share))
        start = self._random.integers(len(self._mask) - size)
        return values * self._mask[start : start + size].view(values.shape)


def _batches(source: Sentences, target: Sentences, random: np.random.Generator) -> list[Array]:
    """Rows of about the same lengths, so that there is little padding. Every epoch has as many."""
    group = source.lengths // 2
    # Up and down in turn, so that a batch that takes from two groups is even too.
    within = np.where(group % 2, -target.lengths, target.lengths)
    rows = np.lexsort((random.random(source.size), within, group))
    ends = np.cumsum((2 * group + target.lengths)[rows])
    size = np.clip(ends[-1] // _LEAST_BATCHES, _SMALLEST_BATCH, _LARGEST_BATCH)
    batches = np.split(rows, np.flatnonzero(np.diff(ends // size)) + 1)
    return [batches[number] for number in random.permutation(len(batches))]


def _loss(
    network: Network,
    pairs: tuple[Sentences, Sentences],
    rows: Array,
    dropout: Dropout = no_dropout,
    label_smoothing: float = 0.0,
) -> Tensor:
    """The cross-entropy, summed over the ids of these rows."""
    source, target = (side.select(rows) for side in pairs)
    logits, ids = network(source, target, dropout), torch.from_numpy(target.words).long()
    return functional.cross_entropy(logits, ids, reduction="sum", label_smoothing=label_smoothing)


@torch.inference_mode()
def _perplexity(network: Network, examples: Examples, random: np.random.Generator) -> float:
    batches = _batches(*examples.dev, random)
    total = sum(_loss(network, examples.dev, rows).item() for rows in batches)
    return math.exp(min(total / examples.dev_words, 700))  # More would overflow.
