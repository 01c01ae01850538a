"""Perplexity as KenLM measures it: a check on our models that shares no code with them."""

import math
import os
import tempfile

import kenlm

from features.core.sentences import Sentences
from features.core.vocabulary import Text
from features.lm.arpa import write_arpa
from features.lm.model import LanguageModel
from features.lm.ngrams import Level, restricted

_KENLM_MAX_ORDER = 6  # Only a user's ARPA file has a higher one.
# To list the n-grams for KenLM takes several times the table's memory. One shard gives fewer.
_MOST_LISTED_ARCS = 20_000_000


def kenlm_scores(levels: list[Level], sentences: Sentences) -> list[float]:
    """Each sentence's natural log probability, from KenLM."""
    # Ids as words: KenLM then sees nothing that it could take for a separator or a marker.
    words = ["<unk>", "<s>", "</s>", *map(str, range(3, len(levels[0].word)))]
    config = kenlm.Config()
    config.show_progress = False
    config.arpa_complain = kenlm.ARPALoadComplain.NONE
    reachable = [level for level in restricted(levels, sentences) if len(level.word)]
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "lm.arpa")
        with open(path, "w", encoding="ascii") as file:
            # An empty top order keeps the back-off weights below it, and KenLM needs two orders.
            empty = Level(*(column[:0] for column in levels[0]))
            file.writelines(write_arpa([*reachable, empty][: max(len(levels), 2)], words))
        model = kenlm.Model(os.fsencode(path), config)
    lines = (" ".join([words[i] for i in sentence]) for sentence in sentences.lists())
    return [model.score(line) * math.log(10) for line in lines]


def perplexity(model: LanguageModel, text: Text) -> float:
    """Per word, counting unknown words and sentence ends. A large model scores the text itself."""
    sentences = text.under(model.vocabulary)
    if model.order > _KENLM_MAX_ORDER or len(model.table.arcs) > _MOST_LISTED_ARCS:
        total = model.score(text).sum()
    else:
        total = sum(kenlm_scores(model.levels(), sentences))
    return math.exp(-total / (len(sentences.words) + sentences.size))
