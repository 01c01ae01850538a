"""The rules that a batch can use, ranked and scored as far as they can be without their gaps.

A group is the rules of one source side whose gaps have the same labels. It keeps its best
`table_limit`, by their phrase features and the language models' scores of each run alone.
A run is the words before, between or after the gaps of a target side.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from decoding.chart.lm_state import CLOSED, NO_WORDS, STATES, Scorer, append_word, in_full, wide
from decoding.chart.model import ChartModel
from decoding.chart.parse import NONE, Parse, parse
from decoding.chart.sides import Sides, number_sides
from decoding.chart.supplied import ChartInput, Supplied
from decoding.chart.top import offer
from decoding.derivation import FOR_UNKNOWN_WORDS
from decoding.heap import ENTRY, pop, push
from decoding.nbest import UNKNOWN_WORD_SCORE, weighted
from decoding.source import Source
from features.core.hashing import combine, intern
from features.core.jit import Array, frozen, kernel
from features.core.sentences import Sentences, offsets_of, owners_of
from features.core.vocabulary import BEGIN, END, Vocabulary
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
    """The table's target words, then the new ones of the supplied rules."""
    tokens: Array
    """[model, word]: each language model's id."""
    values: Array
    """[rule, value], with the glue's last."""
    rows: Array
    """Each rule's place in the table; NONE for the glue and the supplied rules."""
    supplied: dict[int, Supplied]
    """By rule."""
    copies: Array
    """Whether a rule copies or guesses an unknown word."""
    origins: Array
    """As in `ChartInput`."""


class _Groups(NamedTuple):
    """Rules, group after group."""

    rules: Rules
    sizes: Array
    counts: Array
    """By side, its number of groups."""


def batch_rules(
    model: ChartModel, batch: Source, scorer: Scorer, weights: Mapping[str, float], table_limit: int
) -> BatchRules:
    table, words = model.table, ChartInput.of(batch, model.guesses)
    source = words.under(table.source_vocabulary)
    parsed = parse(table.prefixes, source, model.max_span, words.marks, words.pairs)
    sides = number_sides(parsed, words, table)
    vocabulary, tokens = _target_words(model, sides.supplied)
    rule_weights = np.array([weights[name] for name in model.rule_weights], float)

    def best_of(groups: _Groups, limit: int) -> tuple[Array, _Groups]:
        scores = weighted(model.rule_values(groups.rules), rule_weights)
        lm_scores, _, records = _runs(scorer, tokens, groups.rules.targets)
        best, sizes = _best(scores + lm_scores, scores + records["score"], groups.sizes, limit)
        return best, _Groups(groups.rules.select(best), sizes, groups.counts)

    rows, from_table = _table_groups(model, batch, sides)
    best, from_table = best_of(from_table, table_limit)
    _, supplied = best_of(_supplied_groups(model, sides.supplied, vocabulary), 0)

    # The glue comes first, then the table's groups, then the supplied ones.
    both = from_table.rules, supplied.rules
    targets = Sentences.concatenate([Sentences.of(_GLUE_TARGETS), *(part.targets for part in both)])
    values = np.concatenate([model.rule_values(part) for part in both])
    values = np.concatenate([_glue_values(model), np.pad(values, ((0, 0), (0, 1)))])
    bounds = offsets_of(np.append(from_table.sizes, supplied.sizes))
    owners = np.repeat(owners_of(offsets_of(supplied.counts)), supplied.sizes).tolist()
    side_of = {i: sides.supplied[side] for i, side in enumerate(owners, _GLUE_RULES + len(best))}
    is_copy = np.zeros(targets.size, bool)
    is_copy[[rule for rule, side in side_of.items() if side.provider in FOR_UNKNOWN_WORDS]] = True

    _, runs, records = _runs(scorer, tokens, targets)
    records["score"] += weighted(values, np.append(rule_weights, weights[model.glue.name]))
    records["score"] += UNKNOWN_WORD_SCORE * is_copy
    records["head"][_GLUE_RULES:] = np.concatenate([part.heads for part in both])
    records["is_last"][:_GLUE_RULES] = records["is_last"][_GLUE_RULES + bounds - 1] = True
    gap_labels = np.concatenate([_gap_labels(from_table), _gap_labels(supplied)])
    first_group = offsets_of(np.append(from_table.counts, supplied.counts))
    grammar = Grammar(records, runs, targets, first_group, _GLUE_RULES + bounds[:-1], gap_labels)
    rows = np.pad(rows[best], (_GLUE_RULES, len(owners)), constant_values=NONE)
    return BatchRules(
        grammar, parsed, vocabulary, tokens, values, rows, side_of, is_copy, words.origins
    )


