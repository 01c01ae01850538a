"""Several corpora and test sets, sweeps over the data, and another toolkit's output."""

import shutil

import numpy as np
import pytest
import sacrebleu

from features.errors import InputError
from runner import load
from runner.pipeline.alignment import weighted
from runner.running import plan
from runner.steps.graph import roots_of, walk
from runner.steps.ref import Ready
from tests.runner.commands import (
    HAS_NEURAL,
    QUICK,
    append,
    boustro,
    flags,
    hypotheses,
    refusal,
    rows,
    run,
)
from tests.runner.parses import write_parses
from tests.tiny import pairs, write_corpus

LEARNING = {"alignment", "language-model", "tokenize", "tuning", "tuning-pass"}


def write_pairs(stem, found, languages=("en", "xx")):
    stem.parent.mkdir(parents=True, exist_ok=True)
    for code, lines in zip(languages, zip(*found, strict=True), strict=False):
        append(stem.with_name(f"{stem.name}.{code}"), *lines)
    return stem.parent


def scores(out, **wanted):
    found = rows(out, "metrics", metric="bleu", **wanted)
    return {(row["system"], row["variant"], row["split"]): row["value"] for row in found}


def planned(settings, out):
    return plan(None, {"pairs": "en-xx", "systems": "forward"} | settings, out)


def steps(grid, kind):
    return [n for n in walk(roots_of(grid.targets)) if getattr(n, "kind", "") == kind]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("data")
    write_corpus(home / "main", 60, 12, 12)
    # Here a cat is called otherwise, and there is an animal that the main corpus lacks.
    other = [
        (en.replace("dog", "wolf"), xx.replace("tac", "kot").replace("god", "flow"))
        for en, xx in pairs(90, 7)
    ]
    write_pairs(home / "other" / "train", other[:80])
    write_pairs(home / "news" / "test", other[80:])
    return home


@pytest.fixture(scope="module")
def finished(home):
    run(home / "main", home / "finished", "forward,reverse")
    return home / "finished"


@pytest.fixture
def out(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "run")


def test_a_further_test_set_is_scored_and_tested_apart_with_no_training(home, out):
    before = scores(out)
    done = run(home / "main", out, "forward", settings={"data.tests.news": home / "news"})
    assert not LEARNING & set(done.steps) and "withdrawn" not in done.err
    assert scores(out).items() > before.items()
    news = rows(out, "translations", system="reverse", split="news")
    expected = sacrebleu.corpus_bleu(
        [row["hypothesis"] for row in news], [(home / "news/test.xx").read_text().splitlines()]
    )
    assert scores(out)["reverse", "", "news"] == pytest.approx(expected.score)
    for row in rows(out, "significance", metric="bleu"):
        own, other = (scores(out)[name, "", row["split"]] for name in ("reverse", "forward"))
        assert row["difference"] == pytest.approx(own - other)
    assert {row["split"] for row in rows(out, "significance")} == {"test", "news"}
    (figures,) = rows(out, "corpus", language="en", split="news")
    assert figures["unknown"] == (home / "news/test.en").read_text().count("wolf") > 0
    assert load(out, system="reverse").translate([news[0]["source"]]) == [news[0]["hypothesis"]]

    run(home / "main", out, "forward")
    assert scores(out) == before


def test_a_named_set_is_the_test_set_of_a_split_corpus_and_else_all_of_it(home, tmp_path):
    tests = {"split": home / "main", "whole": home / "other"}
    grid = planned({"corpus": home / "main", "data.tests": tests}, tmp_path)
    assert grid.inputs["split.en"] == grid.inputs["test.en"]
    other = planned({"corpus": [home / "main", home / "other"], "data.tests": tests}, tmp_path)
    assert f"whole that also occur in {home / 'other'}: en 80 (100.0%)" in "".join(other.notes)


