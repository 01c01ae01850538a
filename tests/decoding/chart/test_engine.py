"""The chart decoder under pruning, on long input, and with derivations."""

import random
import tracemalloc

import numpy as np
import pytest

from decoding.chart.lm_state import CLOSED, NO_WORDS, Scorer, append_word
from decoding.chart.parse import parse
from decoding.chart.tree import bracketed
from decoding.derivation import COPY
from features.core.jit import kernel
from features.errors import InputError
from tests.decoding.chart.grammars import (
    SOURCE,
    WIDE,
    Rule,
    decoder_of,
    language_model,
    random_rules,
    source_of,
    table_of,
)
from tests.decoding.lists import scored
from tests.features.lm.oracles import arpa_of, entries_of

algorithms = pytest.mark.parametrize("algorithm", ["grouped", "cube"])
SWAP = [
    Rule("a", "p", head=1, links=[(0, 0)]),
    Rule("bb", "qr", head=1, links=[(0, 1), (1, 0)]),
    Rule("0c1", "1s0", head=2, gap_labels=(1, 1, 0, 0), links=[(1, 1)]),
]


def sentences(count, longest=12):
    rng = random.Random(count)
    return ["".join(rng.choices("aaabbbcz", k=rng.randint(0, longest))) for _ in range(count)]


def test_a_derivation_nests_and_has_links_and_labels():
    lists = decoder_of(table_of(SWAP, 3)).translate(source_of("", "acbb("), derivations=True)
    empty, derivation = lists.derivations
    top, copy = derivation.segments
    assert (top.source, top.target) == ((0, 4), (0, 4))
    assert top.rule == (("[NP,1]", "c", "[NP,2]"), ("[NP,2]", "s", "[NP,1]"), "table", "VP")
    assert [child[:2] for child in top.children] == [((2, 4), (0, 2)), ((0, 1), (3, 4))]
    assert copy.rule[:3] == (("(",), ("(",), COPY)
    assert derivation.links == ((3, 0), (2, 1), (1, 2), (0, 3), (4, 4))
    tree = bracketed(derivation, lists.hypotheses.tokens()[1])
    assert tree == f"(GLUE (VP (NP q r) s (NP p)) ({copy.rule.label} -LRB-))"
    assert bracketed(empty, []) == ""


def test_the_glue_translates_what_the_labels_forbid():
    rules = [SWAP[0]._replace(head=2), *SWAP[1:]]
    assert decoder_of(table_of(rules, 3)).translate(source_of("acbb")).best().tokens() == [
        [*"pcqr"]
    ]


@pytest.mark.parametrize("reverse", [False, True])
def test_each_derivation_spells_its_source_and_its_hypothesis(reverse):
    def spelled(segment, side):
        children = sorted(segment.children, key=lambda child: child[side])
        parts = [spelled(children.pop(0), side) if "[" in s else s for s in segment.rule[side]]
        assert len("".join(parts)) == segment[side][1] - segment[side][0]
        return "".join(parts)

    rules = [rule for rule in random_rules(1, 3) if rule.target]
    inputs = sentences(12)
    lists = decoder_of(table_of(rules, 3), reverse=reverse).translate(source_of(*inputs), 5, True)
    rows = zip(lists.owners(), lists.hypotheses.tokens(), lists.derivations, strict=True)
    for owner, words, derivation in rows:
        sides = ["".join(spelled(each, side) for each in derivation.segments) for side in (0, 1)]
        assert sides == [inputs[owner], "".join(words)]


@algorithms
@pytest.mark.parametrize("labels", [1, 3])
@pytest.mark.parametrize("width", [1, 8])
def test_a_narrow_search_scores_rightly_and_depends_on_no_other_sentence(width, labels, algorithm):
    table, inputs = table_of(random_rules(2, labels), labels), sentences(15)
    decoder = decoder_of(table, algorithm=algorithm, beam=width, pop_limit=width)
    lists = decoder.translate(source_of(*inputs), 5)
    assert lists.weighted(decoder.weights).scores == pytest.approx(lists.scores, abs=1e-4)
    assert scored(lists) == [scored(decoder.translate(source_of(each), 5))[0] for each in inputs]
    assert decoder.translate(source_of(*inputs)).scores == pytest.approx(lists.top(1).scores)


