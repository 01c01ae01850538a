"""Translation through Head-Final English: post-ordering (Sudoh et al. 2011) and pre-ordering."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from decoding.constraints import Term, find_terms
from decoding.decoder import distinct
from decoding.derivation import Derivation, Link, Segment, compose
from decoding.nbest import NBest
from decoding.pre_ordering import constrained
from decoding.source import Source
from decoding.system import System
from features.alignment.links import Links
from features.core.sentences import Array, Sentences, offsets_of
from features.core.vocabulary import MARKERS, Text, Vocabulary
from features.syntax.head_final import PARTICLES, HeadFinal, escape, head_finalize, unescape
from features.syntax.settings import HeadFinalSettings
from features.syntax.tree import Tree

# Goes before a particle inside the models. No token holds a space, so none can be a particle.
_MARK = " "


@dataclass(frozen=True)
class PreOrdering(System):
    """English into Japanese order by rule, then a system that was trained on that order."""

    system: System
    rules: HeadFinalSettings

    def translate(self, source: Source, size: int = 1, derivations: bool = False) -> NBest:
        reordered, links = head_final_source(source, self.rules)
        # Some hypotheses may be equal without their particles, so `size` would give too few.
        wanted = max(size, self.list_size) if size > 1 else 1
        lists = self.system.translate(reordered, wanted, derivations)
        if derivations:
            lengths = (each.text.sentences.lengths.tolist() for each in (source, reordered))
            lists = _composed(list(map(_reordering, links.lists(), *lengths)), lists)
        return after_pre_ordering(reordered, lists).top(size)

    @property
    def obeys_constraints(self) -> bool:
        return self.system.obeys_constraints

    @property
    def list_size(self) -> int:
        return self.system.list_size


@dataclass(frozen=True)
class PostOrdering(System):
    """One system into Head-Final English, and another from there into English."""

    first: System
    second: System
    passed: int
    """How many of the first stage's translations the second one gets."""
    kept: int
    """How many translations of each the second stage gives."""
    weights: dict[str, float] | None = None
    """Of both stages' features, where more than one translation is passed."""

    def translate(self, source: Source, size: int = 1, derivations: bool = False) -> NBest:
        first = self.first.translate(source, min(self.passed, self.first.list_size), derivations)
        second = self.second.translate(passed_on(source, first), self.kept, derivations)
        return choose(join_stages(first, second), self.weights).top(size)

    @property
    def obeys_constraints(self) -> bool:
        return self.first.obeys_constraints and self.second.obeys_constraints

    @property
    def list_size(self) -> int:
        return self.passed * self.kept


def head_final_text(trees: Iterable[Tree], rules: HeadFinalSettings) -> tuple[Text, Links]:
    """Head-Final English, and its links to the English words."""
    return _as_text([head_finalize(tree, rules) for tree in trees])


def head_final_source(source: Source, rules: HeadFinalSettings) -> tuple[Source, Links]:
    """As `head_final_text`, within the source's constraints, which it keeps."""
    if source.trees is None:
        raise ValueError("Pre-ordering needs parses of the source")
    forms = [head_finalize(tree, rules) for tree in source.trees]
    terms: list[tuple[Term, ...]] = [()] * len(forms)
    for i, constraints in enumerate(source.constraints or ()):
        if any(constraints):
            forms[i], terms[i] = constrained(forms[i], source.trees[i].words, constraints)
    text, links = _as_text(forms)
    return Source(text, None, source.roles, terms if source.terms else None), links


def passed_on(source: Source, first: NBest) -> Source:
    """The second stage must keep each term in the form that the first one chose."""
    terms = source.terms and [
        tuple(find_terms(source.terms[owner], words))
        for owner, words in zip(first.owners().tolist(), first.hypotheses.tokens(), strict=True)
    ]
    return Source(first.hypotheses.compacted(), None, source.roles, terms)


