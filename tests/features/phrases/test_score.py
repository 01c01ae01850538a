import gzip
import re

import numpy as np
import pytest

from decoding.decoder import Decoder
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.model import Model
from decoding.source import Source
from decoding.stack.engine import StackEngine
from features.bitext import Bitext
from features.core.vocabulary import Text
from features.lm.model import LanguageModel
from features.phrases.score import build_phrase_table
from features.settings import PhraseSettings
from runner.store.record import read_record, write_record
from tests.features.phrases.tables import MOSES, bitext_of, phrases_of, random_corpus, rows_of


def test_lexical_weights_average_over_links_and_use_null():
    corpus = [
        ("abc", "XYZ", [(0, 0), (1, 0), (2, 2)]),
        ("a", "Z", [(0, 0)]),
        ("bd", "XW", [(0, 0)]),
    ]
    scores = rows_of(build_phrase_table(bitext_of(corpus), MOSES))["a b c", "X Y Z"].scores
    assert scores[1] == pytest.approx(1 / 3 * 2 / 3 * 1 / 2)  # a|X, b|X, c|Z
    assert scores[3] == pytest.approx((1 / 2 + 1) / 2 * 1 / 2 * 1)  # X|a and X|b, Y|null, Z|c


def test_counts_go_on_where_float32_would_stop():
    """One link in the middle of 15 words gives 36 pairs with the same target phrase."""
    copies = 2**24 // 32
    small = bitext_of([("b", "X", [(0, 0)]), ("a" * 15, "X", [(7, 0)])])
    rows = np.minimum(np.arange(copies + 1), 1)
    bitext = Bitext(small.source.select(rows), small.target.select(rows), small.links.select(rows))
    table = build_phrase_table(bitext, PhraseSettings(max_length=8, discount=0), Text.of(["b"]))
    assert 1 / rows_of(table)["b", "X"].scores[0] == pytest.approx(36 * copies + 1, rel=1e-5)


def test_the_most_frequent_tags_are_kept_as_a_sequence():
    tags = np.array([[1, 2], [3, 4], [3, 4], [1, 5], [1, 6]], np.int32)
    table = build_phrase_table(
        bitext_of([("a", "XY", [(0, 0), (0, 1)])] * 5), MOSES, tags=tags.ravel()
    )
    assert rows_of(table)["a", "X Y"].tags == [3, 4]


def test_a_prior_leans_a_rare_pair_towards_its_phrases():
    corpus = [("ab", "YX", [(0, 1), (1, 0)])] * 9 + [("a", "Z", [(0, 0)])]
    plain, leaning = (
        rows_of(build_phrase_table(bitext_of(corpus), PhraseSettings(reordering_prior=prior)))
        for prior in (0, 1.5)
    )
    assert leaning["a", "Z"].reordering[1] > plain["a", "Z"].reordering[1]
    assert np.reshape([row.reordering for row in leaning.values()], (-1, 3)).sum(
        1
    ) == pytest.approx(1)


@pytest.mark.parametrize("settings", [MOSES, PhraseSettings(discount=0.6, reordering_prior=2)])
@pytest.mark.parametrize("lines", [["abcab", "", "hgfq", "ddeeffa"], ["q"], []], ids=str)
def test_a_filtered_table_translates_as_the_whole_one(settings, lines):
    bitext, needed = bitext_of(random_corpus(0, 300, words=8)), Text.of(lines)
    tags = bitext.target.sentences.words % 3
    whole, filtered = (build_phrase_table(bitext, settings, text, tags) for text in (None, needed))
    wanted = {p: r for p, r in rows_of(whole).items() if p[0].replace(" ", "") in "|".join(lines)}
    assert rows_of(filtered) == wanted
    lm = TargetLanguageModel.over(
        LanguageModel.train(bitext.target, 3, "either"), whole.target_vocabulary
    )
    weights = Model(whole, lm).initial_weights
    one, other = (
        Decoder(StackEngine(Model(t, lm)), weights).translate(Source(needed), 20)
        for t in (whole, filtered)
    )
    assert one.hypotheses.tokens() == other.hypotheses.tokens()
    assert np.array_equal(one.scores, other.scores)


def test_copying_keeps_only_pairs_with_the_same_bag_of_those_words():
    swap = str.maketrans("abST", "1212")
    corpus = [
        ("".join(s).translate(swap), "".join(t).translate(swap), links)
        for s, t, links in random_corpus(1, 200)
    ]
    table = build_phrase_table(bitext_of(corpus), MOSES)
    kept = {
        (source, target): row
        for (source, target), row in rows_of(table).items()
        if all(source.count(word) == target.count(word) for word in "12")
    }
    copying = table.copying({"1", "2", "unseen"})
    assert rows_of(copying) == kept
    assert 0 < len(kept) < len(table.pairs)
    assert (copying.find(table.keys) >= 0).sum() == len({source for source, _ in kept})
    assert table.copying(set()) is table


def moses_scores(path):
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        fields = [line.split(" ||| ", 3)[:3] for line in lines]
    numbers = np.array(" ".join(row[2] for row in fields).split(), float).reshape(len(fields), -1)
    return [(row[0], row[1]) for row in fields], numbers


def test_moses_scores_from_its_alignment(shared):
    texts = [(shared / f"data/tanaka/train.{code}").read_text("utf-8") for code in ("en", "ja")]
    sides = [[line.split() for line in text.splitlines()] for text in texts]
    with gzip.open(shared / "moses-model/train.align.gz", "rt") as lines:
        links = [[(int(i), int(j)) for i, j in re.findall(r"(\d+)-(\d+)", line)] for line in lines]
    table = build_phrase_table(bitext_of(zip(*sides, links, strict=True)), MOSES)
    row_of = {pair: row for row, pair in enumerate(phrases_of(table))}
    # Moses writes six digits. It rounds its word table to seven decimals first, which leaves a
    # lexical weight with a rare link fewer.
    for name, ours, tolerance in (
        ("phrase", table.pairs.scores, [1e-5, 5e-3, 1e-5, 5e-3]),
        ("reordering", table.pairs.reordering, 1e-5),
    ):
        pairs, theirs = moses_scores(shared / f"moses-model/{name}-table.gz")
        assert len(pairs) == len(row_of)
        error = np.abs(ours[[row_of[pair] for pair in pairs]] - np.log(theirs))
        assert (error < tolerance).all()
        assert (np.median(error, axis=0) < 1e-5).all()


def test_a_phrase_of_16_words_keeps_its_links_and_is_translated_whole(tmp_path):
    links = [(0, 15), (15, 0), (15, 15), *((i, i) for i in range(1, 15))]
    bitext = bitext_of([("abcdefghijklmnop", "ABCDEFGHIJKLMNOP", links)])
    write_record(tmp_path / "table", build_phrase_table(bitext, PhraseSettings(max_length=16)))
    table = read_record(tmp_path / "table")
    (row,) = [row for (source, _), row in rows_of(table).items() if source.startswith("a")]
    assert row.alignment == [1 << 15, *(1 << i for i in range(1, 15)), 1 << 15 | 1]
    lm = TargetLanguageModel.over(
        LanguageModel.train(bitext.target, 3, "either"), table.target_vocabulary
    )
    weights = Model(table, lm).initial_weights
    best = Decoder(StackEngine(Model(table, lm)), weights).translate(Source(bitext.source), 1)
    assert best.hypotheses.tokens() == bitext.target.tokens()
