"""Real corpora, learned from the start of their training text to keep this quick."""

import pytest

from benchmarks.ntrex import space_f_score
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


def test_the_f_score_of_spaces_counts_places_between_visible_characters():
    assert space_f_score(["ab c\u200bd e", "f g"], ["ab cde", "f  g"]) == 80
    assert space_f_score(["a bc"], ["ab c"]) == 0
