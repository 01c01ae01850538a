"""Models and runs from other people."""

import json
import os
import random
import shutil
import subprocess
import sys
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from decoding.tuning.passes import Pass
from features.alignment.links import Links
from features.bitext import Alignment
from features.core.vocabulary import Text
from features.lm.model import LanguageModel
from runner.serving.assemble import assemble
from runner.serving.checks import check_system, check_training_data
from runner.serving.load import open_stored
from runner.serving.stored import write_model
from runner.store.manifest import Manifest
from runner.store.requiring import Invalid
from tests.mutations import change_json, check_manifest
from tests.runner.commands import boustro, refusal
from tests.runner.serving.damaged import unpack


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    unpack(folder := tmp_path_factory.mktemp("released"))
    return folder


def test_seeded_damage_is_refused_or_harmless(tmp_path):
    command = [sys.executable, "-m", "tests.runner.serving.damaged", tmp_path, "0", "120"]
    done = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert done.returncode == 0, f"Seed {done.stdout.splitlines()[-1:]}: {done.stderr}"
    outcomes = [line.split()[1] for line in done.stdout.splitlines()]
    assert len(outcomes) == 120 and set(outcomes) == {"refused", "translated"}


@pytest.mark.parametrize(("name", "flags"), [("model", []), ("run", ["--system", "forward"])])
def test_a_moses_ini_does_not_win(released, tmp_path, name, flags):
    folder = shutil.copytree(released / name, tmp_path / name)
    command = ["translate", folder, "--pair", "en-xx", *flags]
    expected = boustro(*command, text="the cat").out
    (folder / "moses.ini").write_text("[feature]\n")
    assert boustro(*command, text="the cat").out == expected


@pytest.mark.parametrize(
    "pattern",
    [
        "model/model.json",
        "model/parts.record",
        "run/run.json",
        "run/published",
        "run/published/en-xx.json",
        "run/cache",
        "run/cache/*.record",
    ],
)
def test_links_to_the_outside_and_pipes_are_refused(released, tmp_path, pattern):
    name = pattern.split("/")[0]
    folder = shutil.copytree(released / name, tmp_path / name)
    path = min(tmp_path.glob(pattern))
    path.symlink_to(path.rename(tmp_path / "outside"))
    assert f"{path} is a symbolic link" in refusal("translate", folder)
    path.unlink()
    path.symlink_to(path)
    assert f"{path} is a symbolic link" in refusal("export", folder, "--out", tmp_path / "out")
    path.unlink()
    os.mkfifo(path)
    assert f"{path} is not an ordinary file" in refusal("translate", folder)


def test_the_folder_may_be_a_link_and_hold_links_to_its_own_files(released, tmp_path):
    model = shutil.copytree(released / "model", tmp_path / "model")
    (model / "parts.record").rename(model / "blob")
    (model / "parts.record").symlink_to("blob")
    (tmp_path / "link").symlink_to(model)
    assert "taca" in boustro("translate", tmp_path / "link", text="the cat").out


def without_a_weight(index):
    def change(leaves, _):
        tuned = [x for x in leaves if isinstance(x, list) and isinstance(x[0], Pass)]
        for done in tuned[index]:
            done.weights.popitem()

    return change


def other_automata(leaves, _):
    (tables,) = (x for x in leaves if isinstance(x, list) and not isinstance(x[0], Pass))
    tables[1] = LanguageModel.train(Text.of([["a"]]), 2, "either").table


def table_from_a_wrong_alignment(leaves, recipe):
    model = recipe["parts"][0]["parts"][0]
    settings = {"settings": {}, "reverse": False, "verbatim": False}
    parts = [len(leaves), len(leaves), len(leaves) + 1]
    model["parts"][0] = {"make": "phrase-table", "parts": parts, "settings": settings}
    leaves += [Text.of([["a"]]), Alignment(np.arange(1), Links.of([[(30_000, 30_000)]]))]


def repeated_models(times):
    def change(_, recipe):
        parts = recipe["parts"][0]["parts"][0]["parts"]
        parts += parts[-1:] * times

    return change


def reranking_too_many(_, recipe):
    system = recipe["parts"][0]
    parts = [system, system["parts"][1]]
    recipe["parts"][0] = {"make": "reranked", "parts": parts, "settings": {"size": 10**9}}


