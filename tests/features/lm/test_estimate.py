import gzip
import math
from collections import Counter

import numpy as np
import pytest

from features.lm.model import LanguageModel
from features.lm.ngrams import spell
from features.lm.perplexity import perplexity
from features.lm.table import score_sentences, side_by_side
from tests.features.lm.oracles import (
    arpa_of,
    entries_of,
    kenlm_scores_of,
    log10_probability,
    slow_score,
    text_of,
    zipf_lines,
)

FOUR = ["the cat sat", "the dog sat", "a cat", "cat"]
smoothings = pytest.mark.parametrize("smoothing", ["kneser-ney", "witten-bell"])


@smoothings
@pytest.mark.parametrize("order", [2, 3, 5, 6])
def test_the_table_scores_as_kenlm_does(order, smoothing, tmp_path):
    train = zipf_lines(0, 600)
    model = LanguageModel.train(text_of(train), order, smoothing)
    (tmp_path / "lm.arpa").write_text(arpa_of(model))
    lines = [*train[:50], *zipf_lines(1, 100, words=500), "", "new new"]
    expected = kenlm_scores_of(tmp_path / "lm.arpa", lines)
    assert model.score(text_of(lines)).tolist() == pytest.approx(expected, abs=1e-4)
    words = sum(len(line.split()) + 1 for line in lines)
    assert perplexity(model, text_of(lines)) == pytest.approx(
        math.exp(-sum(expected) / words), 1e-5
    )


@smoothings
@pytest.mark.parametrize(
    ("lines", "order"),
    [(zipf_lines(0, 60, words=25), 4), (FOUR, 5), (["a"], 6), (["", "a a", ""], 2), ([""], 3)],
    ids=["random", "four", "one word", "blank lines", "nothing"],
)
def test_every_context_sums_to_one(lines, order, smoothing):
    model = LanguageModel.train(text_of(lines), order, smoothing)
    entries = entries_of(arpa_of(model))
    words = [ngram for ngram in entries if len(ngram) == 1 and ngram != ("<s>",)]
    for context in [(), *(ngram for ngram in entries if len(ngram) < order)]:
        total = sum(10 ** log10_probability(entries, context + word) for word in words)
        assert total == pytest.approx(1, abs=1e-5)
    score = slow_score(entries, "a cat new")
    assert model.score(text_of(["a cat new"]))[0] == pytest.approx(score, abs=1e-4)
    assert perplexity(model, text_of(["a cat new"])) == pytest.approx(math.exp(-score / 4), 1e-4)


def test_witten_bell_by_its_definition():
    lines = zipf_lines(2, 40, words=12)
    padded = [("<s>", *line.split(), "</s>") for line in lines]
    counts = Counter(s[i : i + n] for s in padded for n in (1, 2, 3) for i in range(len(s) - n + 1))
    del counts[("<s>",)]

    def probability(ngram):
        if not ngram:
            return 1 / (sum(len(other) == 1 for other in counts) + 1)  # and the unknown word
        seen = [count for other, count in counts.items() if other[:-1] == ngram[:-1]]
        return (counts[ngram] + len(seen) * probability(ngram[1:])) / (sum(seen) + len(seen))

    entries = entries_of(arpa_of(LanguageModel.train(text_of(lines), 3, "witten-bell")))
    assert entries.keys() == {*counts, ("<s>",), ("<unk>",)}
    for ngram in [*counts, ("<unk>",)]:
        assert 10 ** entries[ngram][0] == pytest.approx(probability(ngram), rel=1e-5)


def test_kneser_ney_is_that_of_lmplz(shared):
    lines = (shared / "data/tanaka/train.ja").read_text("utf-8").splitlines()
    model = LanguageModel.train(text_of(lines), 5, "kneser-ney")
    with gzip.open(shared / "moses-model/lm.arpa.gz", "rt", encoding="utf-8") as file:
        rows = [line.split("\t") for line in file.read().split("\n") if "\t" in line]
    theirs = {row[1]: (float(row[0]), float(row[2]) if row[2:] else 0) for row in rows}
    levels, words = model.levels(), ["<unk>", "<s>", "</s>", *model.vocabulary.words[3:]]
    assert sum(len(level.word) for level in levels) == len(theirs)
    for level, ngrams in zip(levels, spell(levels), strict=True):
        expected = [theirs[" ".join([words[i] for i in ngram])] for ngram in ngrams.tolist()]
        ours = np.column_stack([level.log_probability, level.backoff]) / math.log(10)
        np.testing.assert_allclose(ours, expected, atol=1e-5, rtol=0)


def test_only_kneser_ney_on_too_little_text_warns(caplog):
    LanguageModel.train(text_of(zipf_lines(0, 600)), 2, "kneser-ney")
    either, witten_bell = (
        LanguageModel.train(text_of(FOUR), 3, s) for s in ("either", "witten-bell")
    )
    assert arpa_of(either) == arpa_of(witten_bell)
    assert not caplog.records
    LanguageModel.train(text_of(FOUR), 3, "kneser-ney")
    assert "discounts of order 1, 2, 3" in caplog.text
    assert "lm.smoothing" in caplog.text


def test_no_word_is_reserved():
    odd = ["<s> ||| </s>", "</s> <unk> &lt;s&gt; <s>", "\\end\\ <s> |||"]
    plain = ["a b c", "c d e a", "f a b"]
    one, other = (LanguageModel.train(text_of(lines), 3, "witten-bell") for lines in (odd, plain))
    assert np.array_equal(one.score(text_of(odd)), other.score(text_of(plain)))
    assert perplexity(one, text_of(odd)) == perplexity(other, text_of(plain))
    assert len(entries_of(arpa_of(one))) == len(entries_of(arpa_of(other)))


def test_tables_side_by_side_keep_their_scores_and_their_originals():
    texts = [text_of(zipf_lines(seed, 50, words=10 + seed)) for seed in range(3)]
    tables = [LanguageModel.train(t, 2 + i, "either").table for i, t in enumerate(texts)]
    joined = side_by_side(tables)
    for i, (table, text) in enumerate(zip(tables, texts, strict=True)):
        one = joined._replace(roots=joined.roots[i:], starts=joined.starts[i:])
        for whole in (True, False):
            scores = (score_sentences(t, text.sentences, whole) for t in (one, table))
            assert np.array_equal(*scores)
