import gzip
import re
from itertools import combinations_with_replacement

import numpy as np
import pytest

from features.core.vocabulary import Text
from features.phrases.score import build_phrase_table
from features.rules import extract
from features.rules.score import build_rule_table
from features.rules.settings import RuleSettings
from features.settings import PhraseSettings
from runner.store.record import read_record, write_record
from tests.features.phrases import tables
from tests.features.phrases.tables import bitext_of, random_corpus
from tests.features.rules.slow import rows_of, slow_rows

LIMITS = [
    {},
    {"min_gap_length": 1, "max_length": 6},
    {"min_gap_length": 1, "max_length": 5, "max_gaps": 3, "adjacent_gaps": True},
    {"min_gap_length": 1, "max_length": 5, "linked_word": False, "max_symbols": 3},
    {"max_gaps": 1, "max_symbols": 9, "min_gap_length": 3},
    {"min_gap_length": 1, "tight": "gaps"},
    {"min_gap_length": 1, "tight": "all"},
]


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    assert [found[rule].links for rule in expected] == [row.links for row in expected.values()]
    ours = [[*found[rule].scores, found[rule].count] for rule in expected]
    np.testing.assert_allclose(ours, [[*r.scores, r.count] for r in expected.values()], rtol=1e-4)


def random_labels(corpus, settings):
    words = sum(len(target) for _, target, _ in corpus)
    return np.random.default_rng(0).integers(-1, 3, (words, settings.max_length), np.int8)


@pytest.mark.parametrize("seed", range(len(LIMITS)))
@pytest.mark.parametrize("labelled", [False, True])
def test_rules_scores_and_links_are_those_of_a_slow_extractor(seed, labelled, tmp_path):
    corpus, settings = random_corpus(seed, 25, longest=8, words=2), RuleSettings(**LIMITS[seed])
    corpus += [("ababab", "STTSST", list(enumerate([0, 2, 1, 3, 5, 4])))] * 6
    labels, discount = random_labels(corpus, settings) if labelled else None, 0.6 * (seed % 2)
    table = build_rule_table(bitext_of(corpus), settings, discount, labels=labels)
    write_record(tmp_path / "table", table)
    expected = slow_rows(corpus, settings, discount, labels)
    assert any(settings.max_gaps in source for source, _, _ in expected)
    assert_same(rows_of(read_record(tmp_path / "table")), expected)


def test_four_gaps_in_a_phrase_of_16_words():
    order = [0, 9, 10, 11, 4, 1, 2, 3, 8, 12, 13, 14, 5, 6, 7, 15]
    corpus = [("abcdefghijklmnop", "ABCDEFGHIJKLMNOP", [*enumerate(order), (0, 15)])]
    settings = RuleSettings(max_length=16, max_symbols=8, max_gaps=4, adjacent_gaps=True)
    found = rows_of(build_rule_table(bitext_of(corpus), settings, 0))
    assert (("a", 1, "e", 2, "i", 3, 4, "p"), ("A", 2, "E", 4, "I", 1, 3, "P"), ()) in found
    assert_same(found, slow_rows(corpus, settings, 0))


def test_without_gaps_the_scores_and_the_discount_are_the_phrase_table_s():
    bitext = bitext_of(random_corpus(0, 100))
    phrases = tables.rows_of(build_phrase_table(bitext, PhraseSettings(max_length=5)))
    rules = rows_of(build_rule_table(bitext, RuleSettings(max_length=5, max_gaps=0), 0.7))
    assert len(rules) == len(phrases)
    for (source, target, _), row in rules.items():
        pair = phrases[" ".join(source), " ".join(target)]
        assert (row.scores, row.links) == (pytest.approx(pair.scores, rel=1e-5), pair.alignment)


def test_a_batch_that_is_too_small_for_one_phrase_grows(monkeypatch):
    bitext = bitext_of(random_corpus(0, 30))
    expected = rows_of(build_rule_table(bitext, RuleSettings(), 0))
    monkeypatch.setattr(extract, "_BATCH", 1)
    assert rows_of(build_rule_table(bitext, RuleSettings(), 0)) == expected


