"""The `boustro` command in this process, and its steps too: `run` gets `--workers 0`."""

import io
import logging
import sys
import tempfile
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from importlib.util import find_spec
from unittest.mock import patch

from runner.cli import main
from runner.results.read import read_table
from runner.store.ledger import Ledger
from runner.systems.kind import KINDS

QUICK = {"tuning.passes": 2, "tuning.restarts": 0, "tuning.runs": 2, "search.nbest": 10}
QUICK |= {"evaluation.metrics": "bleu", "evaluation.samples": 20}
QUICK |= {"neural.epochs": 1, "neural.width": 32, "neural.layers": 1, "neural.beam": 2}
HAS_NEURAL = all(map(find_spec, ("torch", "sentencepiece")))
PRESETS = [name for name in KINDS if HAS_NEURAL or not name.startswith(("neural", "hybrid"))]
"""Those that can run here."""
PROGRAM = [sys.executable, "-c", "from runner.cli import main; main()"]


@dataclass
class Done:
    status: int = 0
    out: str = ""
    err: str = ""
    steps: Counter = field(default_factory=Counter)
    """How many of each kind were computed."""

    @property
    def lines(self):
        return self.out.split("\n")[:-1]


def boustro(*arguments, text="", status=0):
    """An uncaught exception, which a user would see as a traceback, fails the test."""
    done = Done()
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True), io.StringIO()
    handler = logging.StreamHandler(err)

    if arguments[:1] == ("run",) and not {"--workers", "--address"} & set(arguments):
        arguments = (*arguments, "--workers", 0)
    add = Ledger.add

    def count(ledger, entry):
        done.steps[entry.step] += 1
        add(ledger, entry)

    with (
        tempfile.TemporaryFile() as file,
        redirect_stdout(out),
        redirect_stderr(err),
        patch.object(sys, "argv", ["boustro", *map(str, arguments)]),
        patch.object(sys, "stdin", io.TextIOWrapper(file)),
        patch.object(Ledger, "add", count),
        patch.object(logging.getLogger(), "handlers", [handler]),
    ):
        file.write(text.encode() if isinstance(text, str) else text)
        file.seek(0)
        try:
            main()
        except SystemExit as stop:
            done.status = stop.code
    done.out, done.err = out.buffer.getvalue().decode(), err.getvalue()
    assert done.status == status, done.err
    return done


def flags(settings):
    return [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]


def run(corpus, out, systems="forward", pairs="en-xx", settings=(), more=(), status=0):
    named = ["--corpus", corpus, "--out", out, "--systems", systems, "--pairs", pairs]
    return boustro("run", *named, *flags(QUICK | dict(settings)), *more, status=status)


def refusal(*arguments, text=""):
    done = boustro(*arguments, text=text, status=2)
    assert not done.steps and not done.out
    return done.err


def rows(folder, table, **wanted):
    found = read_table(folder, table).to_pylist()
    return [row for row in found if all(row[key] == value for key, value in wanted.items())]


def hypotheses(folder, **wanted):
    found = [row["hypothesis"] for row in rows(folder, "translations", split="test", **wanted)]
    assert found
    return found


def bleu(folder, **wanted):
    (row,) = rows(folder, "metrics", split="test", metric="bleu", **wanted)
    return row["value"]


def append(path, *lines):
    with path.open("a", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines)
