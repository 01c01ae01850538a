import subprocess
import sys

import pytest
from typer.testing import CliRunner

from features.errors import InputError
from runner.cli import app
from runner.store.folder import RunFolder
from runner.store.ledger import Entry, Ledger
from runner.store.status import PairStatus, Status, write_status
from tests import toy

PAIRS = {
    "a-b": PairStatus("done", 3, 0),
    "c-d": PairStatus("running", 3, 2, ["alignment (c-d)"]),
    "e-f": PairStatus("failed", 3, 3, cause="[red]No usable pair."),
    "g-h": PairStatus("left", 3, 3),
}


def boustro(*args):
    return CliRunner().invoke(app, list(map(str, args)), catch_exceptions=False).stdout


def test_status_tells_a_live_run_from_a_killed_one(tmp_path):
    toy.finish(tmp_path, toy.grid(1))
    with RunFolder.writing(tmp_path) as folder:
        write_status(folder, Status("running", 0, 75, 2, 9, PAIRS))
        live = " ".join(boustro("status", tmp_path).split())
    assert "running for 0:01:15 on 2 workers. 4 of 12 results" in live
    assert "done 1 a-b running 1 c-d (1 of 3): alignment (c-d)" in live
    assert "failed 1 e-f (0 of 3): [red]No usable pair. left 1 g-h earlier 1 x0-y" in live
    killed = " ".join(boustro("status", tmp_path).split())
    assert "stopped on" in killed and "running 0" in killed and "left 2 c-d g-h" in killed
    assert "again to resume" in killed and "resume" not in live


def test_status_imports_nothing_heavy(tmp_path):
    toy.finish(tmp_path, toy.grid(1))
    code = (
        "import sys; from runner.cli import app; app(sys.argv[1:], standalone_mode=False);"
        "print({'ray', 'numba', 'numpy', 'pyarrow'} & sys.modules.keys())"
    )
    output = subprocess.check_output([sys.executable, "-c", code, "status", tmp_path], text=True)
    assert "finished on" in output and output.endswith("set()\n")


@pytest.mark.parametrize("command", [["status"], ["cache", "show"], ["cache", "clear"]])
def test_a_folder_that_is_no_run_is_refused(tmp_path, command):
    with pytest.raises(InputError, match="not a boustro run"):
        boustro(*command, tmp_path)
    assert not list(tmp_path.iterdir())


def test_clearing_keeps_results_and_models_and_the_run_stays_finished(tmp_path):
    toy.finish(tmp_path, toy.grid(2))
    before, folder = toy.rows(tmp_path), RunFolder(tmp_path)
    models = {key for entry in folder.published() for key in entry.keep}
    assert models < folder.cache.own_keys()
    promised = boustro("cache", "show", tmp_path).split("would free ")[1].strip(".\n")
    assert f"Freed {promised} " in boustro("cache", "clear", tmp_path)
    assert folder.cache.own_keys() == models
    assert toy.publish(tmp_path, toy.grid(2)).steps == 0
    boustro("cache", "clear", tmp_path, "--all")
    assert not folder.cache.own_keys() and toy.rows(tmp_path) == before


def test_clearing_spares_the_work_of_unfinished_pairs_and_waits_for_the_lock(tmp_path):
    done, begun = toy.precompute(tmp_path, toy.grid(2))
    toy.publish(tmp_path, [done])
    with RunFolder.writing(tmp_path) as folder:
        Ledger(folder).add(Entry(done.step.key, "score", "", used=[done.step.inputs[0].key]))
        write_status(folder, Status("stopped", 0, 1, 1, 1, PAIRS))
        with pytest.raises(InputError, match="in use"):
            boustro("cache", "clear", tmp_path)
    boustro("cache", "clear", tmp_path)
    assert folder.has(begun.step.inputs[0].key) and not folder.has(done.step.inputs[0].key)


@pytest.mark.parametrize("name", ["lock", "steps.jsonl", "cache", "results"])
def test_no_command_follows_a_link_out_of_a_run(tmp_path, name):
    run, outside = tmp_path / "run", tmp_path / "outside"
    toy.finish(run, toy.grid(1))
    (run / name).rename(outside)
    (run / name).symlink_to(outside)
    for command in (["status"], ["cache", "clear", "--all"], ["report"]):
        with pytest.raises(InputError, match="symbolic link"):
            boustro(*command, run)
    with pytest.raises(InputError, match="symbolic link"):
        toy.finish(run, toy.grid(2))


def test_logs_with_values_of_the_wrong_type_count_as_damaged(tmp_path):
    toy.finish(tmp_path, toy.grid(1))
    for name, key in (("status.json", '"started": '), ("steps.jsonl", '"step": ')):
        text = (tmp_path / name).read_text()
        (tmp_path / name).write_text(text.replace(key, f'{key}[], "was": '))
    assert "no progress is recorded" in boustro("status", tmp_path)
    assert "(other)" in boustro("cache", "show", tmp_path)
