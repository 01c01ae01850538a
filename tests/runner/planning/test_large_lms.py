"""Language models of a corpus with several shards."""

import pytest

from features.errors import InputError
from runner.execution.in_memory import computed
from runner.running import plan
from runner.steps.graph import roots_of, walk
from runner.store.record import decode_checked, encode
from tests.tiny import write_corpus

SHARDED = {"data.shard_size": 230}  # 9 shards


@pytest.fixture(scope="module")
def steps(tmp_path_factory):
    home = tmp_path_factory.mktemp("large-lms")
    write_corpus(home / "corpus", 60, 12, 12)

    def of_kind(kind, settings):
        common = {"corpus": str(home / "corpus"), "pairs": "en-xx", "systems": "forward"}
        grid = plan(None, common | settings, home / "run")
        return [n for n in walk(roots_of(grid.targets)) if getattr(n, "kind", "") == kind]

    of_kind.corpus = home / "corpus"
    return of_kind


@pytest.mark.parametrize(("several", "one"), [({"lm.prune": 0}, {}), ({}, {"lm.prune": "0,0,1"})])
def test_shards_give_the_model_of_one_and_prune_unless_told_not_to(steps, several, one):
    (sharded,) = steps("language-model", SHARDED | several)
    (whole,) = [each for each in steps("language-model", one) if not each.settings["reverse"]]
    counts = [each for each in sharded.inputs if each.kind == "ngram-counts"]
    assert len(counts) > 1
    assert sharded.settings == {}
    assert encode(computed(sharded)).tobytes() == encode(computed(whole)).tobytes()
    assert decode_checked(encode(computed(counts[0])), "counts").keys() == {"kneser-ney"}


def test_eight_shards_are_not_pruned_by_default(steps):
    counts = steps("ngram-counts", {"data.shard_size": 250})
    assert ["prune" in each.settings for each in counts] == [False] * 8
    assert ["prune" in each.settings for each in steps("ngram-counts", SHARDED)] == [True] * 9


def test_a_large_corpus_trains_no_lm_for_its_perplexity_alone(steps):
    assert len(steps("perplexity", {})) == 2
    assert len(steps("perplexity", SHARDED | {"systems": "forward,reverse"})) == 2
    (corpus,) = steps("corpus", SHARDED)
    (row,) = [row for row in computed(corpus)["corpus"].to_pylist() if row["perplexity"]]
    assert row["reverse_perplexity"] is None


def test_class_lms_and_bilms_are_pruned_too(steps):
    both = {"lm.classes": 4, "bilm.models": "lex:lex"}
    for kind in ("class-model", "bilm"):
        (whole,), (pruned,) = steps(kind, both), steps(kind, both | {"lm.prune": "0,0,50"})
        assert steps(kind, both | SHARDED)[0].settings["prune"] == [0, 0, 1]
        tables = [getattr(m, "model", m).table for m in map(computed, (whole, pruned))]
        assert len(tables[0].arcs) > len(tables[1].arcs)


def test_monolingual_text_counts_towards_the_shards(steps):
    train = steps.corpus / "train.xx"
    settings = {"data.shard_size": 2 * train.stat().st_size}
    assert not steps("ngram-counts", settings)
    assert steps("ngram-counts", settings | {"data.monolingual.xx": [str(train)] * 3})


def test_a_small_corpus_own_lm_is_not_pruned_beside_a_large_one(steps, tmp_path):
    corpora = [str(steps.corpus), str(write_corpus(tmp_path / "small", 5, 2, 2, seed=1))]
    models = steps("language-model", SHARDED | {"corpus": corpora, "lm.per_corpus": True})
    pruned = {each.label: "prune" in (each.equal or each).settings for each in models}
    assert pruned == {"xx forward": True, "xx corpus forward": True, "xx small forward": False}


@pytest.mark.parametrize("thresholds", ["1", "0,2,1", "0,-1"])
def test_thresholds_that_would_break_the_model_are_refused(steps, thresholds):
    with pytest.raises(InputError, match=r"lm\.prune"):
        steps("language-model", {"lm.prune": thresholds})
