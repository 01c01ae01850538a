import gzip
import os
import pty
import select
import signal
import subprocess
import sys
import termios
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Thread
from unittest.mock import patch

import pytest

from features.errors import InputError
from features.syntax.conllu import read_conllu
from runner.corpus.files import argument_file
from runner.serving.reading import line_groups, sentence_of
from tests.processes import alive, children, wait_until
from tests.runner.commands import PROGRAM, boustro, hypotheses, refusal
from tests.runner.parses import conllu


@pytest.fixture
def cases(trained):
    """Test sentences with the run's translations."""
    sources = (trained / "data" / "test.en").read_text().splitlines()
    return list(zip(sources, hypotheses(trained / "run"), strict=True))


@contextmanager
def started(trained, *flags, **streams):
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE) | streams
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONUNBUFFERED"}
    command = [*PROGRAM, "translate", trained / "run", *flags]
    with subprocess.Popen(command, bufsize=0, env=environment, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def ask(question, answer, line):
    os.write(question, f"{line}\n".encode())
    said = b""
    while not said.endswith(b"\n"):
        assert select.select([answer], [], [], 600)[0], "no answer"
        said += (more := os.read(answer, 4096))
        assert more
    return said.decode().rstrip("\r\n")


def test_a_named_file_is_translated_and_its_errors_name_it(trained, cases, tmp_path):
    run, bad = trained / "run", tmp_path / "bad.txt"
    assert boustro("translate", run, trained / "data" / "test.en").lines == [t for _, t in cases]
    assert f"{bad} does not exist" in refusal("translate", run, bad)
    assert f"{tmp_path} is a folder" in refusal("translate", run, tmp_path)
    bad.write_bytes(b"the cat\n\x81\n")
    assert f"{bad}, line 2" in refusal("translate", run, bad)
    bad.write_text("1\tthe\n")
    assert f"{bad}, line 1" in refusal("translate", run, bad, "--conllu")


def test_a_compressed_file_is_unpacked_and_a_compressed_pipe_refused(trained, cases, tmp_path):
    packed = gzip.compress((trained / "data" / "test.en").read_bytes())
    (file := tmp_path / "test.en.gz").write_bytes(packed)
    assert boustro("translate", trained / "run", file).lines == [text for _, text in cases]
    lines, error = piped(packed)
    assert not lines and "zcat" in error


def test_a_terminal_is_answered_line_by_line(trained, cases):
    ours, theirs = pty.openpty()
    modes = termios.tcgetattr(theirs)
    modes[3] &= ~termios.ECHO
    termios.tcsetattr(theirs, termios.TCSANOW, modes)
    with started(trained, stdin=theirs, stdout=theirs) as process:
        os.close(theirs)
        for source, expected in (cases[0], ("", ""), cases[1]):
            assert ask(ours, ours, source) == expected
        os.write(ours, b"\x04")
        assert process.wait(600) == 0
    os.close(ours)


def test_workers_answer_a_pipe_in_order_and_end_with_the_command(trained, cases):
    with started(trained, "--workers", "2") as process:
        pipes = process.stdin.fileno(), process.stdout.fileno()
        assert ask(*pipes, cases[0][0]) == cases[0][1]
        process.stdin.write("".join(f"{source}\n\n" for source, _ in cases).encode())
        for _, expected in cases:
            assert [process.stdout.readline().decode() for _ in "12"] == [f"{expected}\n", "\n"]
        workers = children(process.pid)
        assert len(workers) == 2
        process.kill()
        wait_until(lambda: not alive(workers), 60)


def test_a_killed_worker_is_an_error_and_no_hang(trained, cases):
    with started(trained, "--workers", "2") as process:
        ask(process.stdin.fileno(), process.stdout.fileno(), cases[0][0])
        workers = children(process.pid)
        os.kill(workers[0], signal.SIGKILL)
        wait_until(lambda: not alive(workers), 60)
        _, said = process.communicate(b"the cat\n", 60)
    assert process.returncode == 1 and b"worker was killed" in said and b"Traceback" not in said


def test_a_reader_that_leaves_ends_it_quietly(trained, cases):
    with started(trained) as process:
        process.stdout.close()
        process.stdin.write(b"the cat\n")
        assert process.wait(600) == 1 and process.stderr.read() == b""


def test_blank_and_overlong_lines_keep_their_places(trained, cases):
    long = " ".join(source for source, _ in cases * 2)
    assert len(long.split()) > 400
    lines = boustro("translate", trained / "run", text=f"\n \t\n{long}\n{cases[0][0]}\n\n").lines
    assert lines[:2] + lines[3:] == ["", "", cases[0][1], ""]
    assert lines[2].split().count("ga") == 2 * len(cases)
    assert boustro("translate", trained / "run", text="").out == ""
    assert "line 2" in refusal("translate", trained / "run", text="a\n" + "b" * 1_000_001)


def test_nbest_numbers_go_on_across_chunks(trained, cases):
    text = "\n" * 501 + cases[0][0]
    lines = boustro("translate", trained / "run", "--nbest", 3, text=text).lines
    fields = [line.split(" ||| ") for line in lines]
    assert [int(number) for number, *_ in fields] == [*range(501), 501, 501, 501]
    assert fields[501][1] == cases[0][1] and len({text for _, text, *_ in fields[501:]}) == 3
    scores = [float(score) for *_, score in fields[501:]]
    assert scores == sorted(scores, reverse=True)


def test_any_system_takes_conllu(trained, cases):
    sources, expected = zip(*cases, strict=True)
    done = boustro("translate", trained / "run", "--conllu", text=conllu(sources))
    assert done.lines == list(expected)


def test_the_sentence_of_a_tree_is_as_it_was_written():
    words = ["1-2 du _ _ _ _ _ _ _ _", "1 de _ _ _ _ 3 _ _ _", "2 le _ _ _ _ 3 _ _ _"]
    words += ["3 pain _ _ _ _ 0 _ _ _", "4 ! _ _ _ _ 3 _ _ _", ""]
    lines = ["# text = Du pain!", "# text_en = Bread!", *words, *words]
    trees = read_conllu(lines, "input")
    assert [sentence_of(tree, lines) for tree in trees] == ["Du pain!", "du pain !"]


def piped(data, encoding=None):
    """The lines that arrive, and the error that ends them."""

    def feed():
        with suppress(BrokenPipeError), open(writer, "wb") as pipe:
            pipe.write(data)

    reader, writer = os.pipe()
    Thread(target=feed, daemon=True).start()
    lines = []
    with open(reader) as stream, patch.object(sys, "stdin", stream):
        try:
            for part in line_groups(argument_file(Path("-")), "fr", encoding):
                lines += part
        except InputError as error:
            return lines, str(error)
    return lines, None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_pipe_in_any_form_of_unicode(encoding, end):
    lines = ["déjà vu 日本", "", "a\u2028b"] * 9000  # Characters straddle the reads.
    assert piped(end.join(lines).encode(encoding)) == (lines, None)


def test_a_pipe_in_a_named_encoding_or_with_a_stray_carriage_return():
    assert piped("été\n".encode("cp1252"), "cp1252") == (["été"], None)
    assert piped(b"one\rtwo\nthree\rfour") == (["one two", "three four"], None)
    assert "unknown encoding 'hex'" in piped(b"a\n", "hex")[1]


@pytest.mark.parametrize(
    "bad", [b"a \xff b\nc\n", b"a\x00b\nc\n", b"\xc3", b"a" * 1_000_001], ids=len
)
def test_the_lines_before_a_bad_one_arrive(bad):
    lines, error = piped("é\n".encode() * 30_000 + bad)
    assert lines == ["é"] * 30_000 and error.startswith("standard input, line 30001:")