def test_a_test_set_without_references_is_translated_but_not_scored(home, out, tmp_path):
    corpus = shutil.copytree(home / "main", tmp_path / "blind")
    (corpus / "test.xx").unlink()
    before = hypotheses(out, system="forward")
    done = run(corpus, out, "forward", "all")
    assert "no references for en-xx" in done.err and "no source text for xx-en" in done.err
    assert hypotheses(out, system="forward") == before
    assert {row["reference"] for row in rows(out, "translations", split="test")} == {None}
    assert {row["split"] for row in rows(out, "metrics")} == {"dev"}
    assert not run(corpus, out, "forward", "all").steps


def test_a_sweep_over_the_size_trains_on_each_sample(home, out):
    sweep = {"sweep.data.train_size": "10,30,all"}
    run(home / "main", out, settings=sweep)
    sizes = {r["variant"]: r["sentences"] for r in rows(out, "corpus", split="train")}
    assert sizes == {"": 60} | {f"data.train_size={n}": n for n in (10, 30)} | {
        "data.train_size=all": 60
    }
    found = scores(out)
    assert found["forward", "data.train_size=all", "test"] == found["forward", "", "test"]
    assert found["forward", "data.train_size=10", "test"] < found["forward", "", "test"]
    assert not run(home / "main", out, settings=sweep).steps
    assert "withdrawn" not in run(home / "main", out).err and scores(out) == found


def test_points_with_other_tokens_are_scored_on_the_same_text(tmp_path):
    corpus, out = write_corpus(tmp_path / "data", 60, 8, 8), tmp_path / "run"
    for file in corpus.iterdir():
        lines = file.read_text().replace(" .", ".").splitlines()
        file.write_text("".join(f"{line.capitalize()}\n" for line in lines))
    sweep = {"sweep.text.lowercase": "false,true", "sweep.text.tokenize": "auto,none"}
    done = run(corpus, out, settings=sweep | {"tuning.method": "none"})
    assert "evaluation.lowercase" in done.err
    references = (corpus / "test.xx").read_text().splitlines()
    assert len({row["signature"] for row in rows(out, "metrics", metric="bleu")}) == 1
    for (_, variant, _), value in scores(out, split="test").items():
        found = rows(out, "translations", split="test", variant=variant)
        assert [row["reference"] for row in found] == references
        written = [row["hypothesis"] for row in found]
        assert value == pytest.approx(sacrebleu.corpus_bleu(written, [references]).score)
    tested = {(row["variant"], row["baseline_variant"]) for row in rows(out, "significance")}
    assert len(tested) == 3
    assert {first for _, first in tested} == {"text.lowercase=false,text.tokenize=auto"}


def test_a_sweep_over_corpora_tests_only_those_with_the_same_test_set(home, tmp_path):
    twin = write_corpus(tmp_path / "b" / "main", 40, 8, 12, seed=5)
    corpora = [home / "main", [home / "main", home / "other"], twin]
    grid = planned({"sweep": {"corpus": corpora}, "data.weights": [2, 1]}, tmp_path / "run")
    first = f"corpus={home.name}/main"
    names = [target.info["variant"] for target in grid.targets if "system" in target.info]
    assert names == [first, f"{first}+other", "corpus=b/main"]
    (tests,) = steps(grid, "significance")
    compared = [(row["variant"], row["baseline_variant"]) for row in tests.settings["rows"]]
    assert compared == [(f"{first}+other", first)]


def test_a_sweep_points_name_never_stands_for_two_corpora(home, tmp_path):
    out, settings = tmp_path / "run", {"tuning.method": "none"}
    run(home / "main", out, "reverse", settings=settings | {"sweep.corpus": home / "main"})
    moved = shutil.copytree(home / "main", tmp_path / "main")
    settings = QUICK | settings | {"sweep": {"corpus": [moved]}}
    assert not planned(settings, out).withdrawn
    write_pairs(moved / "train", pairs(5, 9))
    assert [entry.name for entry in planned(settings, out).withdrawn] == [
        "reverse seed 1 corpus=main"
    ]


