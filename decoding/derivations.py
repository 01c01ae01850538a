"""The words and feature values of finished derivations."""

import numpy as np

from decoding.options import Options
from decoding.stack.chart import Chart, finish_option
from decoding.stack.edges import orientation
from decoding.stack.paths import Derivations
from features.core.jit import Array, frozen, kernel
from features.core.sentences import Sentences
from features.core.vocabulary import END
from features.lm.table import NgramTable, advance

_OPTION = np.dtype([("pair", "i4"), ("start", "i4"), ("end", "i4")])


def words_of(derivations: Derivations, options: Options) -> Sentences:
    phrases = options.targets.select(derivations.options)
    return Sentences(phrases.words, phrases.offsets[derivations.first_option])


def values_of(
    derivations: Derivations,
    options: Options,
    phrase_values: Array,
    chart: Chart,
    table: NgramTable,
) -> Array:
    """float32 [derivation, feature]: the phrase features, reordering, distortion, n-gram models."""
    placed = np.empty(len(options.pair), _OPTION)
    counts = np.diff(options.first_option)
    first_word = options.source.offsets[options.source.owners()[options.starts]]
    placed["pair"] = options.pair
    placed["start"] = np.repeat(options.starts - first_word, counts)
    placed["end"] = np.repeat(options.ends - first_word, counts)
    width = phrase_values.shape[1] + 7
    values = np.zeros((len(derivations.scores), width + len(table.roots)), np.float32)
    _add_phrase_values(derivations, placed, phrase_values, options.pairs.reordering, values)
    _add_ngram_values(derivations, chart, frozen(table), width, values)
    return values


@kernel
def _add_phrase_values(
    derivations: Derivations, placed: Array, phrase_values: Array, reordering: Array, values: Array
) -> None:
    width = phrase_values.shape[1]
    for index in range(len(values)):
        previous = -1
        start = end = 0
        for step in range(derivations.first_option[index], derivations.first_option[index + 1]):
            option = placed[derivations.options[step]]
            for column in range(width):
                values[index, column] += phrase_values[option.pair, column]
            turn = orientation(start, end, option.start, option.end)
            values[index, width + turn] += reordering[option.pair, turn]
            if previous >= 0:
                values[index, width + 3 + turn] += reordering[previous, 3 + turn]
            values[index, width + 6] -= abs(option.start - end)
            previous, start, end = option.pair, option.start, option.end


@kernel
def _add_ngram_values(
    derivations: Derivations, chart: Chart, table: NgramTable, column: int, values: Array
) -> None:
    for model in range(len(table.starts)):
        tokens = chart.tokens[model]
        for index in range(len(values)):
            state, total = table.starts[model], 0.0
            for step in range(derivations.first_option[index], derivations.first_option[index + 1]):
                option = derivations.options[step]
                position, last = chart.first_token[option], chart.first_token[option + 1] - 1
                score, state = advance(table, state, tokens[position].token)
                total, state = finish_option(table, tokens, position, last, total + score, state)
            values[index, column + model] = total + advance(table, state, END)[0]
