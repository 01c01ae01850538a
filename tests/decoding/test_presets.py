"""The derivations of every preset, trained on the toy corpus."""

import numpy as np
import pytest

from decoding.cascade import PostOrdering, PreOrdering, head_final_text
from decoding.combination.system import Combination
from decoding.decoder import Decoder
from decoding.source import Source
from features.core.vocabulary import Text
from features.syntax.head_final.singular import singular
from features.syntax.tree import Tree, Treebank, Word
from runner import load
from tests.decoding.replay import assert_tiles, replay, words_of
from tests.runner import commands
from tests.runner.parses import conllu
from tests.runner.test_pinned import PRESETS, SETTINGS, run_presets, toy_corpus
from tests.tiny import pairs, write_corpus


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("presets")
    return run_presets(toy_corpus(folder), folder / "run", "xx", SETTINGS | {"tuning.passes": 1})


def inputs(preset):
    """Seeded sentences, of which every second one has an unknown word."""
    english, foreign = zip(*pairs(6, seed=77), strict=True)
    if preset == "post-order":
        return Source(Text.of([["zz"] * (i % 2) + each.split() for i, each in enumerate(foreign)]))
    trees = []
    for i, line in enumerate(english):
        rows = [row.split("\t") for row in conllu([line]).strip().split("\n")]
        if i % 2:
            rows[-2][1] = "zz"
        trees.append(
            Tree.of([Word(r[1], upos=r[3], head=int(r[6]) - 1, relation=r[7]) for r in rows])
        )
    return Source(Text.of([tree.words for tree in trees]), Treebank.of(trees))


def check(system, source, words, derivation, values):
    """`source` is one sentence, and `values` are those that the list gives the hypothesis."""
    assert_tiles(derivation, source.text.tokens()[0], words)
    parts = dict(derivation.parts)
    match system:
        case Decoder():
            assert words_of(derivation) == words
            assert replay(system, source, derivation) == pytest.approx(values, abs=1e-3)
        case Combination():
            assert derivation[:2] == derivation.parts[0][1][:2]
            for name, part, size in zip(
                system.settings.systems, system.parts, system.sizes, strict=True
            ):
                own = part.translate(source, size)
                assert (name in parts) == (words in own.hypotheses.tokens())
                if name in parts:
                    row = own.hypotheses.tokens().index(words)
                    check(part, source, words, parts[name], values_at(own, row))
        case PreOrdering():
            middle = Source(head_final_text(source.trees, system.rules)[0])
            between = middle.text.tokens()[0]
            assert_tiles(parts["stage-1"], source.text.tokens()[0], between)
            for i, j in parts["stage-1"].links:
                assert between[j] == singular(source.trees[0], i)
            check_last_stage(system.system, middle, words, derivation, values)
        case PostOrdering():
            first, second = (
                {name: values[f"{stage}/{name}"] for name in decoder.weights}
                for stage, decoder in (("stage-1", system.first), ("stage-2", system.second))
            )
            between = words_of(parts["stage-1"])
            check(system.first, source, between, parts["stage-1"], first)
            check_last_stage(system.second, Source(Text.of([between])), words, derivation, second)
        case _:
            pytest.fail(f"No check for {type(system)}")


def check_last_stage(system, middle, words, derivation, values):
    (_, first), (_, second) = derivation.parts
    produced = words_of(second)
    check(system, middle, produced, second, values)
    kept = [j for j, word in enumerate(produced) if not word.startswith(" ")]
    assert [produced[j] for j in kept] == words
    assert set(derivation.links) == {
        (i, kept.index(j)) for i, k in first.links for m, j in second.links if k == m and j in kept
    }


def values_at(lists, row):
    return dict(zip(lists.names, lists.values[row].tolist(), strict=True))


@pytest.mark.parametrize("preset", PRESETS)
def test_segments_tile_and_a_replay_gives_the_words_and_values(run, preset):
    pair = "xx-en" if preset == "post-order" else "en-xx"
    system, source = load(run, pair=pair, system=preset).system, inputs(preset)
    plain, lists = system.translate(source, 4), system.translate(source, 4, derivations=True)
    assert plain.derivations is None
    assert plain.hypotheses.tokens() == lists.hypotheses.tokens()
    assert np.array_equal(plain.values, lists.values)
    rows = zip(lists.owners(), lists.hypotheses.tokens(), lists.derivations, strict=True)
    for row, (owner, words, derivation) in enumerate(rows):
        check(system, source.part(owner, owner + 1), words, derivation, values_at(lists, row))
        assert derivation.links
    assert max(len(derivation.segments) for derivation in lists.derivations) > 1


def test_coupled_counts_a_pair_that_both_alignments_have_as_seen_once(tmp_path):
    corpus = write_corpus(tmp_path / "data", 200, 10, 5)
    for language, word in (("en", "zebra"), ("xx", "arbeza")):
        commands.append(corpus / f"train.{language}", word)
    settings = {"text.tokenize": "none", "features.extra": "rarity", "tuning.passes": 1}
    commands.run(corpus, tmp_path / "run", "coupled", settings=settings)
    ((best,),) = load(tmp_path / "run", system="coupled").nbest(["zebra"], 1)
    assert best.text == "arbeza"
    assert [best.features[f"Rarity0.{i}"] for i in range(3)] == [1, 0, 0]