def test_weights_decide_between_corpora_and_each_may_have_a_language_model(home, tmp_path):
    out, more = tmp_path / "run", ["--corpus", home / "other"]
    settings = {"sweep.data.weights": "[[20,1],[1,20]]", "tuning.method": "none"}
    run(home / "main", out, settings=settings | {"lm.per_corpus": "true"}, more=more)
    for weights, cat in (("[20,1]", "taca"), ("[1,20]", "kota")):
        translator = load(out, variant=f"data.weights={weights}")
        (line,) = translator.translate(["the cat sees the wolf ."])
        assert cat in line and "flow" in line
    found = rows(out, "nbest", split="test", rank=0, variant="data.weights=[20,1]")
    values = [dict(row["features"]) for row in found if "taca" in row["hypothesis"]]
    assert values and all(each["LM1"] > each["LM2"] for each in values)


def test_other_kinds_take_weights_corpus_models_and_further_test_sets(tmp_path):
    first, second = (write_parses(write_corpus(tmp_path / n, 30, 5, 5, int(n))) for n in "12")
    settings = {"data.weights": "[20,1]", "lm.per_corpus": "true", "data.tests.more": second}
    out, systems = tmp_path / "run", ["hiero", "coupled", "joint", "post-order"]
    settings |= {"tuning.method": "none"}
    run(first, out, ",".join(systems), "xx-en", settings, ["--corpus", second])
    source = (second / "test.xx").read_text().splitlines()
    for system in systems:
        found = rows(out, "translations", system=system, split="more")
        assert load(out, system=system).translate(source) == [row["hypothesis"] for row in found]
        features = dict(rows(out, "nbest", system=system)[0]["features"])
        assert system == "joint" or any("LM2" in name for name in features)
    assert {row["split"] for row in rows(out, "metrics", metric="stage-2-bleu")} == {"test", "more"}


@pytest.mark.skipif(not HAS_NEURAL, reason="needs the extra `neural`")
def test_weights_leave_a_neural_model_as_it_is(home, tmp_path):
    settings = {"corpus": [home / "main", home / "other"], "systems": "neural-forward"}
    plain, weighted = (planned(settings | {"data.weights": w}, tmp_path) for w in ([], [3, 1]))
    assert steps(plain, "neural-model")[0].key == steps(weighted, "neural-model")[0].key
    assert [n for n in weighted.notes if n not in plain.notes] == [
        "data.weights does not apply to neural models."
    ]


@pytest.mark.skipif(not HAS_NEURAL, reason="needs the extra `neural`")
@pytest.mark.parametrize(("dev", "system"), [(39, "hybrid"), (40, "hybrid"), (39, "joint")])
def test_a_dev_set_that_cannot_tune_hybrid_gets_a_note(tmp_path, dev, system):
    corpus = write_corpus(tmp_path / "corpus", 20, dev, 2)
    notes = planned({"corpus": corpus, "systems": system}, tmp_path / "run").notes
    assert any("too few to tune" in note for note in notes) == ((dev, system) == (39, "hybrid"))


def test_a_weighted_alignment_repeats_each_pair_with_its_links():
    from features.alignment.links import Links
    from features.bitext import Alignment

    links = [[(0, 0)], [], [(0, 1), (1, 0)], [(2, 2)]]
    alignment = Ready(Alignment(np.array([0, 1, 2, 5]), Links.of(links)))
    found = weighted.run(alignment, ends=[2, 4], weights=[2, 3])
    assert found.rows.tolist() == [0, 0, 1, 1, 2, 2, 2, 5, 5]
    assert found.links.lists() == [links[i] for i in (0, 0, 1, 1, 2, 2, 2, 3, 3)]


def test_the_parses_of_a_sample_of_several_corpora_stay_with_their_sentences(tmp_path):
    corpora = [write_parses(write_corpus(tmp_path / n, 30, 5, 5, int(n))) for n in "12"]
    settings = {"corpus": corpora, "data.train_size": 25, "systems": "bilm-dep"}
    ((bilm,),) = {tuple(steps(planned(settings, tmp_path / "run"), "bilm"))}

    def value(node):
        if not hasattr(node, "type"):
            return node and Ready(node.read())
        return Ready(node.type.function(*map(value, node.arguments), **node.settings))

    text, trees = value(bilm.arguments[0]).value, value(bilm.arguments[3]).value
    assert [[word.form for word in tree] for tree in trees] == text.tokens() and len(text) == 25


