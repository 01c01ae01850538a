"""A small Transformer (Vaswani et al. 2017).

Each block adds to its input what it computes from the normalized input, and starts at zero. The
target's embeddings are also the output layer. Positions are added as sines, and in self-attention
they also rotate the queries and keys (Su et al. 2021).

Tensors are [sentence, position, width], and in attention [sentence, head, position, width].
This is for batches. `features.neural.inference` computes the same for one sentence.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from features.core.sentences import Sentences
from features.neural.settings import HEAD_WIDTH, ROTATION_BASE, WAVE_BASE
from features.neural.subwords import BEGIN, PADDING

Dropout = Callable[[Tensor], Tensor]


def no_dropout(values: Tensor) -> Tensor:
    return values


@contextmanager
def threads(count: int) -> Iterator[None]:
    """The number of threads changes how sums are rounded, so the machine must not choose it."""
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)


class Memory(NamedTuple):
    """What attention looks at."""

    keys: Tensor
    values: Tensor


class Encoded(NamedTuple):
    memories: list[Memory]
    """For each layer of the decoder."""
    visible: Tensor
    """False for the source's padding."""


class Network(nn.Module):
    def __init__(self, source_size: int, target_size: int, width: int, layers: int) -> None:
        super().__init__()
        self.source, self.target = _Embedding(source_size, width), _Embedding(target_size, width)
        self.encoder = nn.ModuleList(_EncoderLayer(width) for _ in range(layers))
        self.decoder = nn.ModuleList(_DecoderLayer(width) for _ in range(max(1, layers - 1)))
        self.output_norm = nn.LayerNorm(width)
        self.output_bias = nn.Parameter(torch.zeros(target_size))

    def forward(
        self, source: Sentences, target: Sentences, dropout: Dropout = no_dropout
    ) -> Tensor:
        """[id of the targets, next id]: the logits before each id of a batch of pairs."""
        ids = _padded(target)
        before = functional.pad(ids[:, :-1], (1, 0), value=BEGIN)
        states = self._decode(before, self._encode(_padded(source), dropout), dropout)
        states = self.output_norm(states[ids != PADDING])
        return functional.linear(states, self.target.weight, self.output_bias)

    def _encode(self, ids: Tensor, dropout: Dropout) -> Encoded:
        positions, visible = torch.arange(ids.shape[1]), (ids != PADDING)[:, None, None]
        states, rotation = dropout(self.source(ids, positions)), _rotation(positions)
        for layer in self.encoder:
            states = layer(states, rotation, visible, dropout)
        states = _normalized(states)
        return Encoded([layer.get_submodule("source")(states) for layer in self.decoder], visible)

    def _decode(self, ids: Tensor, source: Encoded, dropout: Dropout) -> Tensor:
        positions = torch.arange(ids.shape[1])
        states, rotation = dropout(self.target(ids, positions)), _rotation(positions)
        visible = positions <= positions[:, None]
        for layer, memory in zip(self.decoder, source.memories, strict=True):
            states = layer(states, rotation, visible, memory, source.visible, dropout)
        return states


class _Embedding(nn.Module):
    def __init__(self, size: int, width: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(size, width) * width**-0.5)

    def forward(self, ids: Tensor, positions: Tensor) -> Tensor:
        width = self.weight.shape[1]
        angles = _angles(positions, width, WAVE_BASE)
        waves = torch.cat([angles.sin(), angles.cos()], -1)
        return functional.embedding(ids, self.weight) * width**0.5 + waves


class _EncoderLayer(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.own, self.attention = _KeysAndValues(width), _Attention(width)
        self.feed_forward = _FeedForward(width)

    def forward(
        self, states: Tensor, rotation: Tensor, visible: Tensor, dropout: Dropout
    ) -> Tensor:
        normal = _normalized(states)
        states = states + dropout(
            self.attention(normal, self.own(normal, rotation), visible, rotation)
        )
        return states + dropout(self.feed_forward(_normalized(states)))


class _DecoderLayer(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.own, self.attention = _KeysAndValues(width), _Attention(width)
        self.source, self.source_attention = _KeysAndValues(width), _Attention(width)
        self.feed_forward = _FeedForward(width)

    def forward(
        self,
        states: Tensor,
        rotation: Tensor,
        visible: Tensor,
        source: Memory,
        source_visible: Tensor,
        dropout: Dropout,
    ) -> Tensor:
        normal = _normalized(states)
        memory = self.own(normal, rotation)
        states = states + dropout(self.attention(normal, memory, visible, rotation))
        states = states + dropout(
            self.source_attention(_normalized(states), source, source_visible)
        )
        return states + dropout(self.feed_forward(_normalized(states)))


class _KeysAndValues(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.key, self.value = _linear(width, width), _linear(width, width)

    def forward(self, states: Tensor, rotation: Tensor | None = None) -> Memory:
        return Memory(_heads(self.key(states), rotation), _heads(self.value(states)))


class _Attention(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.query, self.output = _linear(width, width), _linear(width, width)
        nn.init.zeros_(self.output.weight)

    def forward(
        self, states: Tensor, memory: Memory, visible: Tensor, rotation: Tensor | None = None
    ) -> Tensor:
        queries = _heads(self.query(states), rotation)
        found = functional.scaled_dot_product_attention(queries, *memory, visible)
        return self.output(found.transpose(1, 2).flatten(2))


class _FeedForward(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.hidden, self.output = _linear(width, 2 * width), _linear(2 * width, width)
        nn.init.zeros_(self.output.weight)

    def forward(self, states: Tensor) -> Tensor:
        return self.output(self.hidden(states).relu_())


def _padded(sentences: Sentences) -> Tensor:
    ids = np.full((sentences.size, sentences.lengths.max()), PADDING)
    ids[np.arange(ids.shape[1]) < sentences.lengths[:, None]] = sentences.words
    return torch.from_numpy(ids)


def _linear(inputs: int, outputs: int) -> nn.Linear:
    return nn.Linear(inputs, outputs, bias=False)


def _normalized(states: Tensor) -> Tensor:
    return functional.layer_norm(states, states.shape[-1:])


def _heads(states: Tensor, rotation: Tensor | None = None) -> Tensor:
    heads = states.unflatten(-1, (-1, HEAD_WIDTH))
    if rotation is not None:
        points = torch.view_as_complex(heads.unflatten(-1, (-1, 2)))
        heads = torch.view_as_real(points * rotation).flatten(-2)
    return heads.transpose(1, 2)


def _rotation(positions: Tensor) -> Tensor:
    """Complex numbers of length 1, one for each pair of a head's values."""
    return torch.polar(torch.ones(1), _angles(positions, HEAD_WIDTH, ROTATION_BASE))[:, None]


def _angles(positions: Tensor, width: int, base: float) -> Tensor:
    return positions[:, None] * base ** (torch.arange(0, width, 2) / -width)