def _target_words(model: ChartModel, supplied: Sequence[Supplied]) -> tuple[Vocabulary, Array]:
    vocabulary = model.table.target_vocabulary
    words = dict.fromkeys(word for side in supplied for target in side.targets for word in target)
    new = [word for word in words if word not in vocabulary.index]
    ids = [np.append(lm.ids, lm.model.vocabulary.ids(new)) for lm in model.language_models]
    return Vocabulary(vocabulary.words + new) if new else vocabulary, np.array(ids, np.int32)


def _table_groups(model: ChartModel, batch: Source, sides: Sides) -> tuple[Array, _Groups]:
    """Also gives each rule's place in the table."""
    rules = model.table.rules
    rows, sizes = sides.rules(model.table, batch)
    if not rules.gap_labels.size:
        return rows, _Groups(rules.select(rows), sizes[sizes > 0], np.sign(sizes))
    keys = side_of = owners_of(offsets_of(sizes))
    for labels in rules.gap_labels[rows].T:
        keys = combine(keys, labels)
    group_of, firsts, _ = intern(keys)
    rows = rows[np.argsort(group_of, kind="stable")]
    counts = np.bincount(side_of[firsts], minlength=len(sizes))
    return rows, _Groups(rules.select(rows), np.bincount(group_of), counts)


def _supplied_groups(
    model: ChartModel, sides: Sequence[Supplied], vocabulary: Vocabulary
) -> _Groups:
    """A pair of tags passes on the label of what it holds. The others have those of a copy."""
    groups: list[list[tuple[list[int], int]]] = []
    labels = range(len(model.table.labels))
    for side in sides:
        forms = [[vocabulary.index[word] for word in target] for target in side.targets]
        if side.is_pair:
            groups += [[([forms[0][0], GAP, forms[0][1]], label)] for label in labels]
        else:
            groups.append([(form, label) for form in forms for label in model.table.copy_labels])
    rules = _unscored(model, Sentences.of([form for group in groups for form, _ in group]))
    heads = np.array([label for group in groups for _, label in group], np.int32)
    return _Groups(
        replace(rules, heads=heads, gap_labels=heads[:, None]),
        np.array([len(group) for group in groups], np.int64),
        np.array([len(labels) if side.is_pair else 1 for side in sides], np.int64),
    )


def _gap_labels(groups: _Groups) -> Array:
    """int32 [group, gap]"""
    labels = groups.rules.gap_labels[offsets_of(groups.sizes)[:-1]]
    return np.pad(labels, ((0, 0), (0, MOST_GAPS - labels.shape[1]))).astype(np.int32)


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


def _unscored(model: ChartModel, targets: Sentences) -> Rules:
    scores = np.zeros((targets.size, model.table.rules.scores.shape[1]), np.float32)
    counts, links = np.zeros(targets.size, np.float32), np.zeros(len(targets.words), np.uint16)
    return Rules.unlabelled(targets, scores, counts, links)


def _glue_values(model: ChartModel) -> Array:
    """The end of a sentence counts as a rule of its own, though the search does not part it."""
    start, glue, end = model.rule_values(_unscored(model, Sentences.of([[BEGIN], [], [END]])))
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
