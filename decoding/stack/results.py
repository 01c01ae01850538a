"""The words, feature values and derivations of the paths that a search has found.

The search keeps only weighted sums, so each value is computed again along the path.

Invariant: a path's weighted values, plus the cost of its copied words, add up to its score.

Cost: linear in the phrases and words of all paths.
"""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from decoding.derivation import Derivation, Link, Rule, Segment
from decoding.engine import Found
from decoding.model import (
    BACKWARD,
    DIRECTIONS,
    DISTORTION,
    FORWARD,
    ORIENTATIONS,
    Model,
    by_direction,
)
from decoding.options import Options
from decoding.source import Source
from decoding.stack.extensions import orientation
from decoding.stack.paths import Paths
from decoding.stack.scored_options import ScoredOptions, finish_option
from features.core.jit import Array, frozen, kernel
from features.core.sentences import Sentences, offsets_of
from features.core.vocabulary import END, Text, Vocabulary
from features.lm.table import NgramTable, advance

# `start` and `end` are positions in the option's own sentence.
_OPTION = np.dtype([("pair", "i4"), ("start", "i4"), ("end", "i4")])


class Values(NamedTuple):
    """float32, with a row for each path."""

    phrase: Array
    reordering: Array  # [path, direction, orientation]
    distortion: Array
    ngram: Array


def found_from(
    paths: Paths, values: Values, model: Model, batch: Source, options: Options, derivations: bool
) -> Found:
    layout, vocabulary = model.layout, output_vocabulary(model, options)
    reordering = values.reordering.reshape(len(paths.scores), len(layout.reordering))
    named = {
        **dict(zip(layout.phrase, values.phrase.T, strict=True)),
        **dict(zip(layout.reordering, reordering.T, strict=True)),
        DISTORTION: values.distortion,
        **dict(zip(layout.ngram, values.ngram.T, strict=True)),
    }
    return Found(
        Text(vocabulary, words_of(paths, options)),
        paths.first,
        named,
        paths.scores,
        np.diff(offsets_of(options.copied[options.pair][paths.options])[paths.first_option]),
        _derivations(paths, batch.text, options, vocabulary) if derivations else None,
    )


def output_vocabulary(model: Model, options: Options) -> Vocabulary:
    return Vocabulary(model.table.target_vocabulary.words + options.new_words)


def words_of(paths: Paths, options: Options) -> Sentences:
    phrases = options.targets.select(paths.options)
    return Sentences(phrases.words, phrases.offsets[paths.first_option])


def values_of(
    paths: Paths, model: Model, options: Options, scored: ScoredOptions, table: NgramTable
) -> Values:
    count, phrase_values = len(paths.scores), model.phrase_values(options.pairs)
    values = Values(
        np.zeros((count, phrase_values.shape[1]), np.float32),
        np.zeros((count, DIRECTIONS, ORIENTATIONS), np.float32),
        np.zeros(count, np.float32),
        np.zeros((count, len(table.roots)), np.float32),
    )
    _add_pair_values(paths, _placed(options), phrase_values, by_direction(options.pairs), values)
    _add_ngram_values(paths, scored, frozen(table), values.ngram)
    return values


def _placed(options: Options) -> Array:
    placed = np.empty(len(options.pair), _OPTION)
    counts, first_word = np.diff(options.first_option), options.source.offsets[options.sentences()]
    placed["pair"] = options.pair
    placed["start"] = np.repeat(options.starts - first_word, counts)
    placed["end"] = np.repeat(options.ends - first_word, counts)
    return placed


@kernel
def _add_pair_values(
    paths: Paths, placed: Array, phrase_values: Array, reordering: Array, values: Values
) -> None:
    for path in range(len(paths.scores)):
        previous = -1
        start = end = 0
        for step in range(paths.first_option[path], paths.first_option[path + 1]):
            option = placed[paths.options[step]]
            for column in range(phrase_values.shape[1]):
                values.phrase[path, column] += phrase_values[option.pair, column]
            turn = orientation(start, end, option.start, option.end)
            values.reordering[path, BACKWARD, turn] += reordering[option.pair, BACKWARD, turn]
            if previous >= 0:
                values.reordering[path, FORWARD, turn] += reordering[previous, FORWARD, turn]
            values.distortion[path] -= abs(option.start - end)
            previous, start, end = option.pair, option.start, option.end


@kernel
def _add_ngram_values(
    paths: Paths, scored: ScoredOptions, table: NgramTable, values: Array
) -> None:
    for model in range(len(table.starts)):
        tokens = scored.tokens[model]
        for path in range(len(values)):
            state, total = table.starts[model], 0.0
            for step in range(paths.first_option[path], paths.first_option[path + 1]):
                option = paths.options[step]
                position, last = scored.first_token[option], scored.first_token[option + 1] - 1
                score, state = advance(table, state, tokens[position].token)
                total, state = finish_option(table, tokens, position, last, total + score, state)
            values[path, model] = total + advance(table, state, END)[0]


def _derivations(
    paths: Paths, source: Text, options: Options, vocabulary: Vocabulary
) -> list[Derivation]:
    placed, pairs, sentences = _placed(options), options.pairs, source.tokens()
    owners = options.sentences()[options.spans()]

    @cache
    def described(option: int) -> tuple[int, int, Rule, list[Link]]:
        pair, start, end = placed[option].item()
        words = slice(*pairs.targets.offsets[pair : pair + 2])
        rule = Rule(
            tuple(sentences[owners[option]][start:end]),
            tuple(vocabulary.words[word] for word in pairs.targets.words[words]),
            options.providers[options.provider[pair]],
        )
        masks = enumerate(pairs.alignment[words].tolist())
        links = [(start + i, j) for j, mask in masks for i in range(end - start) if mask >> i & 1]
        return start, end, rule, links

    def derivation(steps: list[int]) -> Derivation:
        segments, all_links, position = [], [], 0
        for start, end, rule, links in map(described, steps):
            segments.append(Segment((start, end), (position, position + len(rule.target)), rule))
            all_links += [(i, position + j) for i, j in links]
            position += len(rule.target)
        return Derivation(tuple(segments), tuple(all_links))

    steps = paths.options.tolist()
    return [derivation(steps[a:b]) for a, b in pairwise(paths.first_option.tolist())]
