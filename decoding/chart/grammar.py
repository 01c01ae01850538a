"""The rules that a batch can use, ranked and scored as far as they can be without their gaps.

A group is the rules of one source side whose gaps have the same labels. It keeps its best
`table_limit`, by their phrase features and the language models' scores of each run alone.
A run is the words before, between or after the gaps of a target side.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from decoding.chart.lm_state import CLOSED, NO_WORDS, STATES, Scorer, append_word, in_full, wide
from decoding.chart.model import ChartModel
from decoding.chart.parse import NONE, Parse, parse
from decoding.chart.top import offer
from decoding.heap import ENTRY, pop, push
from decoding.nbest import UNKNOWN_WORD_SCORE, weighted
from features.core.hashing import combine, intern
from features.core.jit import Array, frozen, kernel
from features.core.sentences import Sentences, offsets_of, owners_of, ranges
from features.core.vocabulary import BEGIN, END, Text, Vocabulary
from features.rules.table import GAP, MOST_GAPS, Rules, gap_counts

# The first rules of every grammar. S is a translation of the words from the start of the sentence.
START, GLUE, LAST_GLUE, EMPTY_SENTENCE = range(4)
_GLUE_TARGETS = [[BEGIN], [GAP, GAP - 1], [GAP, GAP - 1, END], [BEGIN, END]]
_GLUE_RULES = len(_GLUE_TARGETS)

RULE = np.dtype(
    [
        ("score", "f8"),  # with each run's language model scores
        ("head", "i4"),
        ("first_run", "i4"),
        ("gaps", "i1"),
        ("is_last", "?"),  # of its group
        ("order", "i1", (MOST_GAPS,)),  # the gaps as they come in the target
    ],
    align=True,
)


class Grammar(NamedTuple):
    rules: Array  # RULE, group after group, each with its best first
    runs: Array  # STATES [run, model]
    targets: Sentences
    first_group: Array  # [side + 1]
    first_rule: Array  # by group
    gap_labels: Array  # [group, gap]


@dataclass(frozen=True)
class BatchRules:
    """A `Grammar`, and what is needed to report the use of its rules."""

    grammar: Grammar
    parse: Parse
    """Its sides are those of the grammar."""
    vocabulary: Vocabulary
    """The table's target words, then the new ones that may be copied."""
    tokens: Array
    """[model, word]: each language model's id."""
    values: Array
    """[rule, value], with the glue's last."""
    rows: Array
    """Each rule's place in the table; NONE for glue and copies."""
    copies: Array
    """Whether a rule copies a word."""


def batch_rules(
    model: ChartModel, text: Text, scorer: Scorer, weights: Mapping[str, float], table_limit: int
) -> BatchRules:
    table = model.table
    parsed = parse(table.prefixes, text.under(table.source_vocabulary), model.max_span)
    sides, unknown = _number_sides(parsed, text, table.sources.size)
    vocabulary, tokens = _target_words(model, unknown)
    rule_weights = np.array([weights[name] for name in model.rule_weights], float)

    rows, side_of_group, sizes = _groups(model, sides)
    rules = table.rules.select(rows)
    values = model.rule_values(rules)
    scores, (lm_scores, _, records) = (
        weighted(values, rule_weights),
        _runs(scorer, tokens, rules.targets),
    )
    best, sizes = _best(scores + lm_scores, scores + records["score"], sizes, table_limit)
    rules = rules.select(best)

    # The glue comes first, then the table's groups, then a group for each word that is copied.
    labels = np.array(table.copy_labels, np.int32)
    copies = Sentences.of([[word] for word in vocabulary.ids(unknown).repeat(len(labels))])
    targets = Sentences.concatenate([Sentences.of(_GLUE_TARGETS), rules.targets, copies])
    values = np.concatenate([values[best], _unscored_values(model, copies)])
    values = np.concatenate([_glue_values(model), np.pad(values, ((0, 0), (0, 1)))])
    is_copy = np.arange(targets.size) >= targets.size - copies.size
    bounds = _GLUE_RULES + offsets_of(np.append(sizes, np.full(len(unknown), len(labels))))

    _, runs, records = _runs(scorer, tokens, targets)
    records["score"] += weighted(values, np.append(rule_weights, weights[model.glue.name]))
    records["score"] += UNKNOWN_WORD_SCORE * is_copy
    records["head"][_GLUE_RULES:] = np.append(rules.heads, np.tile(labels, len(unknown)))
    records["is_last"][:_GLUE_RULES] = records["is_last"][bounds - 1] = True
    gap_labels = np.zeros((len(bounds) - 1, MOST_GAPS), np.int32)
    gap_labels[: len(sizes), : rules.gap_labels.shape[1]] = rules.gap_labels[offsets_of(sizes)[:-1]]
    groups = np.append(np.bincount(side_of_group), np.ones(len(unknown), np.int64))
    grammar = Grammar(records, runs, targets, offsets_of(groups), bounds[:-1], gap_labels)
    rows = np.pad(rows[best], (_GLUE_RULES, copies.size), constant_values=NONE)
    return BatchRules(grammar, parsed, vocabulary, tokens, values, rows, is_copy)


