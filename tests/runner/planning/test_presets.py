"""Every kind of system, from text to tables and on to `translate` and `export`."""

import json
import os
import shutil

import pytest

from tests.runner.commands import PRESETS, append, bleu, boustro, hypotheses, refusal, rows, run
from tests.runner.parses import conllu, write_parses
from tests.tiny import pairs, write_corpus

OWN = {
    "pro": {"tuning.method": "pro"},
    "mbr": {"combination.systems": "forward,reverse,bilm-lex", "combination.method": "mbr"},
    "reverse-bilm": {"preset": "bilm-both", "direction": "reverse"},
    "two-way-pre": {"preset": "pre-order", "cascade.first": "bidirectional"},
    "tuned-pre": {"combination.systems": "pre-order,reverse", "combination.method": "tuned"},
    "plain-post": {"preset": "post-order", "cascade.nbest": 1, "cascade.tune_on": "clean"},
    "reverse-post": {"preset": "post-order", "cascade.first": "reverse", "cascade.tune_on": "real"}
    | {"cascade.second": "reverse"},
    "two-way-post": {"preset": "post-order", "cascade.first": "bidirectional"}
    | {"cascade.second": "bidirectional"},
    "merged-post": {"combination.systems": "post-order,forward"},
    "reverse-hiero": {"preset": "hiero", "direction": "reverse", "tuning.method": "pro"}
    | {"lm.classes": 5, "features.extra": "rarity"},
    "tuned-hiero": {"combination.systems": "hiero,reverse-hiero,forward"}
    | {"combination.method": "tuned"},
    "reverse-tree": {
        "preset": "string-to-tree",
        "direction": "reverse",
        "labels.spans": "siblings",
    },
    "merged-tree": {"combination.systems": "string-to-tree,reverse-tree"},
    "hiero-pre": {"preset": "pre-order", "cascade.first": "hiero"},
    "chart-post": {"preset": "post-order", "cascade.first": "hiero"}
    | {"cascade.second": "string-to-tree"},
}
SETTINGS = {f"system.{name}.{key}": v for name, table in OWN.items() for key, v in table.items()}
SETTINGS |= {"neural.epochs": 8, "neural.width": 64, "neural.dropout": 0}
NAMES = [name for name in (*PRESETS, *OWN) if name != "combination"]
INTO_ENGLISH = [name for name in NAMES if "post" in name or "tree" in name]
NEEDS_TREES = {"bilm-dep", "bilm-both", "reverse-bilm", *(name for name in NAMES if "pre" in name)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("presets")
    corpus = write_parses(write_corpus(folder / "data", 200, 20, 20))
    others = [name for name in NAMES if name not in INTO_ENGLISH]
    run(corpus, folder / "run", ",".join(others), "en-xx", SETTINGS)
    run(corpus, folder / "run", ",".join(INTO_ENGLISH), "xx-en", SETTINGS)
    return folder


@pytest.mark.parametrize("name", NAMES)
def test_a_system_learns_and_translates_as_in_its_run_after_that_is_gone(folder, name, tmp_path):
    out = shutil.copytree(folder / "run", tmp_path / "run", copy_function=os.link)
    pair = "xx-en" if name in INTO_ENGLISH else "en-xx"
    file, parsed = ("test.en.conllu", ["--conllu"]) if name in NEEDS_TREES else (None, [])
    text = (folder / "data" / (file or f"test.{pair[:2]}")).read_text()
    assert bleu(out, system=name) > 30
    expected, chosen = hypotheses(out, system=name), ["--pair", pair, "--system", name]
    assert boustro("translate", out, *chosen, *parsed, text=text).lines == expected
    boustro("export", out, *chosen, "--out", tmp_path / "model")
    shutil.rmtree(out)
    listed = boustro("translate", tmp_path / "model", *parsed, "--nbest", 3, text=text).lines
    best = rows(folder / "run", "nbest", system=name, split="test")
    best = [row for row in best if row["rank"] < 3]
    fields = [line.split(" ||| ") for line in listed]
    assert [(int(f[0]), f[1]) for f in fields] == [(r["sentence"], r["hypothesis"]) for r in best]
    assert [float(f[3]) for f in fields] == pytest.approx([r["score"] for r in best], abs=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_an_explanation_adds_up_and_covers_its_line(folder, name):
    pair = "xx-en" if name in INTO_ENGLISH else "en-xx"
    lines = [each[name in INTO_ENGLISH] for each in pairs(3, seed=5)]
    lines[0] = " ".join(["the" if pair == "en-xx" else "taca", "zebra", *lines[0].split()[2:]])
    text, parsed = "\n".join(lines), []
    if name in NEEDS_TREES:
        trees = conllu(["the cat sees the dog .", *lines[1:]])
        text, parsed = trees.replace("cat", "zebra", 1), ["--conllu"]
    command = "translate", folder / "run", "--pair", pair, "--system", name, *parsed
    found = list(map(json.loads, boustro(*command, "--json", text=text).lines))
    listed = [line.split(" ||| ") for line in boustro(*command, "--nbest", 1, text=text).lines]
    assert [each["translation"] for each in found] == [fields[1] for fields in listed]
    for each, fields in zip(found, listed, strict=True):
        assert each["score"] == pytest.approx(float(fields[3]), abs=1e-3)
        for scored in (each, *each["alternatives"], *each["parts"]):
            total = sum(share["share"] for share in scored["shares"])
            assert total == pytest.approx(scored["score"] or 0, abs=1e-3)
        outer = [segment for segment in each["segments"] if not segment["depth"]]
        for side, line in (("source", each["source"]), ("target", each["translation"])):
            covered = "".join(line[slice(*span)] for span in sorted(s[side] for s in outer))
            assert covered.replace(" ", "") == line.replace(" ", "")
    assert [each["unknown"] + each["guessed"] for each in found] == [["zebra"], [], []]
    assert bool(found[0]["unknown"]) == ("zebra" in found[0]["translation"])
    assert name.startswith(("neural", "hybrid")) or not found[0]["guessed"]
    assert "Share" in boustro(*command, "--explain", text=text).out


@pytest.mark.parametrize("name", ["coupled", "bilm-both", "pre-order", "post-order", "merged-tree"])
def test_a_refitted_system_translates_its_test_set_better(folder, name, tmp_path):
    pair = "xx-en" if name in INTO_ENGLISH else "en-xx"
    file, parsed = ("test.en.conllu", ["--conllu"]) if name in NEEDS_TREES else (None, [])
    text = (folder / "data" / (file or f"test.{pair[:2]}")).read_text()
    chosen = folder / "run", "--pair", pair, "--system", name
    boustro("export", *chosen, "--refit", "--out", tmp_path / "model")
    references = (folder / "data" / f"test.{pair[3:]}").read_text().replace(" .", ".").splitlines()
    before = hypotheses(folder / "run", system=name)
    after = boustro("translate", tmp_path / "model", *parsed, text=text).lines
    right = [
        sum(a.replace(" .", ".") == b for a, b in zip(o, references, strict=True))
        for o in (before, after)
    ]
    assert right[0] < right[1] or right == [20, 20]


def test_cascades_keep_their_intermediate_text_and_stage_scores(folder):
    for name in ("pre-order", "post-order", "two-way-post"):
        for row in rows(folder / "run", "translations", system=name):
            assert "_va" in row["intermediate"] and "_va" not in row["hypothesis"]
    metrics = {
        r["metric"]: r["value"] for r in rows(folder / "run", "metrics", system="post-order")
    }
    assert metrics["kendall-tau-after"] > metrics["kendall-tau-before"]
    assert min(metrics["stage-1-bleu"], metrics["stage-2-bleu"]) > 30


def test_a_merge_says_where_its_winners_came_from_and_what_it_could_reach(folder):
    out = folder / "run"
    for name, parts in (
        ("bidirectional", "forward+reverse"),
        ("merged-post", "post-order+forward"),
    ):
        assert parts in {row["origin"] for row in rows(out, "translations", system=name)}
    (oracle,) = rows(out, "metrics", system="bidirectional", split="test", metric="oracle-bleu")
    assert oracle["value"] > bleu(out, system="bidirectional")


def test_without_a_parser_translate_says_how_to_give_trees(folder):
    chosen = folder / "run", "--pair", "en-xx", "--system", "pre-order"
    assert "--conllu" in refusal("translate", *chosen, text="the cat sees the dog .\n")
    assert "standard input, line 1" in refusal("translate", *chosen, "--conllu", text="the cat\n")


def test_a_grid_skips_a_cascade_where_english_is_not(tmp_path):
    corpus = write_parses(write_corpus(tmp_path / "data", 60, 8, 8, languages=("en", "xx", "yy")))
    untuned = {"tuning.method": "none"}
    done = run(corpus, tmp_path / "run", "pre-order,post-order", "en-xx,xx-en,xx-yy", untuned)
    assert "Skipped pre-order on 2 pair(s)" in done.err
    found = {(row["pair"], row["system"]) for row in rows(tmp_path / "run", "metrics")}
    assert found == {("en-xx", "pre-order"), ("xx-en", "post-order")}


def test_parses_follow_blank_lines_and_a_split_that_is_made(tmp_path):
    english, foreign = zip(*dict(pairs(200)).items(), strict=True)
    (corpus := tmp_path / "data").mkdir()
    append(corpus / "train.en", *english[:5], "", *english[5:])
    append(corpus / "train.xx", *foreign[:5], "taca", *foreign[5:])
    append(corpus / "train.en.conllu", conllu(english))
    run(corpus, tmp_path / "run", "pre-order,bilm-dep")
    assert min(bleu(tmp_path / "run", system=name) for name in ("pre-order", "bilm-dep")) > 30


def test_a_parser_travels_with_the_model(shared, folder, tmp_path):
    parser = shutil.copy(shared / "data/treebanks/en-ewt-lower.udpipe", tmp_path)
    corpus, out = write_corpus(tmp_path / "data", 80, 10, 10), tmp_path / "run"
    append(tmp_path / "more.en", *(english for english, _ in pairs(20, seed=9)))
    settings = {"syntax.parsers.en": parser, "data.monolingual.en": tmp_path / "more.en"}
    for pair, systems in (("en-xx", "pre-order,bilm-dep"), ("xx-en", "post-order,bilm-lex")):
        run(corpus, out, systems, pair, settings)
    chosen = folder / "run", "--pair", "en-xx", "--system", "pre-order"
    given = "--set", f"syntax.parsers.en={parser}"
    assert "tac" in boustro("translate", *chosen, *given, text="the cat likes the dog .").out
    os.unlink(parser)
    for pair, name in (("en-xx", "pre-order"), ("en-xx", "bilm-dep"), ("xx-en", "post-order")):
        boustro("export", out, "--pair", pair, "--system", name, "--out", tmp_path / name)
        text = "\n" + (corpus / f"test.{pair[:2]}").read_text()
        lines = boustro("translate", tmp_path / name, text=text).lines
        assert lines == ["", *hypotheses(out, system=name)]
