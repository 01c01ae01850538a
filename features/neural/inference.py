"""The trained network of `features.neural.network`, for one sentence, in NumPy.

A step of the search multiplies only a few vectors, so PyTorch's cost for each call would be most
of its time. The tests hold these results against the network's.

States are [position, width], and in attention [position, head, width].
"""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from features.core.sentences import Array
from features.neural.settings import HEAD_WIDTH, ROTATION_BASE, WAVE_BASE

_EPSILON = 1e-5  # Of PyTorch's layer normalization.


class _Layer(NamedTuple):
    """Matrices are [input, output]. Those that have the same input stand side by side."""

    query_key_value: Array
    attention_output: Array
    hidden: Array
    output: Array


class _SourceAttention(NamedTuple):
    query: Array
    key_value: Array
    output: Array


class Inference:
    """A memory is [position, key or value, head, width], and each layer of the decoder has one."""

    def __init__(self, weights: Mapping[str, Array]) -> None:
        def matrix(layer: str, *names: str) -> Array:
            return np.concatenate([weights[f"{layer}.{name}.weight"] for name in names]).T.copy()

        def layers(stack: str) -> dict[str, _Layer]:
            names = (f"{stack}.{number}" for number in range(len(weights)))
            return {
                name: _Layer(
                    matrix(name, "attention.query", "own.key", "own.value"),
                    matrix(name, "attention.output"),
                    matrix(name, "feed_forward.hidden"),
                    matrix(name, "feed_forward.output"),
                )
                for name in names
                if f"{name}.own.key.weight" in weights
            }

        decoder = layers("decoder")
        self._encoder, self._decoder = [*layers("encoder").values()], [*decoder.values()]
        self._source_attention = [
            _SourceAttention(
                matrix(name, "source_attention.query"),
                matrix(name, "source.key", "source.value"),
                matrix(name, "source_attention.output"),
            )
            for name in decoder
        ]
        self._source, self._target = weights["source.weight"], weights["target.weight"]
        # The last normalization's own weights go into the output layer.
        self._output = (self._target * weights["output_norm.weight"]).T.copy()
        with _one_thread():
            self._bias = self._target @ weights["output_norm.bias"] + weights["output_bias"]

    def encode(self, ids: Array) -> list[Array]:
        """The source's memories."""
        states, rotation = _embedded(self._source, ids, np.arange(len(ids)))
        with _one_thread():
            for layer in self._encoder:
                queries, memory = _projected(states, layer, rotation)
                states += _attend(queries, memory) @ layer.attention_output
                states += _feed_forward(states, layer)
            states = _normalized(states)
            memories = [states @ attention.key_value for attention in self._source_attention]
        return [memory.reshape(len(ids), 2, -1, HEAD_WIDTH) for memory in memories]

    def decode(
        self, ids: Array, positions: Array, mask: Array, source: list[Array], earlier: list[Array]
    ) -> tuple[Array, list[Array]]:
        """[id, next id]: the log probability of what follows. And a later call's `earlier`.

        `mask` is [id, earlier id or one of these]: 0 for those that it follows, or minus infinity.
        """
        states, rotation = _embedded(self._target, ids, positions)
        memories = []
        with _one_thread():
            for number, layer in enumerate(self._decoder):
                queries, memory = _projected(states, layer, rotation)
                memories.append(np.concatenate([earlier[number], memory]) if earlier else memory)
                states += _attend(queries, memories[-1], mask) @ layer.attention_output
                attention = self._source_attention[number]
                queries = (_normalized(states) @ attention.query).reshape(queries.shape)
                states += _attend(queries, source[number]) @ attention.output
                states += _feed_forward(states, layer)
            logits = _normalized(states) @ self._output
        logits += self._bias
        logits -= logits.max(1, keepdims=True)
        logits -= np.log(np.exp(logits).sum(1, keepdims=True))
        return logits, memories


def _embedded(embeddings: Array, ids: Array, positions: Array) -> tuple[Array, Array]:
    """The first states, and their rotations."""
    width = embeddings.shape[1]
    waves, rotations = _position_tables(width, 2 ** int(positions.max()).bit_length())
    return embeddings[ids] * width**0.5 + waves[positions], rotations[positions]


@cache
def _position_tables(width: int, length: int) -> tuple[Array, Array]:
    def angles(width: int, base: float) -> Array:
        return np.arange(length)[:, None] * base ** (np.arange(0, width, 2) / -width)

    waves = angles(width, WAVE_BASE)
    rotations = np.exp(1j * angles(HEAD_WIDTH, ROTATION_BASE)).astype(np.complex64)
    return np.hstack([np.sin(waves), np.cos(waves)]).astype(np.float32), rotations[:, None, None]


def _projected(states: Array, layer: _Layer, rotation: Array) -> tuple[Array, Array]:
    """The queries and the memory of self-attention."""
    heads = (_normalized(states) @ layer.query_key_value).reshape(len(states), 3, -1, HEAD_WIDTH)
    heads.view(np.complex64)[:, :2] *= rotation
    return heads[:, 0], heads[:, 1:]


def _attend(queries: Array, memory: Array, mask: Array | None = None) -> Array:
    keys, values = memory[:, 0].transpose(1, 2, 0), memory[:, 1].swapaxes(0, 1)
    scores = (queries * HEAD_WIDTH**-0.5).swapaxes(0, 1) @ keys  # [head, query, key]
    if mask is not None:
        scores += mask
    scores -= scores.max(2, keepdims=True)
    np.exp(scores, out=scores)
    found = scores @ values / scores.sum(2, keepdims=True)
    return found.swapaxes(0, 1).reshape(len(queries), -1)


def _feed_forward(states: Array, layer: _Layer) -> Array:
    return np.maximum(_normalized(states) @ layer.hidden, 0) @ layer.output


def _normalized(states: Array) -> Array:
    width = states.shape[1]
    centered = states - states.sum(1, keepdims=True) / width
    return centered / np.sqrt((centered * centered).sum(1, keepdims=True) / width + _EPSILON)


def _one_thread() -> AbstractContextManager[Any]:
    """The number of threads changes how sums are rounded, so the machine must not choose it."""
    return _blas().limit(limits=1)


@cache
def _blas() -> ThreadpoolController:
    """Finding the libraries takes milliseconds."""
    return ThreadpoolController().select(user_api="blas")
