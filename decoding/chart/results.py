"""From the steps that the search chose to words, feature values and derivations."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from decoding.chart.grammar import BatchRules
from decoding.chart.model import ChartModel
from decoding.chart.parse import NONE
from decoding.chart.search import Output
from decoding.derivation import Derivation, Link, Rule, Segment
from decoding.engine import Found
from features.core.jit import Array, frozen, kernel
from features.core.sentences import Sentences, offsets_of
from features.core.vocabulary import BEGIN, END, Text
from features.lm.table import score_sentences
from features.rules.table import GAP, LONGEST_SOURCE, gap_counts


def found_from(output: Output, model: ChartModel, rules: BatchRules, derivations: bool) -> Found:
    used, ends = output.steps["rule"], output.hypotheses["end_step"]
    starts = np.append(0, ends)[:-1]
    targets = rules.grammar.targets
    lengths = np.add.reduceat((targets.lengths - gap_counts(targets))[used], starts) - 2
    words = Sentences(np.empty(lengths.sum(), np.int32), offsets_of(lengths))
    _write_words(frozen(targets), frozen(used), words.words)
    names = [*model.rule_weights, model.glue.name]
    values = {
        name: np.add.reduceat(column[used], starts, dtype=float)
        for name, column in zip(names, rules.values.T, strict=True)
    }
    for lm, tokens in zip(model.language_models, rules.tokens, strict=True):
        values[lm.name] = score_sentences(lm.table, words.mapped(tokens))
    return Found(
        Text(rules.vocabulary, words),
        offsets_of(np.bincount(output.hypotheses["sentence"])),
        values,
        output.hypotheses["score"].copy(),
        np.add.reduceat(rules.copies[used], starts, dtype=int),
        list(_derivations(output, model, rules)) if derivations else None,
    )


@kernel
def _write_words(targets: Sentences, used: Array, words: Array) -> None:
    """Write each rule up to its next gap, which the next rule fills."""
    unfinished = [(np.int64(0), np.int64(0))]  # the symbols that are left of each open rule
    count = 0
    for rule in used:
        unfinished.append((targets.offsets[rule], targets.offsets[rule + 1]))
        while unfinished:
            position, end = unfinished.pop()
            while position < end and targets.words[position] > GAP:
                if targets.words[position] != BEGIN and targets.words[position] != END:
                    words[count] = targets.words[position]
                    count += 1
                position += 1
            if position < end:
                unfinished.append((position + 1, end))
                break


def _derivations(output: Output, model: ChartModel, rules: BatchRules) -> Iterator[Derivation]:
    """The glue is left out: what it joins are the segments."""
    describe = cache(lambda rule: _describe(model, rules, rule))
    links: list[Link] = []

    def segment(steps: Iterator[tuple[int, int]], step: tuple[int, int], first: int) -> Segment:
        rule, source, target, masks = describe(step[0])
        start, more = divmod(step[1], rules.parse.span)
        children, places, end = {}, [], first
        for symbol in target:
            places.append(end)
            if symbol <= GAP:
                children[GAP - symbol] = segment(steps, next(steps), end)
            end = children[GAP - symbol].target[1] if symbol <= GAP else end + 1
        gaps, positions = map(children.__getitem__, range(len(children))), [start]
        for symbol in source:
            positions.append(next(gaps).source[1] if symbol == GAP else positions[-1] + 1)
        for place, mask in zip(places, masks, strict=True):
            links.extend((positions[i], place) for i in range(LONGEST_SOURCE) if mask >> i & 1)
        return Segment((start, start + more + 1), (first, end), rule, tuple(children.values()))

    start = 0
    for _, sentence, end in output.hypotheses.tolist():
        own = output.steps[start:end]
        own = own[own["cell"] != NONE]
        own["cell"] -= rules.parse.offsets[sentence] * rules.parse.span
        steps, segments = iter(own.tolist()), list[Segment]()
        for step in steps:
            segments.append(segment(steps, step, segments[-1].target[1] if segments else 0))
        derivation = Derivation(tuple(segments), tuple(sorted(links, key=lambda link: link[::-1])))
        first, last = rules.parse.offsets[sentence : sentence + 2]
        origins = rules.origins[first : last + 1] - rules.origins[first]
        yield derivation if origins[-1] == last - first else derivation.spread(origins.tolist())
        links.clear()
        start = end


def _describe(
    model: ChartModel, rules: BatchRules, rule: int
) -> tuple[Rule, list[int], list[int], list[int]]:
    """The rule in words, the symbols of its two sides, and the links of its target symbols."""
    table, row = model.table, rules.rows[rule]
    (target,) = rules.grammar.targets.select(np.array([rule])).lists()
    label = table.labels[rules.grammar.rules[rule]["head"]]
    if side := rules.supplied.get(rule):
        words = tuple(f"[{label},1]" if s == GAP else rules.vocabulary.words[s] for s in target)
        if side.is_pair:
            return Rule(words, words, side.provider, label), target, target, [0b001, 0, 0b100]
        return Rule(side.source, words, side.provider, label), target[:1], target, [1] * len(target)
    (source,) = table.sources.select(np.searchsorted(table.offsets, [row], "right") - 1).lists()
    own = table.rules.select(np.array([row]))
    labels = [*own.gap_labels[0].tolist(), *[0] * len(source)]
    gaps = [f"[{table.labels[labels[k]]},{k + 1}]" for k in range(source.count(GAP))]
    in_order = iter(gaps)
    spelled = Rule(
        tuple(next(in_order) if s == GAP else table.source_vocabulary.words[s] for s in source),
        tuple(gaps[GAP - s] if s <= GAP else table.target_vocabulary.words[s] for s in target),
        "table",
        label,
    )
    return spelled, source, target, own.alignment.tolist()