def test_the_default_beam_nearly_always_finds_the_best():
    table, source = table_of(random_rules(3)), source_of(*sentences(40, longest=7))
    best, default, narrow = (
        decoder_of(table, **search).translate(source).scores for search in (WIDE, {}, {"beam": 1})
    )
    assert np.isclose(narrow, best).mean() < 0.9 <= np.isclose(default, best).mean()


def test_the_table_limit_counts_the_language_model_and_each_labelling_apart():
    rules = [Rule("a", "t", (0.0,)), Rule("a", "p", (-0.1,)), Rule("b", "q", head=1)]
    rules += [Rule("0c", "0r", gap_labels=(label, 0, 0, 0)) for label in (0, 1)]
    decoder = decoder_of(table_of(rules, 2), table_limit=1)
    found = scored(decoder.translate(source_of("a", "ac", "bc"), 5))
    assert list(map(list, found)) == [["p"], ["p r", "p c"], ["q r", "q c"]]


def test_work_is_linear_beyond_the_span():
    table = table_of(random_rules(0))
    matches = [
        len(parse(table.prefixes, SOURCE.encode(["ab" * n]), 6).matches) for n in (9, 18, 27)
    ]
    assert matches[2] - matches[1] == matches[1] - matches[0]
    lists = decoder_of(table_of(SWAP, 3)).translate(source_of("acbbz" * 100), 3, True)
    assert lists.copied[0] >= 100 and lists.derivations[0].source_length == 500


@algorithms
def test_memory_follows_what_exists(algorithm):
    decoder = decoder_of(table_of(random_rules(0)), algorithm=algorithm, max_span=10**9, **WIDE)
    expected = decoder.translate(source_of("abab"), 10_000)
    tracemalloc.start()
    found = decoder.translate(source_of("abab"), 10**9)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert scored(found) == scored(expected) and peak < 20 << 20


def test_a_batch_without_sentences_or_known_words():
    decoder = decoder_of(table_of(SWAP, 3))
    assert len(decoder.translate(source_of(), 3, True)) == 0
    assert decoder.translate(source_of("", "yz"), 3).hypotheses.tokens() == [[], ["y", "z"]]


@pytest.mark.parametrize(("name", "value"), [("distortion_limit", 6), ("algorithm", "full")])
def test_a_setting_of_the_stack_search_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"search.{name}"):
        decoder_of(table_of(SWAP, 3), **{name: value}).translate(source_of("a"))


@kernel
def states_of(scorer, words):
    left, right = NO_WORDS, np.int64(0)
    for word in words:
        _, left, right = append_word(scorer, left, right, word)
    return left, right


def test_states_keep_only_the_words_that_some_ngram_extends():
    lm, rng = language_model(5), random.Random(0)
    scorer, ngrams = Scorer.of(lm.table, np.ones(1)), entries_of(arpa_of(lm))
    extend_left, extend_right = {g[1:] for g in ngrams}, {g[:-1] for g in ngrams}
    for _ in range(200):
        words = tuple(rng.choices("pqrst", [5, 5, 5, 5, 1], k=rng.randint(1, 6)))
        left, right = states_of(scorer, lm.vocabulary.ids(words))
        lengths = range(len(words) + 1)
        kept = scorer.prefixes[left // 2 - 1]["length"] if left // 2 else 0
        assert kept == max(n for n in lengths if words[:n] in extend_left)
        assert bool(left & CLOSED) == (kept < len(words))
        assert scorer.depths[right] == max(
            len(words) - n for n in lengths if words[n:] in extend_right
        )
