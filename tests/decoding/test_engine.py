"""A new engine needs only initial weights and a search."""

from dataclasses import dataclass
from itertools import islice, product

import numpy as np
import pytest

from decoding.combination.rescore import rescore
from decoding.decoder import Decoder
from decoding.engine import Engine, Found
from decoding.settings import CombinationSettings
from decoding.source import Source
from features.core.sentences import offsets_of
from features.core.vocabulary import Text
from features.errors import InputError
from tests.decoding.lists import scored, text_of
from tests.decoding.replay import assert_tiles
from tests.decoding.worlds import world

WEIGHTS = {"Rank0": 1.0, "FirstRank0": 0.5}


@dataclass(frozen=True)
class WordForWord(Engine):
    lexicon: dict

    @property
    def initial_weights(self):
        return WEIGHTS

    def search(self, batch, request):
        lists = [
            list(islice(product(*(enumerate(self.lexicon[word]) for word in words)), 50))
            for words in batch.text.tokens()
        ]
        rows = [row for rows in lists for row in rows]
        values = {
            "FirstRank0": np.array([-row[0][0] if row else 0 for row in rows]),
            "Rank0": np.array([-sum(rank for rank, _ in row) for row in rows]),
        }
        text = Text.of([[word for _, word in row] for row in rows])
        return Found(text, offsets_of(list(map(len, lists))), values)


ENGINE = WordForWord({"a": "UV", "b": "XXY", "c": ""})


def test_the_decoder_scores_ranks_and_keeps_the_best_distinct_hypotheses():
    lists = Decoder(ENGINE, WEIGHTS).translate(Source(text_of(["a b", ""])), 3)
    assert [list(each.items()) for each in scored(lists)] == [
        [("U X", 0), ("V X", -1.5), ("U Y", -2)],
        [("", 0)],
    ]
    assert lists.names == ("Rank0", "FirstRank0")
    assert lists.values.tolist() == [[0, 0], [-1, -1], [-2, 0], [0, 0]]
    assert len(Decoder(ENGINE, WEIGHTS).translate(Source(Text.of([])))) == 0


def test_in_reverse_the_engine_starts_from_the_last_word():
    lists = Decoder(ENGINE, WEIGHTS, reverse=True).translate(Source(text_of(["a b"])), 3)
    assert scored(lists) == [{"U X": 0, "V X": -1, "U Y": -3}]


def test_an_engine_with_no_derivations_gets_one_segment_for_each_piece():
    source = Source(Text.of([["a"] * 300]))
    lists = Decoder(ENGINE, WEIGHTS).translate(source, derivations=True)
    assert_tiles(lists.derivations[0], ["a"] * 300, ["U"] * 300)
    assert len(lists.derivations[0].segments) == 2


def test_it_is_a_part_of_a_tuned_combination_with_its_list_alone():
    source = Source(text_of(["a b", "b a"]))
    parts = Decoder(ENGINE, WEIGHTS), world(1).decoder(world(1).weights(0))
    settings = CombinationSettings(systems=("toy", "stack"), method="tuned")
    found = rescore(
        source, parts, [part.translate(source, 4) for part in parts], settings
    ).columns()
    assert "stack/LM0" in found and "toy/LM0" not in found
    assert found["toy/unlisted"].any()
    assert np.array_equal(found["toy/unlisted"], found["toy/unreachable"])


def test_a_missing_weight_or_a_sentence_with_no_hypothesis_is_an_error():
    with pytest.raises(InputError, match="FirstRank0"):
        Decoder(ENGINE, {"Rank0": 1.0})
    with pytest.raises(ValueError, match="at least one hypothesis"):
        Decoder(ENGINE, WEIGHTS).translate(Source(text_of(["a", "c"])))
