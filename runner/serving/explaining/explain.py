"""From a system's lists and derivations to an explanation of each line."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from decoding import derivation
from decoding.chart.tree import bracketed
from decoding.derivation import COPY, GUESS, Derivation, Rule
from decoding.nbest import NBest
from decoding.system import System
from features.core.sentences import Array
from runner.serving.explaining.confidence import Calibration, evidence_of
from runner.serving.explaining.explanation import (
    Alternative,
    Explanation,
    Link,
    Option,
    Part,
    Segment,
)
from runner.serving.explaining.lookup import Lookup, lookups, spaced
from runner.serving.explaining.parts import Proposer, proposers
from runner.serving.explaining.shares import shares_of
from runner.serving.located import Located
from runner.text.checks import failed_checks
from runner.text.glossary import Glossary
from runner.text.masks import unmasked
from runner.text.pipeline import TextPipeline
from runner.text.source import Sentence

_OPTIONS = 4

Locate = Callable[[System, int], tuple[NBest, list[Located]]]
"""Translates the lines with a system, into lists of a size."""


@dataclass(frozen=True)
class Explainer:
    system: System
    source: TextPipeline
    target: TextPipeline
    glossary: Glossary | None

    @cached_property
    def lookups(self) -> list[Lookup]:
        return lookups(self.system)

    def explain(self, lines: Sequence[str], locate: Locate, size: int) -> list[Explanation]:
        """With up to `size - 1` alternatives. The confidence is left open."""
        lists, located = locate(self.system, size)
        assert lists.derivations is not None
        options, best = cache(self._options), lists.first[:-1].tolist()
        tokens = [list(map(unmasked, words)) for words in lists.best().tokens()]
        between = lists.intermediate and lists.intermediate.select(lists.first[:-1]).tokens()
        explanations = []
        for number, (line, row) in enumerate(zip(lines, best, strict=True)):
            segments = tuple(_flattened(located[row].segments, options))
            is_tree = any(segment.label for segment in segments)
            others = range(row + 1, lists.first[number + 1])
            explanation = Explanation(
                line,
                located[row].text,
                "model",
                segments,
                tuple(Link(*link) for link in located[row].links),
                self._words(COPY, line, segments, lists.derivations[row]),
                self._words(GUESS, line, segments, lists.derivations[row]),
                self._stand_ins(line),
                failed_checks=tuple(failed_checks(self.source, line, located[row].text)),
                score=float(lists.scores[row]),
                shares=shares_of(self.system, lists, row),
                alternatives=tuple(
                    Alternative(
                        located[i].text, float(lists.scores[i]), shares_of(self.system, lists, i)
                    )
                    for i in others
                ),
                tree=bracketed(lists.derivations[row], tokens[number]) if is_tree else None,
                intermediate=spaced(between[number]) if between else None,
            )
            explanations.append(explanation)
        return explanations

    def evidence(self, explanations: Sequence[Explanation]) -> Array:
        return evidence_of(explanations, self.lookups, self.source, self.target)

    def judged(
        self, explanations: Sequence[Explanation], calibration: Calibration
    ) -> list[Explanation]:
        """With their confidence. A blank line cannot be wrong."""
        confidences = calibration.confidence(self.evidence(explanations)).round(4).tolist()
        is_calibrated = calibration.weights is not None
        return [
            replace(each, confidence=sure if each.source.strip() else 1.0, calibrated=is_calibrated)
            for each, sure in zip(explanations, confidences, strict=True)
        ]

    def with_parts(self, explanations: Sequence[Explanation], locate: Locate) -> list[Explanation]:
        """With what each part thought. For that, the parts translate the lines again."""
        chosen = [each.translation for each in explanations]
        by_part = [list(_opinions(part, chosen, locate)) for part in proposers(self.system)]
        return [
            replace(each, parts=tuple(opinions[number] for opinions in by_part))
            for number, each in enumerate(explanations)
        ]

    def _options(self, rule: Rule) -> tuple[Option, ...]:
        """From the first table that has the rule. A merge does not say whose rule it is."""
        for lookup in self.lookups:
            table = lookup.of(rule.source)
            rows = table.rows(rule.source)
            if (chosen := table.row_of(rows, rule.target, rule.label)) is not None:
                shown = dict.fromkeys([*rows[:_OPTIONS].tolist(), chosen])
                return tuple(
                    Option(spaced(entry.target), table.probability(row), entry.count, row == chosen)
                    for row, entry in zip(shown, map(table.entry, shown), strict=True)
                )
        return ()

    def _stand_ins(self, line: str) -> dict[str, str]:
        tokens = self.source.tokenize(line)
        sentence, words = Sentence.of(tokens, self.source, self.glossary), defaultdict(list)
        for origin, word in zip(sentence.origins, sentence.words, strict=True):
            words[origin].append(word)
        return {tokens[i]: spaced(own) for i, own in words.items() if own != [tokens[i]]}

    def _words(
        self, provider: str, line: str, segments: Sequence[Segment], made: Derivation
    ) -> tuple[str, ...]:
        """Those that a provider translated: as the line spells them, in its order, each once."""
        spans = [segment.source for segment in segments if segment.provider == provider]
        if not any(segment.provider for segment in segments):  # Only a cascade's stages have rules.
            starts = ((line.lower().find(word.lower()), word) for word in _tokens(provider, made))
            spans = [(start, start + len(word)) for start, word in starts if start >= 0]
        words = dict.fromkeys(line[start:end] for start, end in sorted(spans))
        is_protected = self.source.patterns.is_protected
        return tuple(w for w in words if any(map(str.isalpha, w)) and not is_protected(w))


def _opinions(part: Proposer, translations: Sequence[str], locate: Locate) -> Iterator[Part]:
    lists, texts = locate(part.system, part.size)
    for first, end, chosen in zip(
        lists.first.tolist(), lists.first[1:], translations, strict=False
    ):
        listed = [each.text for each in texts[first:end]]
        best = part.name, listed[0], float(lists.scores[first])
        if chosen in listed:
            row = first + listed.index(chosen)
            yield Part(
                *best, row - first, float(lists.scores[row]), shares_of(part.system, lists, row)
            )
        else:
            yield Part(*best, None, None, ())


def _flattened(
    segments: Sequence[derivation.Segment],
    options: Callable[[Rule], tuple[Option, ...]],
    depth: int = 0,
) -> Iterator[Segment]:
    for source, target, rule, children in segments:
        if rule is None:
            yield Segment(source, target, depth)
        else:
            sides, label = (spaced(rule.source), spaced(rule.target)), rule.label or None
            yield Segment(source, target, depth, rule.provider, sides, label, options(rule))
        yield from _flattened(children, options, depth + 1)


def _tokens(provider: str, made: Derivation) -> Iterator[str]:
    """Those that a provider translated, in this derivation or in one of its stages."""
    segments = list(made.segments)
    for segment in segments:  # The list grows.
        segments += segment.children
        if segment.rule and segment.rule.provider == provider:
            yield from segment.rule.source
    for _, stage in made.parts:
        yield from _tokens(provider, stage)