def _number_sides(parsed: Parse, text: Text, side_count: int) -> tuple[Array, list[str]]:
    """The table's sides that match, and the words to copy. Matches then count these from 0."""
    sides = parsed.matches["side"]
    of_word = parsed.cells["first_match"][:: parsed.span]
    is_unknown = sides[of_word] == NONE
    words, which = np.unique(text.sentences.words[is_unknown], return_inverse=True)
    sides[of_word[is_unknown]] = side_count + which
    used = np.zeros(side_count + len(words), bool)
    used[sides] = True
    sides[:] = (np.cumsum(used) - 1)[sides]
    return np.flatnonzero(used[:side_count]), [text.vocabulary.words[word] for word in words]


def _target_words(model: ChartModel, copied: list[str]) -> tuple[Vocabulary, Array]:
    vocabulary = model.table.target_vocabulary
    new = [word for word in copied if word not in vocabulary.index]
    ids = [np.append(lm.ids, lm.model.vocabulary.ids(new)) for lm in model.language_models]
    return Vocabulary(vocabulary.words + new) if new else vocabulary, np.array(ids, np.int32)


def _groups(model: ChartModel, sides: Array) -> tuple[Array, Array, Array]:
    """The rules of these sides group by group, and each group's side and size."""
    offsets, gap_labels = model.table.offsets, model.table.rules.gap_labels
    sizes = offsets[sides + 1] - offsets[sides]
    rows = ranges(offsets[sides], sizes)
    if not gap_labels.size:
        return rows, np.arange(len(sides)), sizes
    keys = side_of = owners_of(offsets_of(sizes))
    for labels in gap_labels[rows].T:
        keys = combine(keys, labels)
    group_of, firsts, _ = intern(keys)
    return rows[np.argsort(group_of, kind="stable")], side_of[firsts], np.bincount(group_of)


def _best(estimates: Array, scores: Array, sizes: Array, limit: int) -> tuple[Array, Array]:
    """Each group's best by `estimates`, in the order of `scores`, and how many they are."""
    kept = np.minimum(sizes, min(limit, len(scores))) if limit else sizes
    best, heaps = np.empty(kept.sum(), np.int64), np.empty((2, kept.max(initial=0)), ENTRY)
    _find_best(estimates, scores, offsets_of(sizes), offsets_of(kept), heaps[0], heaps[1], best)
    return best, kept


@kernel
def _find_best(
    estimates: Array,
    scores: Array,
    offsets: Array,
    places: Array,
    chosen: Array,
    ranked: Array,
    best: Array,
) -> None:
    for group in range(len(offsets) - 1):
        size = 0
        for rule in range(offsets[group], offsets[group + 1]):
            size = offer(chosen, size, places[group + 1] - places[group], estimates[rule], rule)
        for i in range(size):
            push(ranked, i, scores[chosen[i].item], chosen[i].item)
        for place in range(places[group], places[group + 1]):
            best[place], size = ranked[0].item, pop(ranked, size)


def _unscored_values(model: ChartModel, targets: Sentences) -> Array:
    scores = np.zeros((targets.size, model.table.rules.scores.shape[1]), np.float32)
    counts, links = np.zeros(targets.size, np.float32), np.zeros(len(targets.words), np.uint16)
    return model.rule_values(Rules.unlabelled(targets, scores, counts, links))


def _glue_values(model: ChartModel) -> Array:
    """The end of a sentence counts as a rule of its own, though the search does not part it."""
    start, glue, end = _unscored_values(model, Sentences.of([[BEGIN], [], [END]]))
    steps = np.array([0, 1, 1, 0], np.float32) * model.glue.value
    return np.column_stack([np.array([start, glue, glue + end, start + end]), steps])


def _runs(scorer: Scorer, tokens: Array, targets: Sentences) -> tuple[Array, Array, Array]:
    """Each rule's weighted language model scores, its runs, and its record.

    The first counts all words in full. The record's score counts them by `scorer.shares`.
    """
    runs = np.empty((targets.size + gap_counts(targets).sum(), len(tokens)), STATES)
    scores, records = np.zeros(targets.size), np.zeros(targets.size, RULE)
    _score_runs(scorer, tokens, frozen(targets), scores, runs, records)
    return scores, runs, records


@kernel
def _score_runs(
    scorer: Scorer, tokens: Array, targets: Sentences, scores: Array, runs: Array, rules: Array
) -> None:
    for model in range(len(tokens)):
        root, run = wide(scorer.table.roots[model]), 0
        for rule in range(len(rules)):
            rules[rule].first_run, gaps = run, 0
            left, right = NO_WORDS, root
            for position in range(targets.offsets[rule], targets.offsets[rule + 1]):
                symbol = targets.words[position]
                if symbol <= GAP:
                    runs[run, model].left, runs[run, model].right = left, right
                    rules[rule].order[gaps] = GAP - symbol
                    left, right, run, gaps = NO_WORDS, root, run + 1, gaps + 1
                elif symbol == BEGIN:
                    left, right = CLOSED, wide(scorer.table.starts[model])
                else:
                    score, left, right = append_word(scorer, left, right, tokens[model, symbol])
                    rules[rule].score += scorer.weights[model] * score
                    scores[rule] += scorer.weights[model] * in_full(scorer, left, score)
            runs[run, model].left, runs[run, model].right = left, right
            rules[rule].gaps, run = gaps, run + 1
