from dataclasses import dataclass, replace

import numpy as np
import pytest

from decoding.options import Offer
from decoding.providers import best_of_each
from decoding.source import Source
from decoding.stack.engine import StackEngine
from features.phrases.table import all_spans
from tests.decoding.lists import scored, text_of
from tests.decoding.replay import assert_tiles
from tests.decoding.worlds import sentences, source_of, world


@pytest.mark.parametrize("limit", [0, 1, 3, 20, 1000])
def test_the_table_limit_keeps_what_a_stable_sort_keeps(limit):
    random = np.random.default_rng(limit)
    sizes = random.integers(0, 40, 50)
    scores = random.choice([-np.inf, *range(8)], sizes.sum())
    groups = np.split(np.arange(len(scores)), np.cumsum(sizes)[:-1])
    expected = [sorted(group, key=lambda i: -scores[i])[: limit or None] for group in groups]
    ranked, kept = best_of_each(scores, sizes, limit)
    assert ranked.tolist() == [i for group in expected for i in group]
    assert kept.tolist() == list(map(len, expected))


@dataclass(frozen=True)
class Glossary:
    """From a phrase to its forms."""

    terms: dict
    exclusive: bool = True
    name = "glossary"

    def offer(self, batch, so_far):
        words = [word for sentence in batch.text.tokens() for word in sentence]
        rows, targets = [], []
        for start, end in zip(*all_spans(batch.text.sentences, 2), strict=True):
            if forms := self.terms.get(" ".join(words[start:end])):
                rows.append((start, end, len(targets), len(forms)))
                targets += [form.split() for form in forms]
        spans = np.array(rows, int).reshape(-1, 4).T
        return Offer(*spans, so_far.unscored_pairs(targets), self.exclusive)


def translate(glossary, source, size, **search):
    tiny = world(1)
    engine = StackEngine(replace(tiny.model, more_providers=(glossary,)))
    decoder = replace(tiny.decoder(tiny.weights(0), **search), engine=engine)
    return decoder.translate(source, size, derivations=True)


@pytest.mark.parametrize("algorithm", ["grouped", "full", "cube"])
@pytest.mark.parametrize(("beam", "limit"), [(1, 0), (2, 2), (30, "none")])
def test_an_exclusive_offer_is_in_every_hypothesis(beam, limit, algorithm):
    source = source_of(sentences(3, [9] * 30))
    search = {"beam": beam, "pop_limit": beam, "distortion_limit": limit, "algorithm": algorithm}
    lists = translate(Glossary({"a b": ["TERM", "U TERM"], "z": ["ZED"]}), source, 20, **search)
    inputs = source.text.tokens()
    assert sum("a b" in " ".join(words) for words in inputs) > 3
    for row, (owner, words) in enumerate(
        zip(lists.owners(), lists.hypotheses.tokens(), strict=True)
    ):
        assert_tiles(lists.derivations[row], inputs[owner], words)
        assert words.count("TERM") == " ".join(inputs[owner]).count("a b")
        assert words.count("ZED") == inputs[owner].count("z")
        assert lists.copied[row] == inputs[owner].count("U")


def test_another_offer_competes_with_the_table_and_comes_before_copying():
    source = Source(text_of(["a", "z"]))
    plain = translate(Glossary({}), source, 9)
    lists = translate(Glossary({"a": ["NEW"], "z": ["ZED"]}, exclusive=False), source, 9)
    assert [set(each) for each in scored(lists)] == [{*scored(plain)[0], "NEW"}, {"ZED"}]
    assert [each.derivations[-1].segments[0].rule.provider for each in (plain, lists)] == [
        "copy",
        "glossary",
    ]


def test_exclusive_spans_may_not_overlap():
    with pytest.raises(ValueError, match="overlaps"):
        translate(Glossary({"a b": ["X"], "b c": ["Y"]}), Source(text_of(["a b c"])), 1)


def test_an_empty_target_is_refused():
    with pytest.raises(ValueError, match="empty target"):
        translate(Glossary({"a": [""]}), Source(text_of(["a b"])), 1)
