"""Running again into a folder never leaves a false result, and never loses a true one."""

import json
import os
import pty
import shutil
import subprocess
from dataclasses import replace

import polars
import pyarrow.parquet as pq
import pytest

from features.errors import InputError
from runner.results.files import files_are_whole, name_of
from runner.running import carry_out, plan
from runner.settings.schema import Experiment
from runner.settings.validation import setting_names
from runner.store.folder import RunFolder
from runner.store.manifest import Manifest
from tests.runner.commands import (
    HAS_NEURAL,
    PROGRAM,
    QUICK,
    boustro,
    flags,
    hypotheses,
    refusal,
    rows,
    run,
)
from tests.runner.parses import write_parses
from tests.tiny import write_corpus

SYSTEMS = "forward,reverse,bidirectional,ensemble,joint"
TRAINING = {"alignment", "language-model", "tuning", "tuning-pass"}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    run(write_parses(write_corpus(folder / "data", 100, 12, 12)), folder / "run", SYSTEMS)
    write_corpus(folder / "other", 100, 12, 12, seed=1)
    return folder


@pytest.fixture
def places(first, tmp_path):
    shutil.copytree(first, tmp_path, dirs_exist_ok=True)
    return tmp_path / "data", tmp_path / "run"


def systems(out, table="metrics", **wanted):
    return {row["system"] for row in rows(out, table, **wanted)}


def contents(out):
    return {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}


def test_what_rests_on_a_changed_part_is_withdrawn(places):
    done = run(*places, settings={"system.forward.search.beam": 1})
    assert systems(places[1]) == {"forward", "reverse"}
    assert systems(places[1], "significance") == {"reverse"}
    assert all(name in done.err for name in ("withdrawn", "bidirectional", "ensemble", "joint"))
    assert "bidirectional" not in boustro("report", places[1]).out
    # A command that does not use `forward` leaves its definition alone.
    assert not run(*places, "reverse").steps.keys() - {"test", "significance"}
    assert systems(places[1]) == {"forward", "reverse"}
    # One that uses it as a part defines it again.
    assert not TRAINING & set(run(*places, "bidirectional").steps)
    assert systems(places[1]) == {"reverse", "bidirectional"}


def test_a_changed_part_is_withdrawn_on_other_pairs_and_seeds_too(places):
    run(*places, "forward,reverse", "xx-en", {"seeds": "2"})
    run(*places, settings={"system.forward.search.beam": 1})
    assert systems(places[1], pair="xx-en") == {"reverse"}
    assert not systems(places[1], "significance", pair="xx-en")


def test_other_tags_for_another_pair_withdraw_only_what_used_tags(places):
    run(*places, "bilm-dep")
    run(*places, pairs="xx-en", settings={"syntax.tags": "xpos"})
    assert systems(places[1], pair="en-xx") == set(SYSTEMS.split(","))
    assert "bilm-dep" not in systems(places[1], "significance")


@pytest.mark.parametrize("cleared", [False, True])
def test_other_metrics_score_the_stored_translations_again(places, cleared):
    out = places[1]
    before = rows(out, "translations")
    if cleared:
        boustro("cache", "clear", out)
    done = run(*places, pairs="xx-en", settings={"evaluation.metrics": "bleu,chrf"})
    assert "withdrawn" not in done.err and rows(out, "translations", pair="en-xx") == before
    assert systems(out, metric="chrf", pair="en-xx") == set(SYSTEMS.split(","))
    assert len(systems(out, "significance", metric="chrf", pair="en-xx")) == 4
    assert done.steps["tuning"] == 1 and (cleared or done.steps["decode"] == 2)


@pytest.mark.parametrize("writes", [0, 1, 2, 3, 6])
def test_a_run_that_is_stopped_while_it_scores_again_loses_no_result(places, writes, monkeypatch):
    out, write, left = places[1], Manifest.write, iter(range(writes))
    command = {"pairs": "xx-en", "settings": {"evaluation.metrics": "bleu,chrf"}}
    run(*places, "reverse", settings={"baseline": "joint"})

    def write_or_stop(manifest, entries):
        if manifest.pair == "en-xx" and next(left, None) is None:
            raise KeyboardInterrupt
        write(manifest, entries)

    with monkeypatch.context() as patch:
        patch.setattr(Manifest, "write", write_or_stop)
        run(*places, **command, status=130)
    if writes == 3:
        boustro("report", out)
    run(*places, **command)
    assert systems(out, metric="chrf", pair="en-xx") == set(SYSTEMS.split(","))
    assert len(systems(out, "significance", metric="chrf", baseline="joint")) == 4


