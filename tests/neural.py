"""Tiny neural models. Importing this skips a test file if the extra `neural` is not installed."""

from functools import cache

import pytest

pytest.importorskip("torch", reason="needs the extra `neural`")
pytest.importorskip("sentencepiece", reason="needs the extra `neural`")

from features.alignment.links import Links
from features.bitext import Bitext
from features.core.vocabulary import Text
from features.neural.examples import Examples
from features.neural.settings import NeuralSettings
from features.neural.training import train_epoch
from tests.tiny import pairs

SETTINGS = NeuralSettings(epochs=8, merges=100, width=64, layers=3, dropout=0.05)


def texts(rows):
    return tuple(Text.of([line.split() for line in side]) for side in zip(*rows, strict=True))


def examples_of(rows, merges=SETTINGS.merges, verbatim=(), links=()):
    bitext = Bitext(*texts(rows), Links.of([links] * len(rows)))
    return Examples.of(bitext, texts(rows[:10]), merges, set(verbatim))


def trained(examples, settings=SETTINGS):
    checkpoint = None
    for _ in range(settings.epochs):
        checkpoint = train_epoch(examples, checkpoint, settings)
    return checkpoint


@cache
def toy_checkpoint():
    return trained(examples_of(pairs(200)))
