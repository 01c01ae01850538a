import random
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from decoding.decoder import Decoder
from decoding.engine import Request
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.feature_functions.registry import STANDARD
from decoding.model import Model
from decoding.settings import SearchSettings
from decoding.source import Source
from decoding.stack.beam import beam_search
from decoding.stack.coupled.automata import two_way
from decoding.stack.coupled.engine import CoupledEngine
from decoding.stack.coupled.model import TwoWayModel
from decoding.stack.coupled.training import pooled
from decoding.stack.results import output_vocabulary
from features.alignment.links import Links
from features.bitext import Alignment, Bitext
from features.core.vocabulary import Text
from features.lm.model import LanguageModel
from features.lm.table import score_sentences
from features.phrases.score import build_phrase_table
from features.settings import PhraseSettings
from tests.decoding import worlds
from tests.decoding.worlds import PLAIN, RICH, TARGET_WORDS, Entry, sentences, source_of

CLOSE = {"abs": 1e-3}


def random_text(seed, count, words=TARGET_WORDS):
    rng = random.Random(seed)
    return Text.of([rng.choices(words, k=rng.randint(0, 7)) for _ in range(count)])


def both_models(seed, order):
    text = random_text(seed, 150)
    return [LanguageModel.train(each, order, "either") for each in (text, text.reversed())]


@cache
def two_way_world(seed, more):
    world, order = worlds.world(seed, more), 2 + seed % 4
    forward, reverse = both_models(seed, order)
    ahead, back = map(worlds.kenlm_scorer, (forward, reverse))
    lm = TargetLanguageModel.over(forward, world.model.table.target_vocabulary)
    model = TwoWayModel.of(
        replace(world.model, language_model=lm),
        two_way(forward.table, order, reverse.table),
        *(two_way(each.table, each.order) for each in world.model.more_ngram_features),
    )
    scorers = world.scorers | {"words": lambda words: (ahead(words) + back(words[::-1])) / 2}
    return worlds.World(world.entries, model, scorers)


def coupled(world, weights, **search):
    settings = SearchSettings(**{"beam": 3000, "table_limit": 0} | search)
    return Decoder(CoupledEngine(world.model), world.named(weights), settings)


def searched(system, source, size):
    """The options, as they are and for each search, and the paths that each search finds."""
    request = Request(system.weights, system.search, size)
    options, both = system.engine.prepare(source, request)
    return options, both, system.engine.paths(both, request)


def derivations(world, words, left):
    """Every sequence of (start, entry) that covers the positions `left`."""
    if not left:
        yield ()
    for start in left:
        fitting = [e for e in world.entries if tuple(words[start:][: len(e.source)]) == e.source]
        for entry in fitting or [Entry((words[start],), (words[start],))]:
            span = set(range(start, start + len(entry.source)))
            if span <= left:
                yield from (((start, entry), *r) for r in derivations(world, words, left - span))


def spans_of(steps):
    return [(start, start + len(entry.source)) for start, entry in steps]


def stated_score(world, sentence, steps, weights):
    """From the definitions, with a step from the sentence's start and one to its end."""
    length, reordering, distortion = len(sentence.words), np.zeros(6), 0
    spans = pairwise([(-1, 0), *spans_of(steps), (length, length + 1)])
    rows = pairwise([np.zeros(6), *(entry.reordering for _, entry in steps), np.zeros(6)])
    for (one, other), (before, after) in zip(spans, rows, strict=True):
        turn = 0 if one[1] == other[0] else 1 if other[1] == one[0] else 2
        reordering[turn] += after[turn]
        reordering[3 + turn] += before[3 + turn]
        distortion -= abs(other[0] - one[1])
    words, tags, links = worlds.spelled(steps)
    tree = sentence.tree()
    values = [
        -len(words),
        len(steps),
        *(sum(entry.scores[i] for _, entry in steps) for i in range(4)),
        *reordering,
        distortion,
        *(f(worlds.oracle_tokens(n, tree, words, tags, links)) for n, f in world.scorers.items()),
    ]
    copies = sum(entry.source[0] not in worlds.SOURCE_WORDS for _, entry in steps)
    return np.dot(values, weights) - 100 * copies


def brute_force(world, sentence, weights):
    """Each derivation's score, words and source spans, the best first."""
    every = derivations(world, sentence.words, set(range(len(sentence.words))))
    found = [
        (stated_score(world, sentence, steps, weights), worlds.spelled(steps)[0], spans_of(steps))
        for steps in every
    ]
    return sorted(found, reverse=True)


def assert_scores_are_true(lists, weights):
    assert lists.values @ weights - 100 * lists.copied == pytest.approx(lists.scores, abs=5e-3)


