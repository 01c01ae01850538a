"""What a stored neural model must be like. See `runner.store.checks`."""

from typing import Any

import numpy as np

from features.neural.settings import NeuralSettings
from features.neural.subwords import END
from runner.store.requiring import Invalid, require, require_array, require_range

# Training stays far below it. Between two normalizations, no sum can then overflow.
_LARGEST_WEIGHT = 1e4
_LARGEST_LENGTH_RATIO = 1000


def _subwords(subwords: Any) -> None:
    require_array(subwords.model, "subwords", np.uint8, None)
    try:
        is_sound = subwords.is_sound
    except (RuntimeError, UnicodeError):
        raise Invalid("SentencePiece cannot read the subwords") from None
    require(is_sound, "the subwords do not make words")


def _coding(coding: Any) -> None:
    require(0 < coding.length_ratio < _LARGEST_LENGTH_RATIO, "the length ratio is out of range")


def _examples(examples: Any) -> None:
    languages = examples.coding.source, examples.coding.target
    for source, target in (examples.train, examples.dev):
        require(0 < source.size == target.size, "the sentences do not make pairs")
        for side, subwords in zip((source, target), languages, strict=True):
            require(side.lengths.all(), "a sentence is empty")
            require_range(side.words, "subword ids", END, len(subwords) - 1)
    require(examples.dev_words > 0, "dev has no words")


def _model(model: Any) -> None:
    try:
        NeuralSettings(width=model.width, layers=model.layers)
    except ValueError:
        raise Invalid("the size of the network is out of range") from None
    wanted = dict(model.empty_network().named_parameters())
    require(wanted.keys() == model.weights.keys(), "the weights are those of another network")
    for name, array in model.weights.items():
        require_array(array, "weights", np.float32, *wanted[name].shape)
        require_range(array, "weights", -_LARGEST_WEIGHT, _LARGEST_WEIGHT)


def _checkpoint(checkpoint: Any) -> None:
    """The fused AdamW is a kernel too: it takes its state to have the shapes of the weights."""
    weights, states = checkpoint.model.weights, checkpoint.optimizer_state
    require(states.keys() == weights.keys(), "the optimizer's state is that of another network")
    for name, state in states.items():
        for key, array in state.items():
            shape = () if key == "step" else weights[name].shape
            require_array(array, "the optimizer's state", np.float32, *shape)
    require(checkpoint.perplexities, "there is no epoch")


CHECKS = {
    "subwords": _subwords,
    "neural-coding": _coding,
    "neural-examples": _examples,
    "neural-model": _model,
    "neural-checkpoint": _checkpoint,
}
