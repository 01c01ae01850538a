"""What must hold of a derivation, and its feature values computed again from its rules."""

from itertools import pairwise

import numpy as np

from decoding.derivation import COPY
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.stack.coupled.engine import CoupledEngine
from features.bilm.labels import parse_bilm
from features.bilm.model import source_labels, target_labels, token_keys
from features.core.hashing import sentence_keys
from features.core.sentences import Sentences
from features.core.vocabulary import Text
from features.lm.table import score_sentences


def assert_tiles(derivation, source, target):
    """The segments cover both sentences once, each link is inside one, and the rules fit."""
    segments = derivation.segments
    assert [j for each in segments for j in range(*each.target)] == list(range(len(target)))
    assert sorted(i for each in segments for i in range(*each.source)) == list(range(len(source)))
    for i, j in derivation.links:
        assert any(i in range(*each.source) and j in range(*each.target) for each in segments)
    for each in segments:
        if each.rule:
            assert list(each.rule.source) == source[slice(*each.source)]
            assert list(each.rule.target) == target[slice(*each.target)]


def words_of(derivation):
    return [word for segment in derivation.segments for word in segment.rule.target]


def replay(decoder, source, derivation):
    """The values by name. `source` is one sentence."""
    assert_tiles(derivation, source.text.tokens()[0], words_of(derivation))
    if decoder.reverse:
        source, derivation = source.reversed(), derivation.reversed()
    model, two_way = decoder.engine.model, isinstance(decoder.engine, CoupledEngine)
    phrase, rows, tags = np.zeros(len(model.layout.phrase)), [], []
    for segment in derivation.segments:
        if segment.rule.provider == COPY:
            phrase[:2] += -1, 1  # a word and a phrase
            rows.append(np.zeros(6))
            tags.append(0)
        else:
            pair = _pair(model.table, segment.rule)
            phrase += model.phrase_values(pair)[0]
            rows.append(pair.reordering[0])
            tags += pair.tags.tolist()

    spans, length = (
        [(-1, 0), *(each.source for each in derivation.segments)],
        len(source.text.tokens()[0]),
    )
    rows, reordering, distortion = [np.zeros(6), *rows], np.zeros(6), 0
    if two_way:
        spans, rows = [*spans, (length, length + 1)], [*rows, np.zeros(6)]
    for (one, other), (before, after) in zip(pairwise(spans), pairwise(rows), strict=True):
        turn = 0 if one[1] == other[0] else 1 if other[1] == one[0] else 2
        reordering[turn] += after[turn]
        reordering[3 + turn] += before[3 + turn]
        distortion -= abs(other[0] - one[1])

    ngrams = []
    for index, feature in enumerate(model.ngram_features):
        ids = _tokens(feature, model.table.target_vocabulary, source, derivation, tags)
        table = model.automata[index].forward if two_way else feature.table
        ngrams.append(score_sentences(table, Sentences.of([ids]))[0])
    return dict(
        zip(model.initial_weights, [*phrase, *reordering, distortion, *ngrams], strict=True)
    )


def _pair(table, rule):
    (phrase,) = table.find(sentence_keys(table.source_vocabulary.encode([rule.source])))
    assert phrase >= 0
    pairs = table.pairs.select(np.arange(*table.offsets[phrase : phrase + 2]))
    targets = table.target_vocabulary.decode(pairs.targets)
    return pairs.select(np.array([targets.index(list(rule.target))]))


def _tokens(feature, vocabulary, source, derivation, tags):
    """A BiLM reads the derivation's links."""
    words = words_of(derivation)
    ids = Text.of([words]).under(vocabulary).words
    if isinstance(feature, TargetLanguageModel):
        return np.where(ids > 0, feature.ids[ids], feature.model.vocabulary.ids(words))
    functions = parse_bilm(feature.model.name)
    labels = source_labels(functions, source.text, source.trees).under(feature.model.source_labels)
    linked, word = np.array(sorted(derivation.links), int).reshape(-1, 2).T
    target = target_labels(functions, ids, np.array(tags, int))
    return feature.model.ids(token_keys(target, word, labels.words[linked]))
