"""What is special about `hiero` and `string-to-tree`. test_presets.py runs them as any other."""

from dataclasses import replace

import numpy as np
import pytest

from features.core.vocabulary import END
from runner.running import plan
from runner.serving.assemble import assemble
from runner.store.folder import RunFolder
from runner.store.requiring import Invalid
from tests.runner.commands import append, bleu, boustro, hypotheses, run
from tests.runner.parses import write_parses
from tests.tiny import pairs, write_corpus


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return write_parses(write_corpus(tmp_path_factory.mktemp("chart") / "data", 120, 10, 10))


@pytest.mark.parametrize("system", ["hiero", "string-to-tree"])
@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("search.distortion_limit", 6),
        ("search.algorithm", "full"),
        ("phrases.max_length", 3),
        ("phrases.reordering_prior", 1),
        ("bilm.models", "lex:lex"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused_by_name(corpus, tmp_path, system, key, value):
    done = run(corpus, tmp_path / "run", f"forward,{system}", "xx-en", {key: value}, status=2)
    assert key in done.err and system in done.err and not done.steps


@pytest.mark.parametrize(
    ("system", "pair", "settings", "message"),
    [
        ("hiero", "xx-en", {"labels.spans": "siblings"}, "labels.spans"),
        ("string-to-tree", "en-xx", {}, "syntax.parsers.xx"),
        ("post-order", "xx-en", {"cascade.first": "string-to-tree"}, "Head-Final English"),
        ("post-order", "xx-en", {"cascade.second": "hiero", "cascade.second_limit": 9}, "second_"),
        ("pre-order", "en-xx", {"cascade.first": "hiero", "cascade.first_limit": 0}, "first_limit"),
    ],
)
def test_other_refusals(corpus, tmp_path, system, pair, settings, message):
    done = run(corpus, tmp_path / "run", system, pair, settings, status=2)
    assert message in done.err and not done.steps


def test_a_cascade_s_limit_reaches_only_the_phrase_based_parts_of_a_stage(corpus, tmp_path):
    settings = {"corpus": corpus, "pairs": "xx-en", "systems": "post-order"}
    settings |= {"cascade.second": "mixed", "cascade.second_limit": 9}
    settings |= {"system.mixed.combination.systems": "hiero,forward"}
    recipes, limits = [plan(None, settings, tmp_path / "run").targets[0].info["model"]], []
    for recipe in recipes:
        recipes += [part for part in recipe["parts"] if isinstance(part, dict)]
        if recipe["make"] == "decoder":
            limits.append(recipe["settings"]["search"]["distortion_limit"])
    assert limits == [6, "none", 9]


def test_a_grid_skips_targets_without_parses_and_resumes(corpus, tmp_path):
    command = corpus, tmp_path / "run", "hiero,string-to-tree", "en-xx,xx-en"
    done = run(*command)
    assert "Skipped string-to-tree on 1 pair(s)" in done.err and done.steps["rule-table"] == 6
    assert not run(*command).steps
    wider = run(*command, {"search.beam": 70}).steps
    assert wider["decode"] and not wider["rule-table"] and not wider["span-labels"]


def test_the_whole_table_is_built_once_and_only_training_text_needs_parses(tmp_path):
    corpus, out = write_parses(write_corpus(tmp_path / "data", 120, 10, 10)), tmp_path / "run"
    for split in ("dev", "test"):
        (corpus / f"{split}.en.conllu").unlink()
    run(corpus, out, "string-to-tree", "xx-en")
    cache, text = RunFolder(out).cache.folder, (corpus / "test.xx").read_text()
    before = set(cache.iterdir())
    assert boustro("translate", out, text=text).lines == hypotheses(out)
    (table,) = set(cache.iterdir()) - before
    built = table.stat().st_ino
    assert "never-seen" in boustro("translate", out, text="never-seen\n").out
    assert set(cache.iterdir()) == {*before, table} and table.stat().st_ino == built


def test_no_rule_changes_a_placeholder(tmp_path):
    corpus = write_corpus(tmp_path / "data", 120, 10, 10)
    append(corpus / "train.en", *["%s"] * 20)
    append(corpus / "train.xx", *["%d"] * 20)
    run(corpus, tmp_path / "run", "hiero")
    assert boustro("translate", tmp_path / "run", text="%s\n").lines == ["%s"]


def test_stage_2_takes_the_parses_of_monolingual_text(shared, tmp_path):
    append(tmp_path / "more.en", *(english for english, _ in pairs(20, seed=9)))
    settings = {"syntax.parsers.en": shared / "data/treebanks/en-ewt-lower.udpipe"}
    settings |= {"data.monolingual.en": tmp_path / "more.en", "cascade.second": "string-to-tree"}
    corpus, out = write_corpus(tmp_path / "data", 80, 10, 10), tmp_path / "run"
    run(corpus, out, "post-order", "xx-en", settings)
    assert bleu(out) > 30
    assert boustro("translate", out, text=(corpus / "test.xx").read_text()).lines == hypotheses(out)


def with_marker(recipe, leaves):
    words = leaves[1].sentences.words.copy()
    words[:] = END
    leaves[1] = replace(leaves[1], sentences=leaves[1].sentences._replace(words=words))


def with_unknown_label(recipe, leaves):
    leaves[3] = np.full_like(leaves[3], 127)


def with_too_few_labels(recipe, leaves):
    leaves[3] = leaves[3][:-1]


def with_whole_discount(recipe, leaves):
    recipe["settings"] = recipe["settings"] | {"discount": 1.0}


@pytest.fixture(scope="module")
def ran(corpus):
    out = corpus.with_name("both")
    run(corpus, out, "hiero,string-to-tree", "xx-en", {"tuning.method": "none"})
    return RunFolder(out)


@pytest.mark.parametrize(
    ("system", "damage"),
    [
        ("hiero", with_marker),
        ("hiero", with_whole_discount),
        ("string-to-tree", with_unknown_label),
        ("string-to-tree", with_too_few_labels),
    ],
)
def test_damaged_inputs_of_a_whole_rule_table_are_refused(ran, system, damage):
    (entry,) = (each for each in ran.published() if each.info.get("system") == system)
    recipe = entry.info["model"]
    while recipe["make"] != "rule-table":
        recipe = recipe["parts"][0]
    leaves = [ran.load(entry.keep[part]) for part in recipe["parts"]]
    recipe = recipe | {"parts": list(range(len(leaves)))}
    assert len(assemble(recipe, leaves).labels) >= 1
    damage(recipe, leaves)
    with pytest.raises(Invalid):
        assemble(recipe, leaves)
