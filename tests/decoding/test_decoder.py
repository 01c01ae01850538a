import numpy as np
import pytest

from decoding.decoder import Decoder
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.feature_functions.registry import STANDARD
from decoding.model import Model
from decoding.pieces import LONGEST
from decoding.settings import SearchSettings
from decoding.source import Source
from decoding.stack.engine import StackEngine
from features.core.vocabulary import Text
from features.lm.model import LanguageModel
from tests.decoding.lists import scored, text_of
from tests.decoding.worlds import RICH, Entry, Parsed, sentences, source_of, table_of, world


def decoder_of(entries, lm_text, reverse=False, **search):
    """Only the language model and the first phrase score count."""
    table = table_of(entries)
    lm = LanguageModel.train(Text.of(lm_text), 3, "witten-bell")
    model = Model(table, TargetLanguageModel.over(lm, table.target_vocabulary))
    weights = {
        name: float(name in ("LM0", "TranslationModel0.0")) for name in model.initial_weights
    }
    return Decoder(StackEngine(model), weights, SearchSettings(**search), reverse)


@pytest.mark.parametrize("algorithm", ["grouped", "full", "cube"])
@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("limit", ["none", 6])
@pytest.mark.parametrize("length", [63, 64, 65, 128, 130, LONGEST])
def test_long_sentences_are_reordered_throughout(length, limit, reverse, algorithm):
    if limit == "none":
        order = np.random.default_rng(length).permutation(length)
    else:  # Every three words turn round, so 63 changes places with 65, and 126 with 128.
        order = sorted(range(length), key=lambda i: (i // 3, -i))
    wanted = [f"T{i}" for i in order]
    entries = [Entry((f"s{i}",), (f"T{i}",)) for i in range(length)]
    search = {"beam": 4, "pop_limit": 4, "algorithm": algorithm, "distortion_limit": limit}
    decoder = decoder_of(entries, [wanted[::-1] if reverse else wanted], reverse, **search)
    lists = decoder.translate(Source(Text.of([[f"s{i}" for i in range(length)]])), 3)
    assert lists.best().tokens() == [wanted]
    assert all(sorted(words) == sorted(wanted) for words in lists.hypotheses.tokens())


@pytest.mark.parametrize("reverse", [False, True])
def test_an_overlong_sentence_is_the_sum_of_its_pieces(reverse):
    tiny = world(2, RICH)
    decoder = tiny.decoder(tiny.weights(0), reverse, beam=3, distortion_limit=3)
    short, empty, first, second = sentences(1, [5, 0, 120, 120])
    heads = first.heads + [head if head < 0 else head + 120 for head in second.heads]
    long = Parsed(first.words + second.words, heads)
    whole = decoder.translate(source_of([short, long, empty, long, short]), 4)
    pieces = decoder.translate(source_of([first, second]), 4).top(1)
    joined = " ".join(word for piece in pieces.hypotheses.tokens() for word in piece)
    others = scored(decoder.translate(source_of([short, empty]), 4))
    expected = {joined: pytest.approx(pieces.scores.sum())}
    assert scored(whole) == [others[0], expected, others[1], expected, others[0]]
    assert whole.values[whole.first[1]] == pytest.approx(pieces.values.sum(axis=0))
    assert whole.copied[whole.first[1]] == pieces.copied.sum() > 0


@pytest.mark.parametrize("lengths", [[], [0], [0, 0, 0]])
def test_no_sentences_or_only_empty_ones(lengths):
    tiny = world(2, RICH)
    lists = tiny.decoder(tiny.weights(0), True).translate(source_of(sentences(0, lengths)), 5)
    assert lists.hypotheses.tokens() == [[] for _ in lengths]
    assert lists.values.shape == (len(lengths), len(lists.names))


@pytest.mark.parametrize("reverse", [False, True])
def test_unknown_words_pass_through_and_none_is_reserved(reverse):
    decoder = decoder_of([Entry(("a",), ("A",))], [["A"]], reverse, distortion_limit=0)
    lists = decoder.translate(Source(text_of(["<s> a ||| </s> <unk> &amp; A", "é"])))
    assert [list(found) for found in scored(lists)] == [["<s> A ||| </s> <unk> &amp; A"], ["é"]]
    assert lists.copied.tolist() == [6, 1]


def test_a_word_known_only_inside_a_phrase_is_copied_only_where_it_must_be():
    pair = Entry(("a", "b"), ("X",), scores=(-20, 0, 0, 0))
    lists = decoder_of([pair], [["X"]]).translate(Source(text_of(["a b", "b"])))
    assert lists.best().tokens() == [["X"], ["b"]]


@pytest.mark.parametrize(("limit", "expected"), [(1, "Y"), (2, "XY"), (0, "XYZ")])
def test_the_table_limit_ranks_by_phrase_score_and_language_model(limit, expected):
    entries = [Entry(("a",), (w,), (s, 0, 0, 0)) for w, s in (("Z", -9), ("X", 0), ("Y", -0.5))]
    decoder = decoder_of(entries, [["Y"]] * 20 + [["X"], ["Z"]], table_limit=limit)
    assert sorted(scored(decoder.translate(Source(text_of(["a"])), 9))[0]) == list(expected)


def test_an_extra_phrase_feature_gets_names_and_values():
    plain = world(1).model
    model = Model(plain.table, plain.language_model, phrase_features=(*STANDARD, "rarity"))
    decoder = Decoder(StackEngine(model), model.initial_weights)
    lists = decoder.translate(Source(text_of(["a b c ?"])), 5)
    column = dict(zip(lists.names, lists.values.T, strict=True))
    assert np.array_equal(column["Rarity0.0"], column["PhrasePenalty0"] - 1)
    assert not column["Rarity0.1"].any()


def test_a_language_model_feature_scores_whole_sentences_as_the_search_does():
    tiny = world(2, RICH)
    lists = tiny.decoder(tiny.weights(0), beam=9).translate(source_of(sentences(2, [6] * 5)), 9)
    for feature in tiny.model.ngram_features[:2]:
        scores = feature.score(lists.hypotheses, tiny.model.table.target_vocabulary)
        assert scores == pytest.approx(lists.values[:, lists.names.index(feature.name)], abs=1e-4)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e39])
def test_weights_that_are_no_usable_numbers_are_refused(bad):
    weights = world(1).weights(0)
    weights[10] = bad
    with pytest.raises(ValueError, match=r"LexicalReordering0\.4"):
        world(1).decoder(weights).translate(Source(text_of(["a b"])))