def test_an_outside_system_is_scored_and_tested_like_one_of_ours(home, out, tmp_path):
    theirs = tmp_path / "en-xx.test.txt"
    append(theirs, *hypotheses(out, system="reverse"))
    settings = {"system.theirs.output": tmp_path / "{pair}.{split}.txt"}
    assert not LEARNING & set(run(home / "main", out, "theirs", settings=settings).steps)
    assert scores(out)["theirs", "", "test"] == scores(out)["reverse", "", "test"]
    own, same = (rows(out, "significance", system=name) for name in ("theirs", "reverse"))
    assert own and [row | {"system": "reverse"} for row in own] == same
    assert "theirs" in refusal("translate", out, "--system", "theirs")

    shutil.copy(home / "main" / "test.xx", theirs)
    run(home / "main", out, "theirs", settings=settings)
    assert scores(out)["theirs", "", "test"] == pytest.approx(100)
    theirs.unlink()
    assert "withdrawn" not in run(home / "main", out).err and rows(out, "metrics", system="theirs")


def test_an_outside_system_is_never_scored_against_another_source(home, tmp_path):
    out, twin = tmp_path / "run", write_corpus(tmp_path / "twin", 40, 8, 12, seed=5)
    for split in ("test", "more"):
        shutil.copy(home / "main" / "test.xx", tmp_path / f"theirs.{split}")
    theirs = {"system.theirs.output": tmp_path / "theirs.{split}"}
    run(home / "main", out, "theirs", settings=theirs | {"data.tests.more": home / "main"})
    for tests, withdrawn in (({}, 0), ({"more": home / "main"}, 0), ({"more": twin}, 1)):
        grid = planned(QUICK | {"corpus": home / "main", "data.tests": tests}, out)
        assert len(grid.withdrawn) == withdrawn
    swept = {"systems": "theirs", "sweep": {"corpus": [home / "main", twin]}}
    with pytest.raises(InputError, match="only one test set"):
        planned(theirs | swept, out)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"data.train_size": 61}, "only 60 training pairs"),
        ({"data.train_size": 0}, "data.train_size cannot be 0"),
        ({"sweep.data.train_sise": "1,2"}, "data.train_size"),
        ({"sweep.data.tests.news": "a,b"}, "cannot be swept"),
        ({"data.weights": "[1,2]"}, "one weight for each"),
        ({"data.weights": "[0.5]"}, "whole numbers"),
        ({"data.tests.dev": "HOME/news"}, "'dev' is taken"),
        ({"data.tests.news": "HOME/none"}, "none does not exist"),
        ({"system.forward.output": "HOME/{pair}.{split}"}, "no file HOME/en-xx.test"),
        ({"system.forward.output": "HOME/news/test.xx"}, "test.xx has 10 lines, but the test set"),
        ({"system.forward.output": "HOME/main/test.xx", "pairs": "all"}, "Put {pair} in it"),
        ({"system.forward.output": "HOME/a", "data.tests.n": "HOME/news"}, "Put {split} in it"),
        ({"system.forward.output": "a", "system.forward.lm.order": 3}, "Remove its lm.order"),
        ({"system.forward.output": "a", "systems": "bidirectional"}, "cannot be a part"),
    ],
)
def test_bad_input_stops_the_run_before_it_trains(home, tmp_path, settings, message):
    settings = QUICK | {"corpus": "HOME/main", "pairs": "en-xx", "systems": "forward"} | settings
    given = [flag.replace("HOME", str(home)) for flag in flags(settings)]
    assert message.replace("HOME", str(home)) in refusal("run", "--out", tmp_path / "run", *given)
    assert not (tmp_path / "run").exists()


def test_further_text_must_have_the_languages_of_the_first_corpus(home, tmp_path):
    foreign = write_pairs(tmp_path / "foreign" / "train", pairs(20), ("de", "fr"))
    for more in (["--corpus", foreign], ["--set", f"data.tests.other={foreign}"]):
        done = boustro("run", "--corpus", home / "main", "--out", tmp_path / "run", *more, status=2)
        assert "has text in de, fr" in done.err