def test_a_corpus_without_links_has_no_rules():
    assert rows_of(build_rule_table(bitext_of([("ab", "AB", [])]), RuleSettings(), 0)) == {}


@pytest.mark.parametrize("lines", [["abcabdeh", "", "hgfq", "ddeeffa"], ["q"], []], ids=str)
@pytest.mark.parametrize("span", [3, 15])
def test_a_filtered_table_has_every_usable_rule_in_the_same_order_with_the_same_scores(lines, span):
    bitext, settings = bitext_of(random_corpus(0, 200, words=8)), RuleSettings(max_span=span)
    whole = rows_of(build_rule_table(bitext, settings, 0.7))
    filtered = rows_of(build_rule_table(bitext, settings, 0.7, Text.of(lines)))
    spans = {
        line[start : end + 1]
        for line in lines
        for start, end in combinations_with_replacement(range(len(line)), 2)
        if end - start < span
    }
    usable = {
        source
        for source in {source for source, _, _ in whole}
        if any(map(re.compile(re.sub(r"\d", ".+", "".join(map(str, source)))).fullmatch, spans))
    }
    kept = {source for source, _, _ in filtered}
    assert usable <= kept and len(filtered) < len(whole) / 3

    def by_source(rows):
        return sorted((r for r in rows.items() if r[0][0] in kept), key=lambda r: str(r[0][0]))

    assert by_source(filtered) == by_source(whole)


def moses_rules(path):
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        for line in lines:
            source, target, scores, links = (field.split() for field in line.split(" ||| ")[:4])
            source, target = source[:-1], target[:-1]
            gaps = [i for i, symbol in enumerate(source) if symbol == "[X][X]"]
            masks = [0] * len(target)
            for i, j in (map(int, link.split("-")) for link in links):
                if i in gaps:
                    source[i] = target[j] = gaps.index(i) + 1
                else:
                    masks[j] |= 1 << i
            yield (tuple(source), tuple(target), ()), (list(map(float, scores)), masks)


def test_moses_rules_and_scores_from_its_alignment(shared):
    texts = [(shared / f"data/tanaka/train.{code}").read_text("utf-8") for code in ("en", "ja")]
    sides = [[line.split() for line in text.splitlines()] for text in texts]
    with gzip.open(shared / "moses-model/train.align.gz", "rt") as lines:
        links = [[(int(i), int(j)) for i, j in re.findall(r"(\d+)-(\d+)", line)] for line in lines]
    bitext = bitext_of(zip(*sides, links, strict=True))
    assert len(build_rule_table(bitext, RuleSettings(), 0).rules) == 1_386_558

    text = (shared / "hiero-model/input.en").read_text("utf-8")
    needed = Text.of([line.split() for line in text.splitlines()])
    ours = rows_of(build_rule_table(bitext, RuleSettings(), 0, needed))
    theirs = dict(moses_rules(shared / "hiero-model/rule-table.gz"))
    assert len(theirs) == 441_087 and theirs.keys() <= ours.keys()

    found = np.array([ours[rule].scores for rule in theirs])
    expected = np.array([scores for scores, _ in theirs.values()])
    # Moses adds up counts of six digits, and rounds its word table to seven decimals.
    differs = np.abs(found / expected - 1) > [1e-4, 5e-3, 1e-4, 5e-3]

    # Where both orders of two gaps occur, Moses may exchange three of their scores.
    exchanged, rules = differs[:, ::2].any(axis=1), list(theirs)
    assert exchanged.sum() == 90
    for source, target, _ in (rules[row] for row in np.flatnonzero(exchanged)):
        other = ours[source, tuple({1: 2, 2: 1}.get(each, each) for each in target), ()]
        assert other.scores[:3] == pytest.approx(theirs[source, target, ()][0][:3], rel=5e-3)
    # A few alignments tie, but for Moses' rounding of their counts.
    assert differs[~exchanged].any(axis=1).sum() <= 10
    assert sum(ours[rule].links != links for rule, (_, links) in theirs.items()) == 3
