"""Tiny random grammars, and every translation that they give."""

import random
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from decoding.chart.engine import ChartEngine
from decoding.chart.model import ChartModel
from decoding.decoder import Decoder
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.settings import SearchSettings
from decoding.source import Source
from features.core.sentences import Sentences
from features.core.vocabulary import Text, Vocabulary
from features.lm.model import LanguageModel
from features.rules.table import GAP, MOST_GAPS, Rules, RuleTable
from tests.decoding.lists import random_line, text_of

# "c" has no rule of its own, and the digits are gaps.
SIDES = ["a", "a", "b", "b", "ab", "ca", "0a", "b0", "b0", "0c", "a0b", "0a1", "0b1", "01", "0a12"]
SOURCE, TARGET = Vocabulary.of("abc"), Vocabulary.of("pqrst")
LABELS = ("X", "NP", "VP")
WIDE = {"beam": 100_000, "pop_limit": 100_000, "table_limit": 0}


class Rule(NamedTuple):
    source: str
    target: str
    scores: tuple = (0.0,)
    head: int = 0
    gap_labels: tuple = (0,) * MOST_GAPS
    links: tuple = ()

    def mirrored(self):
        gaps = "".join(filter(str.isdigit, self.source))
        swap = str.maketrans(gaps, gaps[::-1])
        labels = self.gap_labels[: len(gaps)][::-1] + self.gap_labels[len(gaps) :]
        source, target = (side[::-1].translate(swap) for side in self[:2])
        return self._replace(source=source, target=target, gap_labels=labels)


def random_rules(seed, labels=1, sides=SIDES):
    rng, rules = random.Random(seed), []
    for side in sides * labels:
        gaps = list(filter(str.isdigit, side))
        target = gaps + rng.choices("pqrst", k=rng.choice([0, 1, 1, 2, 3]))
        rng.shuffle(target)
        head, *below = (rng.randrange(labels) for _ in range(MOST_GAPS + 1))
        below[len(gaps) :] = [0] * (MOST_GAPS - len(gaps))
        scores = (-3 * rng.random(), -3 * rng.random())
        rules.append(Rule(side, "".join(target), scores, head, tuple(below)))
    return rules


def table_of(rules, labels=1):
    sources = [[GAP if s.isdigit() else SOURCE.index[s] for s in r.source] for r in rules]
    targets = [[GAP - int(s) if s.isdigit() else TARGET.index[s] for s in r.target] for r in rules]
    masks = [
        sum(1 << i for i, to in r.links if to == j) for r in rules for j in range(len(r.target))
    ]
    arrays = Rules(
        Sentences.of(targets),
        np.array([rule.scores for rule in rules], np.float32),
        np.ones(len(rules), np.float32),
        np.array(masks, np.uint16),
        np.array([rule.head for rule in rules], np.int32),
        np.array([rule.gap_labels for rule in rules], np.int32),
    )
    order, copy_labels = np.arange(len(rules)), tuple(range(min(labels, 2)))
    return RuleTable.of(
        (SOURCE, TARGET), Sentences.of(sources), order, arrays, LABELS[:labels], copy_labels
    )


@cache
def language_model(order, seed=0):
    """It lacks "t", and so many longer n-grams that states have every length."""
    rng = random.Random(seed)
    return LanguageModel.train(text_of(random_line(rng, 1, 7, "pqrs") for _ in range(25)), order)


def decoder_of(table, lms=None, weights=None, reverse=False, max_span=15, **search):
    first, *more = (
        TargetLanguageModel.over(lm, TARGET, f"LM{i}")
        for i, lm in enumerate(lms or [language_model(3)])
    )
    engine = ChartEngine(ChartModel(table, first, tuple(more), max_span=max_span))
    weights = {**engine.initial_weights, **(weights or {})}
    return Decoder(engine, weights, SearchSettings(**search), reverse)


def source_of(*sentences):
    return Source(Text.of([list(sentence) for sentence in sentences]))


def all_translations(rules, labels, sentence, weights, max_span):
    """From each to its best score, without the language models."""
    word, phrase = weights["WordPenalty0"], weights["PhrasePenalty0"]

    def keep(best, key, score):
        best[key] = max(score, best.get(key, -np.inf))

    def fillings(side, text):
        if not side:
            yield from [()] * (not text)
        elif side[0].isdigit():
            for end in range(1, len(text) - len(side) + 2):
                yield from ((text[:end], *rest) for rest in fillings(side[1:], text[end:]))
        elif text[:1] == side[0]:
            yield from fillings(side[1:], text[1:])

    @cache
    def spans(text):
        best = {}
        if len(text) == 1 and all(rule.source != text for rule in rules):
            best = {(label, text): phrase - word - 100 for label in range(min(labels, 2))}
        for rule in rules:
            own = phrase - word * sum(map(str.isalpha, rule.target))
            own += sum(weights[f"TranslationModel0.{i}"] * s for i, s in enumerate(rule.scores))
            for gaps in fillings(rule.source, text):
                choices = [
                    [(words, s) for (label, words), s in spans(gap).items() if label == wanted]
                    for gap, wanted in zip(gaps, rule.gap_labels, strict=False)
                ]
                for chosen in product(*choices):
                    words = "".join(chosen[int(s)][0] if s.isdigit() else s for s in rule.target)
                    keep(best, (rule.head, words), own + sum(score for _, score in chosen))
        return best

    glued = [{"": 2 * (phrase - word)}]
    for end in range(1, len(sentence) + 1):
        glued.append({})
        for start in range(max(end - max_span, 0), end):
            pairs = product(glued[start].items(), spans(sentence[start:end]).items())
            for (before, one), ((_, words), other) in pairs:
                keep(glued[end], before + words, one + other + phrase + weights["Glue0"])
    return glued[-1]
