import random
from itertools import pairwise

import pytest

from decoding.derivation import Derivation, Rule, Segment, compose, concatenate
from decoding.nbest import NBest
from tests.decoding.replay import assert_tiles, replay
from tests.decoding.worlds import RICH, Parsed, sentences, source_of, world

# "ne mange pas" as "do not eat", by a rule with a gap.
EAT = Segment((1, 2), (2, 3), Rule(("mange",), ("eat",), "table"))
NOT = Segment((0, 3), (0, 3), Rule(("ne", "X", "pas"), ("do", "not", "X"), "table"), (EAT,))
NESTED = Derivation((NOT,), ((2, 1), (1, 2)))


def random_derivation(rng, sources, targets):
    def spans(length, count):
        return list(pairwise([0, *sorted(rng.sample(range(1, length), count - 1)), length]))

    count = rng.randint(1, min(sources, targets))
    in_source = spans(sources, count)
    i, j = rng.randrange(count), rng.randrange(count)
    in_source[i], in_source[j] = in_source[j], in_source[i]
    segments = tuple(map(Segment, in_source, spans(targets, count)))
    links = [(rng.randrange(*each.source), rng.randrange(*each.target)) for each in segments]
    return Derivation(segments, tuple(links))


@pytest.mark.parametrize("reverse", [False, True])
def test_a_replay_gives_the_values_with_bilms_and_across_batches(reverse, monkeypatch):
    monkeypatch.setattr("decoding.decoder._BATCH_WORDS", 10)
    tiny, source = world(2, RICH), source_of(sentences(4, [6, 0, 1, 9, 4, 12]))
    decoder = tiny.decoder(tiny.weights(0), reverse, beam=8)
    whole = decoder.translate(source, 9, derivations=True)
    lists = NBest.concatenate([whole.part(0, 2), whole.part(2, 2), whole.part(2, 6)]).top(5)
    rows = zip(
        lists.owners(), lists.hypotheses.tokens(), lists.derivations, lists.values, strict=True
    )
    for owner, words, derivation, values in rows:
        assert_tiles(derivation, source.text.tokens()[owner], words)
        again = replay(decoder, source.part(owner, owner + 1), derivation)
        assert list(again.values()) == pytest.approx(values, abs=1e-3)


@pytest.mark.parametrize("reverse", [False, True])
def test_a_sentence_that_is_cut_has_the_derivations_of_its_pieces(reverse):
    tiny, (short, first, second) = world(1), sentences(1, [5, 120, 120])
    decoder = tiny.decoder(tiny.weights(0), reverse, beam=3, distortion_limit=3)
    source = source_of([short, Parsed(first.words + second.words, [-1] * 240), short])
    lists = decoder.translate(source, 3, derivations=True)
    rows = zip(lists.owners(), lists.hypotheses.tokens(), lists.derivations, strict=True)
    for owner, words, derivation in rows:
        assert_tiles(derivation, source.text.tokens()[owner], words)
    one, other = decoder.translate(source_of([first, second]), derivations=True).derivations
    moved = [(i + 120, j + one.target_length) for i, j in other.links]
    assert lists.derivations[lists.first[1]].links == (*one.links, *moved)


def test_nested_segments_are_reversed_and_moved_with_their_parents():
    backwards = NESTED.reversed()
    assert backwards.segments[0].rule.target == ("X", "not", "do")
    assert backwards.segments[0].children == (EAT._replace(target=(0, 1)),)
    assert backwards.reversed() == NESTED
    moved = concatenate([Derivation.whole(2, 5), NESTED])
    assert moved.segments[1].children == (EAT._replace(source=(3, 4), target=(7, 8)),)
    shorter = NESTED.keeping([1, 0, 1])
    assert (shorter.segments[0].children[0].target, shorter.links) == ((1, 2), ((1, 1),))


def test_composed_segments_tile_and_keep_together_what_a_stage_tied():
    for seed in range(300):
        rng = random.Random(seed)
        sources, middle, targets = (rng.randint(1, 9) for _ in range(3))
        first = random_derivation(rng, sources, middle)
        second = random_derivation(rng, middle, targets)
        both = compose(first, second)
        assert_tiles(both, [""] * sources, [""] * targets)
        tied = [
            (one.source, other.target)
            for one in first.segments
            for other in second.segments
            if {*range(*one.target)} & {*range(*other.source)}
        ]
        for source, target in tied:
            assert any(inside(source, s.source) and inside(target, s.target) for s in both.segments)
        if (
            all(one.source == one.target for one in first.segments)
            and len(first.segments) == middle
        ):
            assert [each[:2] for each in both.segments] == [each[:2] for each in second.segments]


def inside(span, other):
    return other[0] <= span[0] and span[1] <= other[1]


def test_a_phrase_over_words_that_were_moved_together_takes_in_those_between():
    moved = Derivation(tuple(Segment((i, i + 1), (j, j + 1)) for j, i in enumerate([0, 2, 1, 3])))
    phrases = Derivation(tuple(Segment(span, span) for span in [(0, 2), (2, 3), (3, 4)]))
    assert compose(moved, phrases).segments == (Segment((0, 3), (0, 3)), Segment((3, 4), (3, 4)))


def test_a_first_stage_may_give_no_words():
    assert compose(Derivation.whole(1, 0), Derivation(())).segments == (Segment((0, 1), (0, 0)),)
    assert compose(Derivation(()), Derivation(())).segments == ()