def test_a_command_that_is_stopped_as_it_begins_still_gets_into_the_history(places, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    command = {"systems": "mine", "settings": {"system.mine.preset": "reverse"}}
    with monkeypatch.context() as patch:
        patch.setattr("runner.store.folder.append_json_line", stop)
        run(*places, **command, status=130)
    run(*places, **command)
    run(*places)
    run(*places, "reverse")
    assert "mine" in systems(places[1])


def test_systems_that_can_no_longer_be_tested_are_named(places):
    boustro("cache", "clear", places[1], "--all")
    done = run(*places, "forward,realigned")
    assert "The scores of joint are no longer cached" in done.err and "of forward" not in done.err
    assert systems(places[1], "significance") == {"realigned"} and "joint" in systems(places[1])


OTHER_VALUES = {
    "check_memory": False,
    "data.monolingual": {"xx": "other/train.xx"},
    "data.languages": ["en", "xx"],
    "data.encoding": "utf-8",
    "data.dev_size": 5,
    "data.test_size": 5,
    "data.train_size": 20,
    "data.weights": [2],
    "data.tests": {"more": "data"},
    "text.tokenize": "none",
    "text.protect": ["ca{1,2}t"],
    "text.fallback": ["case"],
    "syntax.tags": "xpos",
    "evaluation.metrics": ["chrf"],
    "evaluation.tokenizer": "char",
    "phrases.sample_size": 3,
    "lm.smoothing": "witten-bell",
    "lm.classes": 3,
    "lm.prune": [0, 1],
    "rules.tight": "all",
    "labels.spans": "siblings",
    "bilm.models": ["lex:pos"],
    "features.extra": ["rarity"],
    "search.algorithm": "cube",
    "search.distortion_limit": 2,
    "tuning.method": "pro",
    "tuning.beam": 3,
    "tuning.metric": "chrf",
    "tuning.fixed": {"WordPenalty0": -0.1},
    "features.off": ["WordPenalty0"],
    "combination.systems": ["reverse", "forward"],
    "combination.method": "mbr",
    "combination.size": 2,
    "neural.merges": 5,
    "neural.width": 64,
    "neural.dropout": 0.5,
    "cascade.first": "reverse",
    "cascade.second": "reverse",
    "cascade.tune_on": "real",
}
# These choose what is run, or name files that the other tests here and in test_inputs.py change.
NOT_VARIED = {"corpus", "pairs", "systems", "seeds", "baseline", "system", "sweep", "cache.reuse"}
NOT_VARIED |= {"cache.keep", "lm.arpa", "syntax.parsers", "rerank.scorers"}
NOT_VARIED |= {"alignment.file", "rerank.fixed"}  # Not every system may have the last.
NOT_VARIED |= {"plugins"}  # It names code, which tests/runner/test_plugins.py changes.
NOT_VARIED |= {"data.columns", "data.separator", "data.quoted", "data.sheet"}  # Tables only.
EVERY_KIND = {"en-xx": "joint,coupled,bilm-dep,pre-order", "xx-en": "forward,post-order"}
EVERY_KIND["xx-en"] += ",neural-forward" * HAS_NEURAL


@pytest.fixture(scope="module")
def every_kind(first):
    for pair, names in EVERY_KIND.items():
        run(first / "data", first / "every", names, pair)
    return first / "every"


def other_value(setting):
    if setting in OTHER_VALUES:
        return OTHER_VALUES[setting]
    section, name = setting.split(".")
    value = QUICK.get(setting, getattr(getattr(Experiment(), section), name))
    return {bool: not value, int: value - 1 if value > 2 else value + 1, float: value * 0.9 + 0.01}[
        type(value)
    ]


@pytest.mark.parametrize("setting", sorted(set(setting_names(Experiment)) - NOT_VARIED))
def test_after_any_setting_changes_a_result_stays_only_if_a_new_run_would_give_it(
    first, every_kind, setting, monkeypatch
):
    monkeypatch.chdir(first)
    settings = QUICK | {"corpus": "data", setting: other_value(setting)}
    fresh = {
        (target.pair, target.name): target.step.key
        for pair, names in EVERY_KIND.items()
        for target in plan(None, settings | {"pairs": pair, "systems": names}, first / "no").targets
    }
    grid = plan(None, settings | {"pairs": "en-xx", "systems": "reverse"}, every_kind)
    redone = {(target.pair, target.name): target.step.key for target in grid.targets}
    for entry in (each for each in RunFolder(every_kind).published() if "system" in each.info):
        place = entry.pair, entry.name
        assert grid.stays(entry) == (entry.key == fresh[place])
        assert [grid.stays(entry), entry in grid.withdrawn, place in redone].count(True) == 1
        assert redone.get(place, fresh[place]) == fresh[place]
        if setting.startswith(("evaluation.", "results.")):
            assert place in redone


def test_a_result_stays_when_its_parser_is_not_named_again(shared, tmp_path):
    corpus, out = write_corpus(tmp_path / "data", 40, 5, 5), tmp_path / "run"
    parser = shared / "data/treebanks/en-ewt-lower.udpipe"
    run(corpus, out, "pre-order", settings={"syntax.parsers.en": parser})
    run(corpus, out, settings={"evaluation.metrics": "bleu,chrf"})
    assert systems(out, metric="chrf") == {"forward", "pre-order"}
    run(corpus, out, settings={"head_final.particles": "false"})
    assert systems(out) == {"forward"}


@pytest.mark.parametrize("more", [["--address", "nowhere"], ["--set", "baseline=joint"]])
def test_a_refused_command_changes_nothing(places, more):
    before = contents(places[1])
    run(places[0].with_name("other"), places[1], more=more, status=2)
    assert contents(places[1]) == before


def test_another_corpus_by_mistake_loses_no_model_without_all(places):
    corpus, out = places
    other, before = corpus.with_name("other"), contents(out)
    translations = hypotheses(out)
    listed = run(other, out, more=["--dry-run"]).out.partition("would be withdrawn")[2]
    assert all(name in listed for name in SYSTEMS.split(",")) and contents(out) == before
    run(other, out)
    boustro("cache", "clear", out)
    assert not TRAINING & set(run(corpus, out, SYSTEMS).steps) and hypotheses(out) == translations
    run(other, out)
    boustro("cache", "clear", out, "--all")
    assert not RunFolder(out).cache.own_keys()


@pytest.mark.parametrize(("answer", "status"), [("", 1), ("x\nn", 0), ("w", 0)])
def test_a_terminal_is_asked_before_results_are_withdrawn(places, answer, status):
    out, before = places[1], contents(places[1])
    named = ["--corpus", out.with_name("other"), "--out", out, "--pairs", "en-xx"]
    named += ["--systems", "forward", "--workers", "0", *flags(QUICK | {"tuning.method": "none"})]
    ours, theirs = pty.openpty()
    os.write(ours, f"{answer}\n".encode())
    terminal = {"stdin": theirs, "stderr": theirs, "env": os.environ | {"TERM": "dumb"}}
    assert subprocess.run([*PROGRAM, "run", *named], **terminal, timeout=600).returncode == status
    assert b"joint" in os.read(ours, 1 << 16)
    assert (contents(out) == before) == (answer != "w")
    assert out.with_name("run-2").exists() == answer.endswith("n")


def test_a_renamed_preset_is_tested_against_the_rivals_that_the_report_shows(places):
    from runner.report.results import Results
    from runner.report.runs import Runs

    corpus, out = places[0], places[1].with_name("renamed")
    own = {"system.both.preset": "bidirectional", "system.back.preset": "reverse"}
    run(corpus, out, "forward,back,both", settings=own)
    tested = {(row["system"], row["baseline"]) for row in rows(out, "significance")}
    shown = {(one.system.name, one.baseline.name) for one in Results(Runs(out)).comparisons}
    assert tested == shown == {("back", "forward"), ("both", "forward"), ("both", "back")}


@pytest.mark.parametrize("table", ["metrics", "timings"])
def test_a_flipped_bit_in_a_result_is_noticed_and_repaired(places, table):
    out = places[1]
    before, path = rows(out, table), sorted(out.glob(f"results/{table}/*/*"))[0]
    data = bytearray(path.read_bytes())
    data[60] ^= 4
    path.write_bytes(data)
    assert path.name in refusal("report", out)
    assert not run(*places, "reverse").steps.keys() - {"test", "significance"}
    assert all(row in rows(out, table) for row in before if row.get("step") != "significance")


def test_a_manifest_that_is_cut_short_or_changed_is_restored_from_its_copy(places):
    out = places[1]
    path, before = out / "published" / "en-xx.json", RunFolder(out).published()
    whole, models = path.read_text(), before[0].keep
    for damaged in (whole[:500], whole.replace(models[0], "0" * 32)):
        path.write_text(damaged)
        boustro("cache", "clear", out)
        assert all(map(RunFolder(out).has, models))
        assert "restored" in run(*places, SYSTEMS).err
        assert RunFolder(out).manifest("en-xx").read(or_copy=False) == before


@pytest.mark.parametrize("damage", [lambda path: path.write_text("{"), os.unlink])
def test_nothing_is_deleted_while_it_is_not_known_what_is_a_model(places, damage):
    out = places[1]
    for path in out.glob("published/*"):
        damage(path)
    before = RunFolder(out).cache.own_keys()
    assert "Nothing was deleted" in refusal("cache", "clear", out)
    assert RunFolder(out).cache.own_keys() == before
    run(*places, "reverse")
    boustro("cache", "clear", out)
    assert not TRAINING & set(run(*places, SYSTEMS).steps)


@pytest.mark.parametrize("cleared", [False, True])
def test_a_folder_with_the_first_releases_manifest_is_taken_up_without_computing(places, cleared):
    out = places[1]
    (out / "published" / "en-xx.copy").unlink()
    path = out / "published" / "en-xx.json"
    targets = json.loads(path.read_text())["targets"]
    for target in targets:
        target["info"].pop("parts", None)
    path.write_text(json.dumps({"targets": targets}))
    if cleared:
        boustro("cache", "clear", out)
    assert not run(*places, SYSTEMS).steps
    assert all(bool(entry.checksums) != cleared for entry in RunFolder(out).published())


def test_the_first_releases_files_get_the_columns_of_those_that_are_added(tmp_path):
    corpus, out = write_corpus(tmp_path / "data", 30, 6, 6), tmp_path / "run"
    run(corpus, out, settings={"text.tokenize": "none"})
    before = rows(out, "tuning")
    for table, added in {"tuning": ["chrf"], "corpus": ["unknown", "variant"]}.items():
        (path,) = out.glob(f"results/{table}/*/*")
        pq.write_table(pq.ParquetFile(path).read().drop_columns(added), path)
    manifest = RunFolder(out).manifest("en-xx")
    sizes = {name_of(path): path.stat().st_size for path in out.glob("results/*/*/*")}
    manifest.write(
        [replace(e, files={f: sizes[f] for f in e.files}, checksums={}) for e in manifest.read()]
    )
    assert "withdrawn" not in run(corpus, out, "forward", "xx-en", {"text.tokenize": "none"}).err
    for table in ("tuning", "corpus"):
        found = polars.read_parquet(out / "results" / table, hive_partitioning=True)
        assert set(found["pair"]) == {"en-xx", "xx-en"}
    assert rows(out, "tuning", pair="en-xx") == before
    assert all(files_are_whole(RunFolder(out), entry) for entry in manifest.read())


def test_polars_can_read_a_table_while_one_of_its_files_is_written(places, monkeypatch):
    out, rename, seen = places[1], os.replace, []

    def read_then_rename(draft, path):
        if "metrics" in str(path):
            seen.append(len(polars.read_parquet(out / "results/metrics", hive_partitioning=True)))
        rename(draft, path)

    before = len(rows(out, "metrics"))
    monkeypatch.setattr(os, "replace", read_then_rename)
    run(*places, "realigned")
    assert seen == [before]


def test_results_that_another_run_adds_after_planning_are_not_withdrawn(places):
    corpus, out = places
    grid = plan(None, QUICK | {"corpus": corpus, "pairs": "en-xx", "systems": "forward"}, out)
    run(corpus, out, "realigned")
    with pytest.raises(InputError, match="Another run"):
        carry_out(grid, out, workers=0, address=None)
    assert "realigned" in systems(out)