@pytest.mark.parametrize("order", [2, 3, 5, 6])
def test_both_automata_give_the_mean_of_the_two_language_models(order):
    forward, reverse = both_models(order, order)
    text = Text.concatenate([random_text(order, 50), random_text(99, 200, TARGET_WORDS + "?")])
    words = text.under(forward.vocabulary)
    ahead, back = forward.score(text), reverse.score(text.reversed())
    for twin, expected in ((None, ahead), (reverse.table, (ahead + back) / 2)):
        automata = two_way(forward.table, order, twin)
        assert score_sentences(automata.forward, words) == pytest.approx(expected, **CLOSE)
        assert score_sentences(automata.reverse, words.reversed()) == pytest.approx(
            expected, **CLOSE
        )


def test_models_of_different_texts_have_no_mean():
    with pytest.raises(ValueError, match="same n-grams"):
        two_way(both_models(1, 4)[0].table, 4, both_models(2, 4)[1].table)


@pytest.mark.parametrize(
    ("seed", "more", "signs", "algorithm"),
    [
        (0, PLAIN, "positive", "full"),
        (1, PLAIN, "mixed", "grouped"),
        (2, RICH, "positive", "grouped"),
        (3, PLAIN, "positive", "cube"),
        (7, RICH, "mixed", "full"),
    ],
)
def test_with_no_pruning_each_search_and_the_joins_find_the_exact_best(
    seed, more, signs, algorithm
):
    world, inputs = two_way_world(seed, more), sentences(seed, [0, 1, 2, 3, 3, 4, 4, 4])
    weights, source = world.weights(seed, signs), source_of(inputs)
    system = coupled(world, weights, algorithm=algorithm, pop_limit=3000)
    joined, *alone = searched(system, source, 1)[-1]
    lists = system.translate(source, 8)
    assert_scores_are_true(lists, weights)
    for i, sentence in enumerate(inputs):
        truth, best = brute_force(world, sentence, weights), {}
        for score, words, _ in truth:
            best.setdefault(tuple(words), score)
        assert [each.scores[i] for each in alone] == pytest.approx([truth[0][0]] * 2, **CLOSE)
        with_a_seam = [score for score, _, spans in truth if len(spans) > 1]
        own = joined.scores[joined.first[i] : joined.first[i + 1]]
        assert own == pytest.approx(with_a_seam[:1], **CLOSE)
        listed = lists.part(i, i + 1)
        assert listed.scores == pytest.approx(list(best.values())[:8], **CLOSE)
        named = [best[tuple(words)] for words in listed.hypotheses.tokens()]
        assert listed.scores == pytest.approx(named, **CLOSE)


def within_limit(spans, length, limit):
    """Moses' rule, for the first phrases of a search."""
    left, position = set(range(length)), 0
    for start, end in spans:
        if abs(start - position) > limit or (start > min(left) and end - min(left) > limit):
            return False
        left, position = left - set(range(start, end)), end
    return True


def can_meet(spans, length, limit):
    mirrored = [(length - end, length - start) for start, end in spans]
    return all(abs(b[0] - a[1]) <= limit for a, b in pairwise(spans)) and any(
        within_limit(spans[:seam], length, limit)
        and within_limit(mirrored[seam:][::-1], length, limit)
        for seam in range(len(spans) + 1)
    )


@pytest.mark.parametrize("limit", [0, 2, 3])
def test_a_distortion_limit_binds_both_halves_and_the_seam(limit):
    world, inputs = two_way_world(1, PLAIN), sentences(limit, [3, 4, 4, 4])
    weights = world.weights(limit)
    weights[list(world.model.initial_weights).index("Distortion0")] = -1  # so the limit matters
    lists = coupled(world, weights, distortion_limit=limit).translate(source_of(inputs))
    for score, sentence in zip(lists.scores, inputs, strict=True):
        truth, length = brute_force(world, sentence, weights), len(sentence.words)
        best = next(each for each, _, spans in truth if can_meet(spans, length, limit))
        assert score == pytest.approx(best, **CLOSE)


@pytest.mark.parametrize("more", [PLAIN, RICH])
def test_every_join_of_a_pruned_search_has_its_true_score(more):
    world, inputs = two_way_world(3, more), sentences(5, [5, 8, 12, 20, 70])
    weights = world.weights(5)
    system = coupled(world, weights, beam=12)
    options, _, (joined, *_) = searched(system, source_of(inputs), 10)
    targets = output_vocabulary(world.model, options).decode(options.targets)
    entries, spans = {(e.source, e.target): e for e in world.entries}, options.spans()
    assert np.diff(joined.first).min() > 1
    for i, sentence in enumerate(inputs):
        for row in range(joined.first[i], joined.first[i + 1]):
            steps = []
            for option in joined.options[joined.first_option[row] : joined.first_option[row + 1]]:
                start, end = (
                    at[spans[option]] - options.source.offsets[i]
                    for at in (options.starts, options.ends)
                )
                pair = tuple(sentence.words[start:end]), tuple(targets[option])
                steps.append((int(start), entries.get(pair, Entry(*pair))))
            covered = sorted(word for span in spans_of(steps) for word in range(*span))
            assert covered == list(range(len(sentence.words)))
            expected = stated_score(world, sentence, steps, weights)
            assert joined.scores[row] == pytest.approx(expected, **CLOSE)


