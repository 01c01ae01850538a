"""The demo, and the tutorial that goes on from it."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from runner.cli.demo import _print_examples
from tests.runner.commands import PROGRAM, QUICK, bleu, boustro, flags, hypotheses
from tests.runner.report.synthetic import make_run

TUTORIAL = (Path(__file__).parents[3] / "docs" / "tutorial.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """On Ray, as a user runs it."""
    folder = tmp_path_factory.mktemp("demo")
    done = subprocess.run([*PROGRAM, "demo"], cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return folder, done.stdout


def test_it_compares_three_systems_with_examples_a_caveat_and_a_report(demo):
    folder, said = demo
    for name in ("forward", "reverse", "bidirectional"):
        assert bleu(folder / "runs" / "demo", system=name) > 20
        assert len(re.findall(rf"^ *{name}  \D", said, re.MULTILINE)) >= 5
    assert "too small to show which system is best" in said
    assert said.endswith("runs/demo/report.html\n") and (folder / "runs/demo/report.html").exists()


def test_its_examples_ignore_what_else_was_run_in_its_folder(tmp_path, capsys):
    _print_examples(make_run(tmp_path, [("en", "fr")]))
    alone = capsys.readouterr().out
    make_run(tmp_path, [("fr", "en")])
    _print_examples(make_run(tmp_path, [("en", "fr")], seeds=(2,)))
    assert capsys.readouterr().out == alone and alone.count("reference") == 5


def test_the_tutorials_commands(demo, monkeypatch):
    monkeypatch.chdir(demo[0])
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    Path("mine.toml").write_text(re.search(r"```toml\n(.*?)```", TUTORIAL, re.DOTALL)[1])
    for line in "".join(re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL)).splitlines():
        if line.startswith("boustro run"):
            boustro(*shlex.split(line)[1:], *flags(QUICK))
        elif line.startswith("boustro") and "<" not in line:
            assert not boustro(*shlex.split(line)[1:]).steps  # A second demo has nothing to do.
        else:
            subprocess.run(line, shell=True, check=True)
    expected = hypotheses(Path("runs/mine"), system="bidirectional", seed=1)
    assert Path("test.out").read_text(encoding="utf-8").splitlines() == expected
