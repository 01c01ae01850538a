"""Every search obeys a source's constraints. The oracle reads derivations, not `Constraints`."""

import random
import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest

from decoding.cascade import PostOrdering, PreOrdering
from decoding.combination.system import Combination
from decoding.constraints import MARKUP, Constraints, Role, Term, broken
from decoding.decoder import Decoder
from decoding.engine import Engine, Found
from decoding.settings import CombinationSettings
from decoding.source import Source
from features.core.sentences import offsets_of
from features.core.vocabulary import Text
from features.syntax.settings import HeadFinalSettings
from features.syntax.tree import Treebank
from tests.decoding import worlds
from tests.decoding.chart import grammars
from tests.decoding.lists import scored, text_of
from tests.decoding.test_coupled import coupled, two_way_world
from tests.decoding.test_decoder import decoder_of

ROLES = {
    **{f"<{name}>": Role("open", name) for name in "bi"},
    **{f"</{name}>": Role("close", name) for name in "bi"},
    "{": Role("open"),
    "|": Role("middle"),
    "}": Role("close"),
    "%s": Role("ordered"),
    "%d": Role("ordered"),
    "@": Role("kept"),
    "¶": Role("wall"),
    ":": Role("last"),
}
FORMS = (("T1",), ("T2", "T3"))


def marked_up(rng, size, depth=0):
    words = []
    while len(words) < size:
        draw = rng.random()
        if draw < 0.2 and depth < 2:
            marks = rng.choice([("<b>", "</b>"), ("<i>", "</i>"), ("{", "|", "}")])
            for mark in marks[:-1]:
                words += [mark, *marked_up(rng, rng.randrange(4), depth + 1)]
            words.append(marks[-1])
        else:
            words += rng.choices(
                [*"abcz", "%s", "%d", "@", "¶", "</i>"], [9] * 3 + [2] * 4 + [1] * 2
            )
    return words


def source_of(sentences):
    """Each "a b" is a term."""
    terms = [
        tuple(Term(i, i + 2, FORMS) for i, two in enumerate(pairwise(words)) if two == ("a", "b"))
        for words in sentences
    ]
    trees = Treebank.of(worlds.parsed(words, random.Random(0)).tree() for words in sentences)
    return Source(Text.of(sentences), trees, ROLES, terms)


def random_source(seed, count=25):
    rng = random.Random(seed)
    sizes = [0, 230, *(rng.randrange(1, 12) for _ in range(count))]
    return source_of([marked_up(rng, size) + [":"] * rng.randrange(2) for size in sizes])


def leaves(segments):
    """Source positions in the order of the target. A rule's own words come first."""
    for segment in segments:
        inside = [i for child in segment.children for i in range(*child.source)]
        own = [i for i in range(*segment.source) if i not in inside]
        is_pair = segment.children and segment.rule.provider == MARKUP
        yield from own[:1] if is_pair else own
        yield from leaves(segment.children)
        yield from own[1:] if is_pair else ()


def allows(words, order):
    """Whether source words may come out in this order, by the definitions."""
    place = {word: i for i, word in enumerate(order)}
    ordered = [place[i] for i, word in enumerate(words) if word in ("%s", "%d")]
    letters = {"<b>": "b", "</b>": "B", "<i>": "i", "</i>": "I", ":": "."}
    text = "".join(letters.get(w, w if w in "{|}¶" else ".") for w in words)
    text = text[:-1] + "¶" if words[-1:] == [":"] else text
    groups = []
    while found := re.search(r"b\.*B|i\.*I|\{[.|]*\}", text):
        groups.append([i for i in range(*found.span()) if text[i] != "."])
        text = text[: found.start()] + "." * len(found[0]) + text[found.end() :]
    groups.append([-1, *(i for i, letter in enumerate(text) if letter != "."), len(words)])
    place |= {-1: -1, len(words): len(words)}
    return ordered == sorted(ordered) and all(
        sorted(order[place[start] + 1 : place[end]]) == list(range(start + 1, end))
        and place[start] < place[end]
        for marks in groups
        for start, end in pairwise(marks)
    )


def assert_obeyed(system, source, by_derivation=True):
    assert system.obeys_constraints
    lists, inputs = system.translate(source, 5, derivations=True), source.text.tokens()
    rows = zip(lists.owners(), lists.hypotheses.tokens(), lists.derivations, strict=True)
    for owner, words, derivation in rows:
        assert words.count("T1") + " ".join(words).count("T2 T3") == len(source.terms[owner])
        special = [[w for w in each if w in ROLES] for each in (inputs[owner], words)]
        assert sorted(special[0]) == sorted(special[1])
        if by_derivation:
            assert allows(inputs[owner], list(leaves(derivation.segments)))
        assert broken(inputs[owner], words, ROLES, source.terms[owner]) == []
    return lists


def jumping(tiny):
    """Weights that reward reordering."""
    weights = tiny.weights(0)
    weights[list(tiny.model.initial_weights).index("Distortion0")] = -1
    return weights


def stack(reverse=False, **search):
    tiny = worlds.world(1)
    return tiny.decoder(jumping(tiny), reverse, **{"beam": 4, "pop_limit": 4} | search)


@pytest.mark.parametrize("algorithm", ["grouped", "full", "cube"])
@pytest.mark.parametrize(("beam", "limit"), [(1, 0), (1, 3), (2, 5), (8, "none")])
def test_the_stack_search(algorithm, beam, limit):
    search = {"algorithm": algorithm, "beam": beam, "pop_limit": beam, "distortion_limit": limit}
    for reverse in (False, True):
        assert_obeyed(stack(reverse, **search), random_source(beam + reverse))


