"""The run folder through `execute`, with every step cached, so that Ray is never needed."""

import json
import shutil
from contextlib import nullcontext
from dataclasses import replace

import pytest

from features.errors import InputError
from runner.execution.execute import StepCount, pending
from runner.store.files import append_json_line, read_json_lines
from runner.store.folder import RunFolder
from runner.store.manifest import PENDING
from tests import toy


class NeedsRay(Exception):
    pass


def publish(run, targets, **options):
    def refuse(worklist):
        raise NeedsRay

    return toy.publish(run, targets, using=nullcontext(refuse), **options)


def systems(run):
    listed = [(e.pair, e.name) for e in RunFolder(run).published() if e.key != PENDING]
    found = toy.rows(run) if (run / "results/metrics").exists() else []
    assert sorted((row["pair"], row["system"]) for row in found) == listed
    return listed


def test_a_run_records_its_settings_inputs_packages_and_targets(tmp_path):
    target = toy.target("pt-BR-zh_TW", 1, "../=1+1 | 日本")
    toy.finish(tmp_path, [target], experiment={"seeds": [1]}, inputs={"train.en": "abc"})
    folder = RunFolder(tmp_path)
    assert systems(tmp_path) == [("pt-BR-zh_TW", "../=1+1 | 日本")]
    assert (folder.experiment(), folder.description["inputs"]) == (
        {"seeds": [1]},
        {"train.en": "abc"},
    )
    assert {"python", "boustro", "ray", "numba"} <= folder.description["packages"].keys()
    (entry,) = folder.published()
    assert (entry.key, entry.info) == (target.step.key, {"n": [1, 2]})
    assert folder.load(entry.keep[0])["weights"].shape == (40_000,)
    assert folder.load(entry.keep[1]) == 1


def test_a_finished_run_is_left_as_it_is(tmp_path):
    def stamps():
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/**/*.*")}

    toy.finish(tmp_path, toy.grid(), experiment={"pairs": ("a", "b")})
    before = stamps()
    assert publish(tmp_path, toy.grid(), experiment={"pairs": ("a", "b")}).failures == {}
    assert stamps() == before
    assert len(list(read_json_lines(tmp_path / "history.jsonl"))) == 1


def test_added_pairs_and_systems_keep_the_others(tmp_path):
    toy.finish(tmp_path, [toy.target("a-b", 1)])
    toy.finish(tmp_path, [toy.target("a-b", 1, "reverse")])
    toy.finish(tmp_path, [toy.target("c-d", 2)])
    assert systems(tmp_path) == [("a-b", "forward"), ("a-b", "reverse"), ("c-d", "forward")]


def test_what_may_not_stay_is_withdrawn_and_the_cache_brings_it_back(tmp_path):
    old = [toy.target("a-b", 1), toy.target("a-b", 1, "reverse"), *toy.grid(2)]
    toy.finish(tmp_path, old)
    toy.finish(tmp_path, [toy.target("a-b", 9)], stays=lambda entry: entry.pair == "x1-y")
    assert systems(tmp_path) == [("a-b", "forward"), ("x1-y", "forward")]
    assert not (tmp_path / "results/metrics/pair=x0-y").exists()
    publish(tmp_path, old)
    assert len(systems(tmp_path)) == 4


def test_an_old_result_does_not_outlast_a_failed_redo(tmp_path):
    toy.finish(tmp_path, [toy.target("a-b", 1), toy.target("a-b", 1, "reverse")])
    with pytest.raises(NeedsRay):
        publish(tmp_path, [toy.target("a-b", 1, passes=4)])
    assert systems(tmp_path) == [("a-b", "reverse")]
    with pytest.raises(NeedsRay):  # With another model, it is not even listed as pending.
        publish(tmp_path, [toy.target("a-b", 2)])
    assert [entry.name for entry in RunFolder(tmp_path).published()] == ["reverse"]


@pytest.mark.parametrize(
    "pattern", ["results/metrics/*/*", "published/*.json", "published/*.copy", "status.json"]
)
def test_damaged_results_are_published_again(tmp_path, pattern):
    toy.finish(tmp_path, toy.grid(1))
    before = toy.rows(tmp_path)
    next(tmp_path.glob(pattern)).write_bytes(b"{")
    publish(tmp_path, toy.grid(1))
    assert toy.rows(tmp_path) == before and len(systems(tmp_path)) == 1