def text_as_parser(leaves, recipe):
    recipe["parts"][3] = len(leaves)
    leaves.append(Text.of([["a"]]))


def setting(**settings):
    return lambda _, recipe: recipe["parts"][0]["settings"].update(settings)


@pytest.mark.parametrize(
    ("system", "change", "fault"),
    [
        ("forward", without_a_weight(0), "has no weight"),
        ("joint", without_a_weight(0), "damaged: it has no"),
        ("post-order", without_a_weight(-1), "damaged: it has no"),
        ("coupled", other_automata, "does not fit its vocabulary"),
        ("forward", table_from_a_wrong_alignment, "leads out of its sentence"),
        ("classes", repeated_models(1), "listed twice"),
        ("classes", repeated_models(1000), "too many parts"),
        ("pre-order", text_as_parser, "its parser is not a parser"),
        ("forward", setting(search={"beam": 10**9}), "beam"),
        ("forward", reranking_too_many, "size of an n-best list"),
        ("joint", setting(sizes=[10, 10**9]), "size of an n-best list"),
        ("joint", setting(sizes=[10]), "damaged"),
        ("post-order", setting(passed=0), "size of an n-best list"),
        ("post-order", setting(passed=10_000, kept=10_000), "size of an n-best list"),
    ],
)
def test_parts_that_do_not_fit_are_refused(released, tmp_path, system, change, fault):
    pair = "xx-en" if system == "post-order" else "en-xx"
    stored = open_stored(released / "run", pair, system, None, None)
    change(stored.leaves, stored.recipe)
    write_model(stored, tmp_path)
    assert fault in refusal("translate", tmp_path, text="the cat")


def test_the_longest_lists_that_settings_allow_are_accepted(released):
    stored = open_stored(released / "run", "xx-en", "post-order", None, None)
    cascade = stored.recipe["parts"][0]
    cascade["settings"].update(passed=1000, kept=10)
    settings = {"settings": {"systems": ["a", "b"]}, "sizes": [10_000, 10_000]}
    second = {"make": "combination", "parts": [None, *[cascade["parts"][1]] * 2]}
    cascade["parts"][1] = second | {"settings": settings}
    check_system(assemble(stored.recipe, stored.leaves).system)


def test_an_alignment_must_fit_its_texts():
    text = Text.of([["a", "b"], ["c"]])
    sound = Alignment(np.arange(2), Links.of([[(0, 1), (1, 1)], [(0, 0)]]))
    check_training_data(text, text, sound, np.zeros(3, np.int32))
    twice = sound.links._replace(source=np.zeros(3, np.int16))
    for fault, inputs in {
        "no text": [replace(sound, rows=np.array([0, 2]))],
        "out of its sentence": [replace(sound, rows=np.array([1, 0]))],
        "twice": [replace(sound, links=twice)],
        "tags": [sound, np.zeros(2, np.int32)],
    }.items():
        with pytest.raises(Invalid, match=fault):
            check_training_data(text, text, *inputs)


def test_a_user_may_allow_links_of_their_own(released, tmp_path, monkeypatch):
    for file in (released / "model").iterdir():
        (tmp_path / file.name).symlink_to(file)
    assert "BOUSTRO_FOLLOW_LINKS=1" in refusal("translate", tmp_path)
    monkeypatch.setenv("BOUSTRO_FOLLOW_LINKS", "1")
    assert "taca" in boustro("translate", tmp_path, text="the cat").out


def test_a_huge_description_is_not_read(tmp_path):
    with (tmp_path / "model.json").open("wb") as file:
        file.truncate(1 << 29)
    assert "model.json is too large" in refusal("translate", tmp_path)


def test_seeded_damage_to_a_manifest_names_nothing_outside(released, tmp_path):
    targets = json.loads((released / "run" / "published" / "en-xx.json").read_text())["targets"]
    manifest, read = Manifest(tmp_path, "en-xx"), 0
    for seed in range(1000):
        generator = random.Random(seed)
        change_json(content := deepcopy({"targets": [generator.choice(targets)]}), generator)
        manifest.path.write_text(json.dumps(content))
        read += len(check_manifest(tmp_path, manifest))
    assert 0 < read < 1000
