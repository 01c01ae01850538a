from collections import Counter, defaultdict
from functools import cache

import pytest

from features.lm.counting import count_partition
from features.lm.model import LanguageModel
from features.lm.perplexity import perplexity
from tests.features.lm.oracles import arpa_of, entries_of, log10_probability, text_of, zipf_lines

LINES = [*zipf_lines(0, 300), "", *zipf_lines(0, 40), "w0"]
smoothings = pytest.mark.parametrize("smoothing", ["kneser-ney", "witten-bell"])


def as_bytes(model):
    return [array.tobytes() for array in model.table]


@smoothings
@pytest.mark.parametrize("prune", [(), (0, 1, 2)])
@pytest.mark.parametrize(("lines", "order"), [(LINES, 5), (LINES, 2), (["a"], 6), ([""], 3)])
def test_any_number_of_partitions_gives_the_same_table(lines, order, prune, smoothing):
    text = text_of(lines)
    whole = LanguageModel.train(text.reversed(), order, smoothing, prune)
    for parts in (1, 2, 7):
        options = {"reverse": True, "parts": parts}
        partitions = [
            count_partition(text.sentences, order, [smoothing], prune, part=part, **options)
            for part in range(parts)
        ]
        assert as_bytes(LanguageModel.of_counts(text.vocabulary, partitions)) == as_bytes(whole)


def test_partitions_are_of_like_size():
    text = text_of(zipf_lines(1, 2000))
    sizes = [
        count_partition(text.sentences, 2, ["witten-bell"], part=part, parts=3)["witten-bell"][1]
        for part in range(3)
    ]
    words = len(text.sentences.words) + len(text)
    assert [size.counts.sum() / words for size in sizes] == pytest.approx([1 / 3] * 3, abs=0.1)


def slow_probabilities(lines, order, smoothing, prune):
    """Of the n-grams that are kept, by the definition of lmplz's pruning."""
    padded = [("<s>", *line.split(), "</s>") for line in lines if line]
    lengths = range(1, order + 1)
    seen = Counter(s[i : i + n] for s in padded for n in lengths for i in range(len(s) - n + 1))
    del seen[("<s>",)]
    if smoothing == "witten-bell":
        mass, lost = {g: count + 1 for g, count in seen.items()}, dict.fromkeys(seen, 1)
    else:
        followed = Counter(g[1:] for g in seen)
        mass = {g: seen[g] if len(g) == order or g[0] == "<s>" else followed[g] for g in seen}
        n, lost = Counter((len(g), count) for g, count in mass.items()), {}
        for g in seen:
            size, k = len(g), min(mass[g], 3)
            y = n[size, 1] / (n[size, 1] + 2 * n[size, 2])
            lost[g] = k - (k + 1) * y * n[size, k + 1] / n[size, k]
    kept = {g for g in seen if seen[g] > prune[min(len(g), len(prune)) - 1]}
    total, spare = defaultdict(float), defaultdict(float)
    for g in seen:
        total[g[:-1]] += mass[g]
        spare[g[:-1]] += lost[g] if g in kept else mass[g]

    @cache
    def probability(g):
        if not g:
            return 1 / (sum(len(other) == 1 for other in seen) + 1)
        return (mass[g] - lost[g] + spare[g[:-1]] * probability(g[1:])) / total[g[:-1]]

    return {g: probability(g) for g in kept}


@smoothings
@pytest.mark.parametrize("prune", [(0,), (0, 0, 1), (0, 1), (0, 1, 3), (0, 0, 1000)])
def test_pruning_by_its_definition(prune, smoothing):
    model = LanguageModel.train(text_of(LINES), 3, smoothing, prune)
    entries, expected = entries_of(arpa_of(model)), slow_probabilities(LINES, 3, smoothing, prune)
    assert entries.keys() == {*expected, ("<s>",), ("<unk>",)}
    assert {g: 10 ** entries[g][0] for g in expected} == pytest.approx(expected, rel=1e-5)


@smoothings
@pytest.mark.parametrize("prune", [(0, 0, 1), (0, 1, 1, 2), (0, 1000)])
def test_a_pruned_model_sums_to_one_and_scores_as_in_kenlm(prune, smoothing, monkeypatch):
    text = text_of(zipf_lines(0, 150, words=12))
    model = LanguageModel.train(text, 4, smoothing, prune)
    entries = entries_of(arpa_of(model))
    words = [ngram for ngram in entries if len(ngram) == 1 and ngram != ("<s>",)]
    for context in [(), *(ngram for ngram in entries if len(ngram) < 4)]:
        total = sum(10 ** log10_probability(entries, context + word) for word in words)
        assert total == pytest.approx(1, abs=1e-5)
    by_kenlm = perplexity(model, text)
    monkeypatch.setattr("features.lm.perplexity._MOST_LISTED_ARCS", 0)
    monkeypatch.delattr("features.lm.perplexity.kenlm_scores")
    assert perplexity(model, text) == pytest.approx(by_kenlm, rel=1e-5)