@pytest.mark.parametrize("limit", [3, "none"])
def test_the_coupled_search(limit):
    tiny = two_way_world(0, worlds.PLAIN)
    assert_obeyed(coupled(tiny, jumping(tiny), beam=6, distortion_limit=limit), random_source(3))


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(("labels", "algorithm"), [(1, "grouped"), (3, "grouped"), (3, "cube")])
def test_the_chart_search(labels, algorithm, reverse):
    rules = [rule for rule in grammars.random_rules(labels, labels) if rule.target]
    rules += [grammars.Rule("01", "10", (0.0, 0.0)), grammars.Rule("0c1", "1p0", (0.0, 0.0))]
    table = grammars.table_of(rules, labels)
    system = grammars.decoder_of(table, reverse=reverse, algorithm=algorithm, pop_limit=20)
    lists = assert_obeyed(system, random_source(labels))
    values = lists.values @ [system.weights[name] for name in lists.names]
    assert values - 100 * lists.copied == pytest.approx(lists.scores, abs=0.05)


def test_a_pair_of_tags_moves_with_its_words_in_the_chart():
    system = grammars.decoder_of(grammars.table_of([grammars.Rule("0c1", "1p0")]))
    best = system.translate(source_of([["<b>", "z", "</b>", "c", "%s"]]))
    assert (best.best().tokens(), best.copied[0]) == ([["%s", "p", "<b>", "z", "</b>"]], 1)


@pytest.mark.parametrize("line", ["x <b> %s y </b> %d", "{ x | %s } %d", "x y ¶ %s %d :"])
def test_the_stack_search_and_the_check_forbid_nothing_else(line):
    words = line.split()
    orders = list(permutations(range(len(words))))
    expected = {" ".join(words[i] for i in order) for order in orders if allows(words, order)}
    assert set(scored(stack(beam=999).translate(source_of([words]), 999))[0]) == expected
    assert not any(broken(words, each.split(), ROLES) for each in expected)


def test_a_phrase_may_not_swap_ordered_words():
    pairs = [
        worlds.Entry(("%s", "%d"), target, tags=(0, 0)) for target in permutations(["%s", "%d"])
    ]
    decoder = decoder_of(pairs, [["%d", "%s"]])
    assert list(scored(decoder.translate(source_of([["%s", "%d"]]), 9))[0]) == ["%s %d"]


def test_the_cascades():
    source = random_source(5)
    assert_obeyed(PreOrdering(stack(), HeadFinalSettings()), source, by_derivation=False)
    assert_obeyed(PostOrdering(stack(), stack(True), 2, 2), source, by_derivation=False)


@pytest.mark.parametrize(
    ("translation", "faults"),
    [
        ("T1 <i> %s @ </i> X <b> %d </b> :", []),
        ("<i> @ %s </i> <b> %d X </b> T2 T3 :", []),
        ("T2 <i> %s @ </i> <b> %d </b> :", ["terms"]),
        ("T1 <i> %s </i> <b> %d </b> :", ["kept"]),
        ("T1 <i> %s @ @ </i> <b> %d </b> :", ["kept"]),
        ("T1 <b> %d </b> <i> %s @ </i> :", ["order"]),
        ("T1 <i> %s @ <b> </i> %d </b> :", ["nesting"]),
        ("T1 <i> %s @ <b> %d </b> </i> :", ["nesting"]),
        ("T1 <i> %s </i> @ <b> %d </b> :", ["nesting"]),
        ("T1 <i> %s @ </i> : <b> %d </b>", ["nesting"]),
    ],
)
def test_the_check_of_a_finished_translation(translation, faults):
    source = ["a", "b", "<i>", "%s", "@", "</i>", "<b>", "%d", "</b>", ":"]
    assert broken(source, translation.split(), ROLES, [Term(0, 2, FORMS)]) == faults


def test_a_reversed_sentence_has_the_mirrored_constraints():
    source = random_source(7, 200)
    lengths = source.text.sentences.lengths.tolist()
    mirrored = tuple(map(Constraints.reversed, source.constraints, lengths))
    assert source.reversed().constraints == mirrored


class Heedless(Engine):
    """It lists the sentence backwards, and then as it is."""

    initial_weights = {"rank": 1.0}  # noqa: RUF012

    def search(self, batch, request):
        text = Text.of([each for words in batch.text.tokens() for each in (words[::-1], words)])
        return Found(text, offsets_of([2] * len(batch)), {"rank": np.tile([0, -1], len(batch))})


@pytest.mark.parametrize("tuned", [False, True])
def test_a_combination_drops_the_candidates_that_break_a_constraint(tuned):
    heedless, settings = Decoder(Heedless(), {"rank": 1.0}), CombinationSettings(systems=("a", "b"))
    system = Combination((heedless, stack()), (5, 5), settings)
    if tuned:
        system = replace(system, weights=defaultdict(lambda: 1.0))
    assert not heedless.obeys_constraints
    assert_obeyed(system, random_source(9), by_derivation=False)
    lines = ["%s a %d", "<b> a </b> c", "%s a %s"]
    found = scored(system.translate(Source(text_of(lines), None, ROLES), 99))
    assert [line in listed for line, listed in zip(lines, found, strict=True)] == [
        True,
        False,
        False,
    ]

    alone = replace(system, parts=(heedless, heedless))
    assert not alone.obeys_constraints
    found = scored(alone.translate(source_of([lines[0].split(), ["a", "b"]]), 99))
    assert list(map(set, found)) == [{"%s a %d"}, {"a b", "b a"}]
