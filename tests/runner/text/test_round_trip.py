"""Real corpora, learned from the start of their training text to keep this quick."""

import pytest

from benchmarks.text import read, round_trip
from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings

MASSIVE = "ar da de en es fr id it ja ko ms nl pt ru th vi zh"
SIDES = [
    *(("massive", code) for code in MASSIVE.split()),
    *[("tatoeba-fr-en", "fr"), ("tatoeba-fr-en", "en"), ("kyoto", "ja"), ("kyoto", "en")],
]


@pytest.mark.parametrize(("corpus", "language"), SIDES)
def test_98_percent_of_lines_are_restored(shared, corpus, language):
    folder = shared / "data" / corpus
    pipeline, _ = TextPipeline.train(
        language, read(folder, "train", language)[:15_000], TextSettings()
    )
    assert round_trip(pipeline, read(folder, "test", language)) >= 98
