import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.neural import SETTINGS, examples_of, toy_checkpoint, trained
from tests.tiny import pairs

# isort: split
import torch

from decoding.chart.tree import bracketed
from decoding.constraints import Role
from decoding.decoder import Decoder
from decoding.derivation import COPY, GUESS
from decoding.neural import NEURAL
from decoding.neural.engine import NeuralEngine
from decoding.neural.rescorers import InverseRescorer, NeuralRescorer
from decoding.neural.search import beam_search, longest_translation
from decoding.pieces import LONGEST
from decoding.source import Source
from features.core.sentences import Sentences
from features.core.vocabulary import Text
from features.neural.copying import OPTIONAL, REQUIRED
from features.neural.model import PrefixTree
from features.neural.subwords import END, SLOTS, UNKNOWN


@pytest.fixture(scope="module")
def model():
    return toy_checkpoint().model


@torch.inference_mode()
def logits(model, source, target):
    """As in training: the whole candidate at once, and no tree."""
    return model.network(Sentences.of([source]), Sentences.of([target]))


def alone(model, source, target):
    return logits(model, source, target).log_softmax(-1)[range(len(target)), target].sum().item()


def source_of(*lines):
    return Source(Text.of([line.split() for line in lines]))


def decoder_of(model, beam=4):
    engine = NeuralEngine(model, beam)
    return Decoder(engine, engine.initial_weights)


@pytest.mark.parametrize("count", [1, 7, 120])
def test_shared_prefixes_change_no_score(model, count):
    rng, source = random.Random(count), model.coding.marked(pairs(1)[0][0].split()).ids
    targets = [[*rng.choices(range(20, 23), k=rng.randint(0, 9)), END] for _ in range(count)]
    scores = PrefixTree(model, source).log_probabilities(targets)
    for target, score in zip(targets, scores, strict=True):
        assert score == pytest.approx(alone(model, source, target), abs=1e-4 * len(target))


def test_a_shared_prefix_is_computed_once(model):
    tree = PrefixTree(model, [20, END])
    tree.log_probabilities([[20, 21, 22, END], [20, 21, 23, END], [20, 21, END]])
    assert len(tree) == 5


@pytest.mark.parametrize("line", ["a b", "a Ann", "ab a"])
def test_a_wide_beam_lists_every_translation_with_its_score(line):
    settings = SETTINGS.model_copy(update={"epochs": 1, "layers": 1})
    model = trained(examples_of([("a b", "x y"), ("b a", "y x x")], merges=0), settings).model
    source, longest = model.coding.marked(line.split()), 3
    slots = [slot for slot in SLOTS if source.held[slot]]
    continues = model.coding.target.continues_word

    def is_allowed(ids):
        opens = [0, *(i + 1 for i, each in enumerate(ids[:-1]) if each in SLOTS)]
        return (
            all(ids.count(slot) == 1 for slot in slots if slot in REQUIRED)
            and all(ids.count(slot) <= 1 for slot in slots if slot in OPTIONAL)
            and not any(continues[ids[i]] for i in opens)
        )

    vocabulary = [*slots, *range(UNKNOWN + 1, len(model.coding.target))]
    every = (ids for n in range(1, longest + 1) for ids in product(vocabulary, repeat=n))
    expected = {ids: alone(model, source.ids, [*ids, END]) for ids in every if is_allowed(ids)}
    found = {each.ids: each.log_probability for each in beam_search(model, source, 1000, longest)}
    assert found == pytest.approx(expected, abs=1e-4) and len(found) >= 10


def test_a_beam_of_one_takes_the_best_id_each_time(model):
    source = model.coding.marked(pairs(1, seed=5)[0][0].split())
    (found,) = beam_search(model, source, 1, 50)
    best = logits(model, source.ids, [*found.ids, END]).argmax(-1)
    assert best.tolist() == [*found.ids, END]


def test_names_come_through_though_training_had_none(model):
    names = [f"Name{number}" for number in range(6)]
    lists = decoder_of(model).translate(source_of(" the cat ".join(names)), 4, derivations=True)
    for words, derivation in zip(lists.hypotheses.tokens(), lists.derivations, strict=True):
        assert sorted(word for word in words if "Name" in word) == names
        assert [words[j] for _, j in sorted(derivation.links)] == names


@pytest.mark.parametrize("reverse", [False, True])
def test_an_unknown_word_is_copied_or_marked_as_guessed(model, reverse):
    decoder = replace(decoder_of(model), reverse=reverse)
    lists = decoder.translate(source_of("the zebra sees the dog ."), 4, derivations=True)
    providers = set()
    for words, derivation in zip(lists.hypotheses.tokens(), lists.derivations, strict=True):
        (child,) = derivation.segments[0].children
        assert child.source == (1, 2) and "(X)" not in bracketed(derivation, words)
        assert child.rule.provider == (COPY if "zebra" in words else GUESS)
        providers.add(child.rule.provider)
    assert GUESS in providers


def test_a_model_that_never_ends_is_cut_off(model):
    bias = model.weights["output_bias"].copy()
    bias[[END, *SLOTS]] = -1000
    endless = replace(model, weights=model.weights | {"output_bias": bias})
    source = endless.coding.marked(["the", "cat", "Ann"])
    longest = longest_translation(endless, source)
    for each in beam_search(endless, source, 3, longest):
        assert len(each.ids) == longest and each.ids.count(REQUIRED[0]) == 1


def test_no_score_depends_on_the_other_sentences(model):
    lines, decoder = ["", *(english for english, _ in pairs(4, seed=3))], decoder_of(model)
    together = decoder.translate(source_of(*lines), 4)
    assert together.best().tokens()[0] == []
    apart = [decoder.translate(source_of(line), 4).scores for line in lines]
    assert np.array_equal(together.scores, np.concatenate(apart))


def test_forced_scores_and_rescorers_agree_with_the_search(model):
    source, decoder = source_of(*(english for english, _ in pairs(3, seed=4))), decoder_of(model, 1)
    lists = decoder.translate(source)
    assert decoder.forced_scores(source, lists) == pytest.approx(lists.scores, abs=1e-4)
    rescorer = NeuralRescorer(model, "n", reverse=False)
    expected = pytest.approx(lists.columns()[NEURAL], abs=1e-4)
    assert rescorer.columns(source, lists)["n"] == expected
    backwards = replace(rescorer, reverse=True).columns(source.reversed(), lists.reversed())
    assert backwards["n"] == expected
    swapped = replace(lists, hypotheses=source.text)
    assert InverseRescorer(model, "n").columns(Source(lists.hypotheses), swapped)["n"] == expected


def test_a_rescorer_gives_0_where_a_sentence_is_too_long_to_search(model):
    lists = decoder_of(model, 1).translate(source_of("the cat", "the dog"))
    source = source_of("cat " * (LONGEST + 1), "the dog")
    scores = NeuralRescorer(model, "n", reverse=False).columns(source, lists)["n"]
    assert scores == pytest.approx([0, lists.columns()[NEURAL][1]], abs=1e-4)


def test_the_inverse_rescorer_reads_a_kept_word_as_the_search_does(model):
    roles, decoder = {"cat": Role("kept")}, decoder_of(model, 1)
    source = replace(source_of("the cat sees the dog ."), roles=roles)
    lists = decoder.translate(source)
    assert "cat" in lists.hypotheses.tokens()[0]
    translation = Source(lists.hypotheses, roles=roles)
    found = InverseRescorer(model, "n").columns(translation, replace(lists, hypotheses=source.text))
    assert found["n"] == pytest.approx(lists.columns()[NEURAL], abs=1e-4)