def _as_text(forms: Sequence[HeadFinal]) -> tuple[Text, Links]:
    text = Text.of([form.words for form in forms])
    words = [_MARK + w if w in PARTICLES else unescape(w) for w in text.vocabulary.words]
    return Text(Vocabulary(words), text.sentences), Links.of([form.links for form in forms])


def after_pre_ordering(reordered: Source, lists: NBest) -> NBest:
    intermediate = printed(reordered.text).select(lists.owners())
    return distinct(replace(without_particles(lists), intermediate=intermediate))


def join_stages(first: NBest, second: NBest) -> NBest:
    """Every translation of every first-stage hypothesis, with the values of both stages."""
    via = second.owners()
    if first.derivations is not None:
        second = _composed(first.derivations, second)
    joined = replace(
        without_particles(second),
        first=second.first[first.first],
        intermediate=printed(first.hypotheses).select(via),
        copied=None,
        unconstrained=first.unconstrained or second.unconstrained,
    )
    values: dict[str, Array] = {}
    for stage, lists, rows in (("stage-1", first, via), ("stage-2", second, slice(None))):
        values |= {f"{stage}/{name}": column[rows] for name, column in lists.columns().items()}
        # Copied words are a separate value, so that tuning can choose their cost.
        copied = np.zeros(len(lists.scores)) if lists.copied is None else lists.copied
        values[f"{stage}/score"] = (lists.scores - lists.copy_scores())[rows]
        values[f"{stage}/copied"] = copied[rows]
    return replace(joined.with_values(values), scores=first.scores[via] + second.scores)


def prior_weights(names: Sequence[str]) -> dict[str, float]:
    weights = {"score": 1.0, "copied": -1.0}
    return {name: weights.get(name.partition("/")[2], 0.0) for name in names}


def choose(joined: NBest, weights: dict[str, float] | None) -> NBest:
    """Rank by the tuned weights, or by the sum of the stages' scores."""
    return distinct(
        joined.ranked_by(joined.scores) if weights is None else joined.weighted(weights)
    )


def without_particles(lists: NBest) -> NBest:
    """A particle that no phrase covered was copied, and is no word of the target."""
    text = lists.hypotheses
    particles = [text.vocabulary.index.get(_MARK + particle, -1) for particle in PARTICLES]
    kept = ~np.isin(text.sentences.words, particles)
    sentences = Sentences(text.sentences.words[kept], offsets_of(kept)[text.sentences.offsets])
    derivations = lists.derivations and list(
        map(Derivation.keeping, lists.derivations, text.sentences._replace(words=kept).lists())
    )
    return replace(lists, hypotheses=Text(text.vocabulary, sentences), derivations=derivations)


def printed(text: Text) -> Text:
    """Head-Final English as people see it, with a user's own `_va0` escaped."""
    words = text.vocabulary.words[len(MARKERS) :]
    spelled = [word[1:] if word.startswith(_MARK) else escape(word) for word in words]
    return Text(Vocabulary([*MARKERS, *spelled]), text.sentences)


def _composed(first: Sequence[Derivation], second: NBest) -> NBest:
    """`second` with derivations from the original source. `first` made each of its inputs."""
    stages = zip(second.owners().tolist(), second.derivations or (), strict=True)
    return replace(second, derivations=[compose(first[via], each) for via, each in stages])


def _reordering(links: list[Link], source_length: int, target_length: int) -> Derivation:
    """From English to Head-Final English. `links` go the other way, in target order.

    A dropped article joins the segment of the next word, and a particle that of the word before.
    """
    if not links:
        return Derivation.whole(source_length, target_length)
    targets, sources = zip(*links, strict=True)
    in_order = sorted(sources)
    source_cuts = [0, *(word + 1 for word in in_order[:-1]), source_length]
    source_span = dict(zip(in_order, pairwise(source_cuts), strict=True))
    target_spans = pairwise([0, *targets[1:], target_length])
    segments = tuple(map(Segment, map(source_span.__getitem__, sources), target_spans))
    return Derivation(segments, tuple(zip(sources, targets, strict=True)))
