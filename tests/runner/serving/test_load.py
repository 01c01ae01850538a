import json
import os
import subprocess

import pytest

import runner
from runner.serving.drafts import draft_folder
from tests.runner.commands import PROGRAM, boustro, refusal, run
from tests.tiny import write_corpus


def test_a_choice_is_asked_for_only_where_there_is_one(trained, copy):
    assert boustro("translate", copy, text="the cat").out
    run(trained / "data", copy, "forward", "all")
    assert "Choose one with --pair: 'en-xx', 'xx-en'" in refusal("translate", copy)
    assert "Choose one with --system" in refusal("translate", copy, "--pair", "en-xx")
    assert "cat" in boustro("translate", copy, "--pair", "xx-en", text="taca").out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--system bidi-rectional", "Did you mean 'bidirectional'?"),
        ("--pair en-xy", "Did you mean 'en-xx'?"),
        ("--seed 9", "Unknown seed '9'"),
        ("--set search.bean=3", "Did you mean 'search.beam'?"),
        ("--set lm.order=3", "lm.order is fixed by training"),
        ("--set syntax.tags=xpos", "syntax.tags is fixed by training"),
        ("--set syntax.parsers.de=a", "this model translates from en"),
        ("--encoding klingon", "unknown encoding 'klingon'. Try --encoding cp1252"),
        ("--nbest 0", "--nbest"),
    ],
)
def test_bad_flags(trained, flags, message):
    assert message in refusal("translate", trained / "run", *flags.split())


def test_a_language_may_have_any_name(tmp_path):
    corpus = write_corpus(tmp_path / "data", 50, 5, 5, languages=("normalized", "dialect2"))
    settings = {"data.languages": "normalized,dialect2", "tuning.method": "none"}
    run(corpus, tmp_path / "run", pairs="normalized-dialect2", settings=settings)
    assert "taca" in boustro("translate", tmp_path / "run", text="the cat").out


def test_what_is_no_model(trained):
    assert "does not exist" in refusal("translate", trained / "nothing")
    assert "not a boustro run" in refusal("translate", trained / "data")
    assert "Is it a moses.ini?" in refusal("translate", trained / "data" / "test.en")


def test_the_whole_table_has_phrases_that_dev_and_test_lack(trained, tmp_path):
    corpus = tmp_path / "data"
    corpus.mkdir()
    for file in (trained / "data").iterdir():
        more = {"train.en": "zebra\n", "train.xx": "arbeza\n"}.get(file.name, "")
        (corpus / file.name).write_text(file.read_text() + more)
    run(corpus, tmp_path / "run", settings={"tuning.method": "none"})
    assert runner.load(tmp_path / "run").translate(["zebra"]) == ["arbeza"]


def test_search_settings_reach_the_parts_of_a_combination(trained):
    def pooled(settings):
        translator = runner.load(trained / "run", settings=settings)
        return len(translator.nbest(["the big cat sees the old dog ."], 100)[0])

    assert pooled({"search.nbest": 1}) <= 2 < pooled({}) <= 20 < pooled({"search": {"nbest": 40}})


def test_export_overwrites_nothing_and_leaves_nothing_when_refused(trained, tmp_path):
    (tmp_path / "mine").write_text("kept")
    assert "already exists" in refusal("export", trained / "run", "--out", tmp_path)
    arguments = "--out", tmp_path / "model", "--format", "moses"
    assert "Export `forward`" in refusal("export", trained / "run", *arguments)
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]


def test_an_export_removes_what_a_killed_one_left_but_not_a_live_draft(trained, tmp_path):
    die = "import os, runner.serving.stored as s; s.write_json = lambda *_: os.kill(os.getpid(), 9)"
    command = [*PROGRAM[:-1], f"{die}; {PROGRAM[-1]}", "export", trained / "run"]
    assert subprocess.run([*command, "--out", tmp_path / "model"]).returncode == -9
    assert [path.name for path in tmp_path.glob(".exporting-*/*")] == ["parts.record"]
    with draft_folder(tmp_path / "other") as draft:
        (draft / "half").touch()
        boustro("export", trained / "run", "--out", tmp_path / "model")
    assert sorted(os.listdir(tmp_path)) == ["model", "other"]
    assert os.listdir(tmp_path / "other") == ["half"]


def test_an_old_draft_of_a_whole_table_is_removed(trained, tmp_path):
    run(trained / "data", tmp_path / "run", settings={"tuning.method": "none"})
    old, new = (tmp_path / "run" / "cache" / f".unfinished-{name}" for name in "ab")
    old.touch()
    new.touch()
    os.utime(old, (0, 0))
    runner.load(tmp_path / "run")
    assert new.exists() and not old.exists()


def test_an_exported_folder_is_versioned_and_checked(trained, tmp_path):
    model = tmp_path / "a b" / "modèle"
    boustro("export", trained / "run", "--out", model)
    description, parts = model / "model.json", model / "parts.record"
    described = json.loads(description.read_text())
    identity = {"pair": "en-xx", "system": "bidirectional", "variant": "", "seed": 1}
    assert described == {"boustro_model": 2, **identity}
    assert "Unknown pair 'xx-en'" in refusal("translate", model, "--pair", "xx-en")
    parts.write_bytes(parts.read_bytes().replace(b"interpolation", b"extrapolation"))
    assert "parts.record is damaged" in refusal("translate", model)
    parts.unlink()
    assert "lacks parts.record" in refusal("translate", model)
    description.write_text(json.dumps(described | {"boustro_model": 3}))
    assert "format 3" in refusal("translate", model)
    description.write_text("{")
    assert "model.json is damaged" in refusal("translate", model)
