"""METEOR (Lavie and Agarwal 2007) with exact and stem matches, aligned as NLTK aligns them."""

from functools import partial

import numpy as np
import Stemmer

from features.core.sentences import Array
from runner.evaluation.metrics.base import SentenceMean, Setup, ratio
from runner.evaluation.tokenized import NONE, TokenizedSet, partners
from runner.text.stems import stemmer_name

ALPHA, BETA, GAMMA = 0.9, 3, 0.5


class Meteor(SentenceMean):
    display_name = "METEOR"

    def sentence_scores(self, texts: TokenizedSet) -> Array:
        words = texts.mapped(str.lower)
        name = stemmer_name(texts.language)
        stems = words.mapped(Stemmer.Stemmer(name, 0).stemWord) if name else words
        links = words.against_each(partial(_align, stems.tokens))

        linked = links != NONE
        continues = np.zeros_like(linked)
        continues[:, 1:] = linked[:, :-1] & (links[:, 1:] == links[:, :-1] + 1)
        continues[:, texts.offsets[0, :-1][texts.hypothesis_lengths > 0]] = False
        matches = texts.sum_by_sentence(linked)
        chunks = matches - texts.sum_by_sentence(continues)

        f_mean = ratio(
            matches, ALPHA * texts.reference_lengths + (1 - ALPHA) * texts.hypothesis_lengths
        )
        return f_mean * (1 - GAMMA * ratio(chunks, matches) ** BETA)

    def parameters(self, setup: Setup) -> dict[str, object]:
        name = stemmer_name(setup.language)
        return {
            "case": "lc",
            "match": "exact+stem" if name else "exact",
            "stem": f"snowball-{name}-{Stemmer.version()}" if name else "none",
            "syn": "no",
            "alpha": ALPHA,
            "beta": BETA,
            "gamma": GAMMA,
        }


def _align(stems: Array, words: Array, hypotheses: Array, references: Array) -> Array:
    """Pair equal words, and then equal stems among the rest."""
    exact = partners(words, hypotheses, references)
    taken = np.flatnonzero(exact != NONE)
    rest = stems.copy()
    rest[taken] = rest[exact[taken]] = NONE
    return np.maximum(exact, partners(rest, hypotheses, references))
