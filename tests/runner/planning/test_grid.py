"""Sweeps, seeds, comparisons, and running again into a folder."""

import re
import shutil
from pathlib import Path

import pytest

from tests.runner.commands import QUICK, append, boustro, flags, hypotheses, refusal, rows, run
from tests.tiny import write_corpus

TRAINING = {"tokenize", "alignment", "language-model", "phrase-table"}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    run(write_corpus(folder / "data", 150, 20, 20), folder / "run")
    return folder


@pytest.fixture
def places(first, tmp_path):
    """A corpus, and a finished run of `forward` on en-xx."""
    shutil.copytree(first, tmp_path, dirs_exist_ok=True)
    return tmp_path / "data", tmp_path / "run"


def comparisons(out):
    return {(row["system"], row["baseline"]) for row in rows(out, "significance")}


def test_a_lone_system_gets_no_comparison_and_a_rerun_does_nothing(places):
    assert comparisons(places[1]) == set()
    done = run(*places)
    assert not done.steps and "forward" in done.out


def test_a_beam_sweep_retrains_nothing(places):
    steps = run(*places, settings={"sweep.search.beam": "2,3"}).steps
    assert steps["tuning"] == 2 and not TRAINING & set(steps)


def test_a_beam_sweep_can_keep_one_set_of_weights(places):
    corpus, out = places[0], places[1].with_name("swept")
    steps = run(corpus, out, settings={"sweep.search.beam": "1,2,7", "tuning.beam": 7}).steps
    assert (steps["alignment"], steps["tuning"], steps["decode"]) == (1, 1, 6)
    kept = rows(out, "tuning", kept=True)
    assert len(kept) == 3 and len({str(row["weights"]) for row in kept}) == 1
    assert "--variant" in refusal("translate", out)
    text = (corpus / "test.en").read_text()
    narrow = boustro("translate", out, "--variant", "search.beam=1", "--nbest", 5, text=text).out
    changed = ["--variant", "search.beam=7", "--nbest", 5]
    assert boustro("translate", out, *changed, text=text).out != narrow
    assert boustro("translate", out, *changed, "--set", "search.beam=1", text=text).out == narrow


def test_added_systems_are_compared_with_those_already_there(places):
    before = hypotheses(places[1])
    steps = run(*places, "reverse").steps
    assert steps["tuning"] == 1 and comparisons(places[1]) == {("reverse", "forward")}
    steps = run(*places, "bidirectional").steps
    assert not {*TRAINING, "tuning", "decode"} & set(steps)
    assert {("reverse", "forward"), ("bidirectional", "forward")} <= comparisons(places[1])
    assert hypotheses(places[1], system="forward") == before


def test_an_added_pair_shares_the_alignment_and_keeps_the_other(places):
    assert "alignment" not in run(*places, pairs="xx-en").steps
    assert {row["pair"] for row in rows(places[1], "metrics")} == {"en-xx", "xx-en"}


@pytest.mark.parametrize(
    ("systems", "chosen", "baseline"),
    [("b,forward,a", None, "forward"), ("b,a", None, "b"), ("forward,a,b", "a", "a")],
)
def test_the_baseline_is_the_one_set_else_forward_else_the_first(places, systems, chosen, baseline):
    settings = {"system.a.search.beam": 1, "system.b.search.beam": 2, "tuning.method": "none"}
    run(*places, systems, settings=settings | ({"baseline": chosen} if chosen else {}))
    others = set(systems.split(",")) - {baseline}
    assert comparisons(places[1]) == {(system, baseline) for system in others}


def test_each_seed_tunes_anew_and_all_are_tested_together(places):
    settings = {"seeds": "1,2", "system.narrow.search.distortion_limit": 0}
    steps = run(*places, "forward,narrow", settings=settings).steps
    assert steps["tuning"] == 3 and not TRAINING & set(steps)
    assert {row["seed"] for row in rows(places[1], "significance")} == {1, 2, None}
    text = (places[0] / "test.en").read_text()
    second = boustro("translate", places[1], "--system", "narrow", "--seed", 2, text=text)
    assert second.lines == hypotheses(places[1], system="narrow", seed=2)
    assert second.lines != hypotheses(places[1], system="forward", seed=2)


def test_a_changed_test_set_redoes_only_what_depends_on_it(places):
    corpus, out = places
    run(corpus, out, "reverse")
    append(corpus / "test.en", "the cat sees the dog .")
    append(corpus / "test.xx", "taca ga goda o seesa .")
    done = run(corpus, out)
    assert (done.steps["phrase-table"], done.steps["decode"]) == (1, 1)
    assert not {"tokenize", "alignment", "language-model", "tuning"} & set(done.steps)
    assert "withdrawn" in done.err and not comparisons(out)
    assert len(hypotheses(out)) == 21  # and none of `reverse`, which saw the old set


def test_a_changed_system_replaces_its_results_and_comparison(places):
    def difference(limit):
        run(*places, "mine", settings={"system.mine.search.distortion_limit": limit})
        assert len(hypotheses(places[1], system="mine")) == 20
        return rows(places[1], "significance")[0]["difference"]

    assert difference(0) < difference(9)


def test_the_manuals_experiment_file(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "settings.md").read_text(encoding="utf-8")
    (tmp_path / "e.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    write_corpus(tmp_path / "data" / "massive", 60, 8, 8, languages=("en", "ja"))
    boustro("run", tmp_path / "e.toml", "--out", tmp_path / "run", *flags(QUICK))
    found = rows(tmp_path / "run", "metrics", split="test", metric="bleu")
    assert sorted((row["pair"], row["system"], row["variant"]) for row in found) == [
        (pair, system, f"search.beam={beam}")
        for pair in ("en-ja", "ja-en")
        for system in ("bidirectional", "forward", "narrow", "reverse")
        for beam in (1, 10, 100)
    ]
