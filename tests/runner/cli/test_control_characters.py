"""Control characters in a header, a name or a sentence are shown, and never sent as they are."""

import io
import re
import subprocess
import sys
import xml.etree.ElementTree as ET
from dataclasses import replace

import pytest

from runner.execution.progress import Tracker
from runner.report import build
from runner.report.blocks import Example, Examples
from runner.report.write import save
from runner.store.folder import RunFolder
from runner.store.status import PairStatus
from runner.text.controls import VisibleStream, visible
from tests.runner.commands import PROGRAM, boustro
from tests.runner.corpus.writers import write_files
from tests.runner.report.synthetic import CORE, all_pairs, make_run

NAME = "a\x1b]0;b\x07\r\x9b\u202e\u2066c"
SHOWN = r"a\x1b]0;b\x07\r\x9b\u202e\u2066c"
CONTROL = re.compile("[\x1b\x07\r\x9b\u202e\u2066]")


def assert_shown(text):
    assert SHOWN in text and not CONTROL.search(text)


def test_ordinary_text_is_left_alone():
    text = "a\\b\tمی\u200cخواهم\u200f 👩\u200d🔬\u00a0日本語\n"
    assert visible(text) == text


@pytest.mark.parametrize(
    "arguments",
    [
        ["corpus", "check", NAME],
        ["corpus", "fetch", NAME, "--out", "new"],
        ["run", "--corpus", NAME],
        ["status", NAME],
        ["report", NAME],
        ["cache", "show", NAME],
        ["translate", "model", NAME],
        ["export", NAME, "--out", "new"],
        ["score", NAME, "--ref", NAME],
        ["head-final", NAME],
    ],
    ids=lambda arguments: arguments[0],
)
def test_in_errors(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_shown(boustro(*arguments, status=2).err)


def test_in_a_header_and_a_file_name(tmp_path):
    rows = "".join(f"one {n},un {n},{n}\n" for n in range(30))
    write_files(tmp_path, {f"{NAME}.csv": "en,fr,x\x1b[2Jy\n" + rows})
    out = boustro("corpus", "check", tmp_path).out
    assert_shown(out)
    assert r"x\x1b[2Jy" in out


def test_in_a_warning(tmp_path):
    write_files(tmp_path, {NAME: "0 ||| a ||| lm= 1 ||| -1\n", "reference": "a\n"})
    files = [tmp_path / NAME, "--ref", tmp_path / "reference"]
    done = subprocess.run([*PROGRAM, "score", *files, "--metrics", "bleu"], capture_output=True)
    assert_shown(done.stderr.decode())


def test_data_for_programs_stays_as_it_is():
    conllu = "1\ta\x1b\u202eb\t_\tNOUN\t_\t_\t0\troot\t_\t_\n"
    assert boustro("head-final", text=conllu).out == "a\x1b\u202eb\n"


def test_in_every_file_of_a_report(tmp_path):
    systems = [CORE[0], replace(CORE[1], name=NAME)]
    run = make_run(tmp_path / NAME, all_pairs(["en", "ja"]), systems, sentences=20)
    assert_shown(boustro("status", run).out)
    assert_shown(boustro("report", run).out)
    report = build.build_report(run)
    example = Example(0, 1.0, f"source {NAME}", NAME, NAME, NAME)
    report.sections[-1].examples = [Examples("en-ja", "a", "b", [example], [], "ltr", "ltr", "ja")]
    assert f"source {SHOWN}" in save(report, run).read_text()
    for file in (run / "report.html", *(run / "report").iterdir()):
        text = "" if file.suffix == ".pdf" else file.read_bytes().decode().replace("\r\n", "\n")
        assert not CONTROL.search(file.name + text), file.name
    assert_shown("".join(ET.parse(run / "report" / "tuning.svg").getroot().itertext()))
    assert SHOWN in (run / "report" / "scores.csv").read_text()
    assert SHOWN.replace("\\", r"\textbackslash{}") in (run / "report" / "scores.tex").read_text()


def test_progress_bars_keep_their_own_control_characters(tmp_path, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    terminal = Terminal()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "200")
    monkeypatch.setattr(sys, "stderr", VisibleStream(terminal))
    with RunFolder.writing(tmp_path) as folder:
        tracker = Tracker(folder, {NAME: PairStatus("running", 1, 1, [NAME])})
        tracker.planned[NAME] = {"key"}
        tracker.start()
        print(f"Warning: {NAME}", file=sys.stderr)
        tracker.stop("stopped")
    text, sequences = re.subn(r"\r?\x1b\[[?\d;]*[A-Za-z]|\r(?!\x9b)", "", terminal.getvalue())
    assert sequences and f"Warning: {SHOWN}" in text and r"\x1b[" not in text
    assert text.count(SHOWN) >= 3 and not CONTROL.search(text)
