"""METEOR (Lavie and Agarwal 2007) with exact and stem matches, aligned as NLTK aligns them."""

from functools import partial

import numpy as np
import Stemmer

from features.core.jit import Array
from runner.corpus.languages import base
from runner.evaluation.batch import Batch, ratio
from runner.evaluation.matching import NONE, partners

ALPHA, BETA, GAMMA = 0.9, 3, 0.5


def stemmer_name(language: str) -> str:
    """Snowball's name for the language, or "" if it has no stemmer."""
    code = base(language)
    code = {"nb": "no", "nn": "no"}.get(code, code)
    try:
        Stemmer.Stemmer(code)
    except (KeyError, UnicodeError):
        return ""
    return code


def describe(language: str) -> str:
    """The part of the signature that says which words match."""
    name = stemmer_name(language)
    stems = f"exact+stem|stem:snowball-{name}-{Stemmer.version()}" if name else "exact|stem:none"
    return f"match:{stems}|syn:no|alpha:{ALPHA}|beta:{BETA}|gamma:{GAMMA}"


def statistics(batch: Batch, language: str) -> Array:
    words = batch.mapped(str.lower)
    name = stemmer_name(language)
    stems = words.mapped(Stemmer.Stemmer(name, 0).stemWord) if name else words
    links = words.against_each(partial(_align, stems.tokens))

    linked = links != NONE
    continues = np.zeros_like(linked)
    continues[:, 1:] = linked[:, :-1] & (links[:, 1:] == links[:, :-1] + 1)
    continues[:, batch.offsets[0, :-1][batch.hypothesis_lengths > 0]] = False
    matches = batch.sum_by_sentence(linked)
    chunks = matches - batch.sum_by_sentence(continues)

    f_mean = ratio(
        matches, ALPHA * batch.reference_lengths + (1 - ALPHA) * batch.hypothesis_lengths
    )
    return batch.mean_statistics(f_mean * (1 - GAMMA * ratio(chunks, matches) ** BETA))


def _align(stems: Array, words: Array, hypotheses: Array, references: Array) -> Array:
    """Pair off equal words, and then equal stems among the rest."""
    exact = partners(words, hypotheses, references)
    taken = np.flatnonzero(exact != NONE)
    rest = stems.copy()
    rest[taken] = rest[exact[taken]] = NONE
    return np.maximum(exact, partners(rest, hypotheses, references))