def test_the_reverse_scores_keep_the_forward_search_from_a_bad_start():
    # Starting with "b" looks best, since the estimate of "a" hides what ending on it costs.
    entries = [
        Entry(("a",), ("U",), reordering=(-1, 0, 0, 0, 0, -5)),
        Entry(("b",), ("V",), reordering=(0, 0, 0, 0, 0, 0)),
        Entry(("b",), ("W",), reordering=(0, 0, 0, -20, 0, 0)),
    ]
    model = two_way_world(0, PLAIN).model
    model = replace(model, table=worlds.table_of(entries, model.table.target_vocabulary))
    weights = {name: float(name.startswith("Lexical")) for name in model.initial_weights}
    system = Decoder(CoupledEngine(model), weights, SearchSettings(beam=2))
    _, both, found = searched(system, Source(Text.of([["a", "b"]])), 1)
    unguided = beam_search(both[0], model.all_automata.forward, 2, 0.0, system.search, 1)
    assert unguided.scores.tolist() == [-5]
    assert found.forward.scores.tolist() == [-1]


def test_some_joins_beat_both_searches_and_are_chosen():
    world, source = two_way_world(2, PLAIN), source_of(sentences(2, [9] * 200))
    system = coupled(world, world.weights(2), beam=4)
    _, *alone = searched(system, source, 1)[-1]
    gains = system.translate(source).scores - np.maximum(*(each.scores for each in alone))
    assert gains.min() >= 0
    assert gains.max() > 0.1


def test_a_sentence_is_translated_alike_in_any_company():
    world, inputs = two_way_world(1, PLAIN), sentences(1, [7, 0, 230, 1, 9])
    system = coupled(world, world.weights(1), beam=3)
    together = system.translate(source_of(inputs), 5)
    assert_scores_are_true(together, world.weights(1))
    for i, sentence in enumerate(inputs):
        alone = system.translate(source_of([sentence]), 5)
        assert alone.hypotheses.tokens() == together.part(i, i + 1).hypotheses.tokens()
    assert len(system.translate(Source(Text.of([])))) == 0


def test_a_pooled_alignment_counts_the_phrases_of_both():
    source, target = Text.of([["a", "b"]]), Text.of([["X", "Y"]])
    straight, crossed = (Alignment(np.array([0]), Links.of([[(0, j), (1, 1 - j)]])) for j in (0, 1))
    table = build_phrase_table(
        Bitext.of(source, target, pooled(straight, crossed)), PhraseSettings()
    )
    targets = map(" ".join, Text(target.vocabulary, table.pairs.targets).tokens())
    counts = sorted(zip(targets, table.pairs.counts, strict=True))
    assert counts == [("X", 1), ("X", 1), ("X Y", 2), ("Y", 1), ("Y", 1)]


def test_two_equal_alignments_pool_to_the_phrase_scores_and_the_rarity_of_one():
    source, target = random_text(1, 200, "abc"), random_text(1, 200, "XYZ")
    rows = np.flatnonzero(source.sentences.lengths)
    diagonals = [[(i, i) for i in range(n)] for n in source.sentences.lengths[rows]]
    alignment, settings = Alignment(rows, Links.of(diagonals)), PhraseSettings(discount=0.6)
    lm = TargetLanguageModel.over(LanguageModel.train(target, 2, "either"), target.vocabulary)
    features = (*STANDARD, "rarity")
    once, twice = (
        Model(build_phrase_table(Bitext.of(source, target, each), settings), lm, (), features)
        for each in (alignment, pooled(alignment, alignment))
    )
    values = TwoWayModel.of(twice, discount=0.6, halve_counts=True).phrase_values(twice.table.pairs)
    assert values == pytest.approx(once.phrase_values(once.table.pairs), **CLOSE)


def test_the_single_best_is_the_first_of_the_list_that_a_run_makes():
    world, rng = two_way_world(2, PLAIN), random.Random(0)
    entries = [
        Entry((word,), tuple(rng.choices(TARGET_WORDS, k=3)), (-rng.random(),) * 4, tags=(0,) * 3)
        for word in worlds.SOURCE_WORDS * 20
    ]
    table = worlds.table_of(entries, world.model.table.target_vocabulary)
    world = replace(world, model=replace(world.model, table=table))
    source = source_of(sentences(1, [2, 3, 5] * 30))

    def best(size, nbest):
        system = coupled(world, world.weights(0), algorithm="cube", pop_limit=2, nbest=nbest)
        return system.translate(source, size).top(1).scores.tolist()

    assert best(1, nbest=100) == best(100, nbest=100) != best(1, nbest=1)
