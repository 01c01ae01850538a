"""Work that cannot fit is refused before it starts."""

import re

import pytest

from runner.execution.memory import expected_memory
from runner.experiment.load import load_experiment
from runner.planning.datasets import Datasets
from runner.running import plan, steps_to_check
from runner.steps.graph import roots_of, walk
from runner.store.folder import RunFolder
from tests import tiny
from tests.runner.commands import run

UNTUNED = {"tuning.method": "none", "text.tokenize": "none"}


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return tiny.write_corpus(tmp_path_factory.mktemp("memory"), 200, 5, 5)


@pytest.fixture
def machine_with(monkeypatch):
    def change(memory):
        for module in ("running", "cluster.executor", "cluster.machine"):
            monkeypatch.setattr(f"runner.{module}.available_memory", lambda: memory)

    return change


def planned(corpus, out, system="forward"):
    return plan(None, {"corpus": corpus, "pairs": "en-xx", "systems": system, **UNTUNED}, out)


@pytest.mark.parametrize("more", [["--workers", 0], ["--workers", 2], ["--dry-run"]])
def test_a_step_that_cannot_fit_is_named_before_anything_runs(corpus, tmp_path, machine_with, more):
    machine_with(1_000_000)
    done = run(corpus, tmp_path / "run", "hiero", more=more, status=2)
    assert re.search(r"rule-table \(en-xx.*estimated .* GB.*has .* GB.*about \d\d%", done.err)
    assert "check_memory=false" in done.err
    assert not done.steps and not (tmp_path / "run").exists()


def test_near_the_limit_it_warns_and_cached_steps_do_not_count(corpus, tmp_path, machine_with):
    grid = planned(corpus, tmp_path)
    machine_with(max(map(expected_memory, steps_to_check(grid, tmp_path))) / 1.2)
    assert "It may not fit" in run(corpus, tmp_path, settings=UNTUNED).err
    machine_with(1)
    assert run(corpus, tmp_path, settings=UNTUNED | {"search.beam": 3}).steps["decode"]

    cache = RunFolder(tmp_path).cache
    expected = [node for node in walk(roots_of(grid.targets)) if node.expected_size]
    assert {node.kind for node in expected} >= {"alignment"}
    for node in expected:  # A record also has offsets, which weigh much with such short lines.
        assert 1 <= cache.path(node.key).stat().st_size / node.expected_size < 2.5


def test_one_very_long_line_is_counted_once(tmp_path):
    corpus = tiny.write_corpus(tmp_path / "corpus", 1, 2, 2)
    for code in ("en", "xx"):
        (corpus / f"train.{code}").write_text("word " * 9000 + "\na long word" * 3000)
    language = Datasets(load_experiment(None, {"corpus": corpus})).language("en")
    assert language.expected_sizes["train"] == pytest.approx(4 * (9000 + 3 * 3000), rel=0.2)


def test_the_check_can_be_turned_off(corpus, tmp_path, machine_with):
    machine_with(1)
    done = run(corpus, tmp_path, settings=UNTUNED | {"check_memory": "false"})
    assert done.steps["alignment"] and "memory" not in done.err