def test_what_a_killed_run_left_is_removed_but_not_a_users_file(tmp_path):
    toy.finish(tmp_path, toy.grid(1))
    (result,) = tmp_path.glob("results/metrics/*/*")
    litter = [result.with_name("gone-0123456789ab.parquet"), tmp_path / "cache/.unfinished-1"]
    for path in (*litter, result.with_name("_notes.txt")):
        shutil.copy(result, path)
    publish(tmp_path, toy.grid(1))
    assert not any(path.exists() for path in litter) and result.with_name("_notes.txt").exists()


def test_a_damaged_model_of_a_finished_run_is_noticed(tmp_path, caplog):
    (target,) = toy.grid(1)
    toy.finish(tmp_path, [target])
    folder, key = RunFolder(tmp_path), target.keep[0].key
    folder.cache.path(key).write_bytes(folder.cache.path(key).read_bytes()[:-1] + b"\7")
    with pytest.raises(NeedsRay):
        publish(tmp_path, [target])
    assert "is damaged" in caplog.text
    folder.cache.path(key).write_bytes(b"short")
    with pytest.raises(InputError, match="Repeat the `boustro run`"):
        folder.load(key)
    assert not folder.has(key)


def test_a_record_of_a_newer_format_is_refused_and_kept(tmp_path):
    with RunFolder.writing(tmp_path) as folder:
        folder.store("key", 1)
    data = folder.cache.path("key").read_bytes()
    folder.cache.path("key").write_bytes(data[:8] + b"\2" + data[9:])
    with pytest.raises(InputError, match=r"record format 2.*Upgrade boustro to read it\.$"):
        folder.load("key")
    assert folder.has("key")


def test_a_reused_cache_is_only_read_and_may_then_be_deleted(tmp_path):
    toy.finish(tmp_path / "first", toy.grid(1))
    assert pending(toy.grid(1), tmp_path / "second", [tmp_path / "first"])["tune"] == StepCount(
        1, 0
    )
    publish(tmp_path / "second", toy.grid(1), reuse=[tmp_path / "first"])
    assert toy.rows(tmp_path / "second") == toy.rows(tmp_path / "first")
    shutil.rmtree(tmp_path / "first")
    second = RunFolder(tmp_path / "second")
    assert [second.has(key) for key in second.published()[0].keep] == [True, True]


def test_pending_counts_shared_steps_once_and_writes_nothing(tmp_path):
    run = tmp_path / "run"
    assert pending(toy.grid(), run)["lm"] == StepCount(0, 1) and not run.exists()
    toy.finish(run, toy.grid(1))
    assert pending(toy.grid(), run) == dict.fromkeys(["model", "tune", "score"], (1, 2)) | {
        "lm": (1, 0)
    }


def test_a_table_that_breaks_its_schema_fails_only_its_pair(tmp_path):
    good, bad = toy.precompute(tmp_path, toy.grid(2))
    folder = RunFolder(tmp_path)
    folder.store(
        bad.step.key,
        {"metrics": folder.load(bad.step.key)["metrics"].rename_columns(["a", "b", "c"])},
    )
    assert "has no column" in publish(tmp_path, [bad, good]).failures["x1-y"].cause
    assert systems(tmp_path) == [("x0-y", "forward")]


def test_new_info_is_recorded_without_new_work(tmp_path):
    toy.finish(tmp_path, toy.grid(1))
    publish(tmp_path, [replace(toy.grid(1)[0], info={"n": 3})])
    assert RunFolder(tmp_path).published()[0].info == {"n": 3}


@pytest.mark.parametrize(
    "name, content, message",
    [
        ("thesis.tex", "", "holds other files"),
        ("run.json", '{"mine": 1}', "not a boustro run"),
        ("run.json", json.dumps({"boustro_run": 3}), "format 3.*Upgrade"),
    ],
)
def test_other_folders_are_refused_and_untouched(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        publish(tmp_path, toy.grid(1))
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_folder_in_use_is_refused(tmp_path):
    with RunFolder.writing(tmp_path), pytest.raises(InputError, match="in use by process"):
        publish(tmp_path, toy.grid(1))


def test_a_torn_line_costs_only_itself(tmp_path):
    (tmp_path / "lines").write_text('{"a": 1}\n{"b"')
    append_json_line(tmp_path / "lines", {"c": 3})
    assert list(read_json_lines(tmp_path / "lines")) == [{"a": 1}, {"c": 3}]
