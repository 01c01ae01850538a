"""A trained neural model, and its probabilities for the translations of one sentence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
import torch

from features.core.sentences import Array, Sentences
from features.neural.examples import Coding
from features.neural.inference import Inference
from features.neural.network import Network, threads
from features.neural.subwords import BEGIN

ROOT = -1
# Attention costs the square of a tree's size, so a long list is scored as several trees.
_LARGEST_TREE = 128


@dataclass(frozen=True)
class NeuralModel:
    coding: Coding
    width: int
    layers: int
    weights: dict[str, Array]
    """float32, by the names of the network's parameters."""

    def empty_network(self) -> Network:
        """Its parameters have shapes, but no memory."""
        with torch.device("meta"):
            sizes = len(self.coding.source), len(self.coding.target)
            return Network(*sizes, self.width, self.layers)

    @cached_property
    def network(self) -> Network:
        network = self.empty_network()
        copies = {name: torch.tensor(array) for name, array in self.weights.items()}
        network.load_state_dict(copies, assign=True)
        return network

    @cached_property
    def inference(self) -> Inference:
        return Inference(self.weights)

    def log_probabilities(self, sources: Sentences, targets: Sentences) -> Array:
        """Of pairs that share nothing, as one batch."""
        with threads(1), torch.inference_mode():
            following = self.network(sources, targets).log_softmax(-1).numpy()
        return targets.sums(following[np.arange(len(following)), targets.words])


class PrefixTree:
    """Starts of translations of one sentence. Each node is computed once, and sees its ancestors.

    A sentence is never batched with another, since that would change how its sums are rounded.
    """

    def __init__(self, model: NeuralModel, source: Sequence[int]) -> None:
        self._network = model.inference
        self._source = self._network.encode(np.array(source))
        self.clear()

    def clear(self) -> None:
        self._memories: list[Array] = []
        self._paths: list[list[int]] = []  # For each node: its ancestors, and itself.

    def __len__(self) -> int:
        return len(self._paths)

    def grow(self, parents: Sequence[int], ids: Sequence[int]) -> Array:
        """Add a node for each id. Returns [new node, id]: the log probability of what follows.

        Nodes are numbered as they come. A parent is any earlier node, or `ROOT` for `BEGIN`.
        """
        paths = self._paths
        for parent in parents:
            paths.append([len(paths)] if parent == ROOT else [*paths[parent], len(paths)])
        new = paths[-len(ids) :]
        lengths = np.array([len(path) for path in new])
        mask = np.full((len(ids), len(paths)), -np.inf, np.float32)
        mask[np.arange(len(ids)).repeat(lengths), list(chain.from_iterable(new))] = 0
        following, self._memories = self._network.decode(
            np.array(ids), lengths - 1, mask, self._source, self._memories
        )
        return following

    def log_probabilities(self, targets: Sequence[Sequence[int]]) -> Array:
        """Of whole translations, each with its `END`."""
        scores = np.zeros(len(targets))
        for nodes, paths in _trees(targets):
            self.clear()
            following = self.grow(*zip(*nodes, strict=True))
            for number, path in paths.items():
                scores[number] = following[path, targets[number]].sum(dtype=np.float64)
        return scores


def _trees(
    targets: Sequence[Sequence[int]],
) -> Iterator[tuple[list[tuple[int, int]], dict[int, list[int]]]]:
    """Each tree's nodes as a parent and an id, and for its targets the node before each id."""
    nodes: dict[tuple[int, int], int] = {}
    paths: dict[int, list[int]] = {}
    for number in sorted(range(len(targets)), key=lambda number: list(targets[number])):
        node, paths[number] = ROOT, []
        for each in (BEGIN, *targets[number][:-1]):
            node = nodes.setdefault((node, each), len(nodes))
            paths[number].append(node)
        if len(nodes) >= _LARGEST_TREE:
            yield list(nodes), paths
            nodes, paths = {}, {}
    if paths:
        yield list(nodes), paths
