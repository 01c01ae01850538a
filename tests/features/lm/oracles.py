"""Sample text, and back-off models as dictionaries. The text is model-written or random."""

import math
import random

import kenlm

from features.core.vocabulary import Text
from features.lm.arpa import arpa_words, write_arpa


def zipf_lines(seed, count, words=400):
    """With enough rare words and repeats for Kneser-Ney discounts up to trigrams."""
    rng = random.Random(seed)
    weights = [1 / rank**1.2 for rank in range(1, words + 1)]
    draws = (rng.choices(range(words), weights, k=rng.randint(1, 9)) for _ in range(count))
    return [" ".join(f"w{n}" for n in draw) for draw in draws]


def text_of(lines):
    return Text.of([line.split() for line in lines])


def arpa_of(model):
    return "".join(write_arpa(model.levels(), arpa_words(model.vocabulary)))


def entries_of(arpa):
    """From each n-gram to its log10 probability and back-off weight."""
    rows = (line.split("\t") for line in arpa.split("\n") if "\t" in line)
    return {tuple(r[1].split(" ")): (float(r[0]), float(r[2]) if r[2:] else 0.0) for r in rows}


def arpa_from(entries):
    top = max(map(len, entries))
    head, body = "\\data\\\n", ""
    for order in range(1, top + 1):
        level = {ngram: numbers for ngram, numbers in entries.items() if len(ngram) == order}
        head += f"ngram {order}={len(level)}\n"
        body += f"\n\\{order}-grams:\n"
        for ngram, (probability, backoff) in level.items():
            body += f"{probability}\t{' '.join(ngram)}" + f"\t{backoff}" * (order < top) + "\n"
    return f"{head}{body}\n\\end\\\n"


def log10_probability(entries, ngram):
    if ngram in entries or len(ngram) == 1:
        return entries[ngram][0]
    return entries.get(ngram[:-1], (0, 0))[1] + log10_probability(entries, ngram[1:])


def slow_score(entries, line):
    words = ("<s>", *(w if (w,) in entries else "<unk>" for w in line.split()), "</s>")
    steps = (log10_probability(entries, words[:end]) for end in range(2, len(words) + 1))
    return math.log(10) * sum(steps)


def kenlm_scores_of(path, lines):
    config = kenlm.Config()
    config.show_progress, config.arpa_complain = False, kenlm.ARPALoadComplain.NONE
    model = kenlm.Model(str(path), config)
    return [math.log(10) * sum(step[0] for step in model.full_scores(line)) for line in lines]
