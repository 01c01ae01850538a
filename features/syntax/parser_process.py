"""A parser in a process of its own, so that a damaged model cannot crash or hang ours.

UDPipe and spaCy trust the sizes and indices in a model. The child reads the model from a pipe,
and then answers each line of JSON with one. The system ends it when it passes its limits.
"""

import json
import os
import resource
import signal
import subprocess
import sys
import weakref
from collections.abc import Iterator
from contextlib import suppress
from threading import Lock
from typing import Any

from features.errors import InputError
from features.syntax import spacy_model, udpipe_model
from features.syntax.tree import ROOT, Word, depths_of

_CPU_SECONDS = 60.0  # To load a model or to answer. Real ones need a few.
_CPU_SECONDS_A_WORD = 0.1
_MEMORY_BYTES = 8 << 30
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # Threads reserve memory.


class ParserProcess:
    """`library` is "udpipe" or "spacy". Messages call the model `name`."""

    def __init__(self, library: str, data: bytes, name: str) -> None:
        self._library, self._data, self._name = library, data, name
        self._lock = Lock()
        (udpipe_model if library == "udpipe" else spacy_model).require_library()
        self._start()
        self.annotate([["test"]])  # A model may lack its tagger or its parser.

    def annotate(self, sentences: list[list[str]]) -> Iterator[list[Word]]:
        seconds = _CPU_SECONDS + _CPU_SECONDS_A_WORD * sum(map(len, sentences))
        with self._lock:
            try:
                if self._owner != os.getpid() or not self._stop.alive:  # After a fork or an error.
                    self._start()
                answer = self._ask([seconds, sentences])
            except BaseException:
                self._stop()  # Its late answer must not be taken for the next one.
                raise
        parses = [[Word(*word) for word in words] for words in answer]
        if list(map(len, parses)) != list(map(len, sentences)) or not all(map(_is_tree, parses)):
            raise self._damaged("its parses are not trees")
        return iter(parses)

    def _start(self) -> None:
        reader, writer = os.pipe()
        arguments = self._library, str(reader), str(_CPU_SECONDS)
        modules = {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        with suppress(BrokenPipeError), open(writer, "wb") as model:
            with open(reader, "rb"):
                # -P: the current folder may be the model's, so nothing is imported from it.
                self._child = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, *arguments],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    pass_fds=[reader],
                    env=os.environ | modules | _ONE_THREAD,
                    start_new_session=True,  # Ctrl-C is for the parent.
                )
            self._owner, self._stop = os.getpid(), weakref.finalize(self, _end, self._child)
            model.write(self._data)

    def _ask(self, question: Any) -> Any:
        assert self._child.stdin and self._child.stdout
        with suppress(BrokenPipeError):
            self._child.stdin.write(json.dumps(question).encode() + b"\n")
            self._child.stdin.flush()
        line = self._child.stdout.readline()
        if not line.endswith(b"\n"):
            if self._child.wait() == -signal.SIGKILL:  # Its own limits send other signals.
                raise OSError("The parser was killed. If memory ran out, use fewer --workers.")
            raise self._damaged("it crashed, or needed too much time or memory")
        answer = json.loads(line)
        if isinstance(answer, str):
            raise InputError(f"{self._name} {answer}")
        return answer

    def _damaged(self, fault: str) -> InputError:
        return InputError(f"{self._name} is damaged: {fault}. Use another parser.")


def _is_tree(words: list[Word]) -> bool:
    heads = [word.head for word in words]
    return all(ROOT <= head < len(heads) for head in heads) and -1 not in depths_of(heads)


def _end(child: subprocess.Popen[bytes]) -> None:
    with suppress(BrokenPipeError), child:
        child.kill()


def _serve(library: str, descriptor: int, seconds: float) -> None:
    """The child. An answer is a list of parses, or the text of an error."""
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # What a library prints is no answer.
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError):  # The limit may be lower already.
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        with open(descriptor, "rb") as pipe:
            model = (
                udpipe_model.load(f"/dev/fd/{descriptor}")
                if library == "udpipe"
                else spacy_model.from_untrusted_bytes(pipe.read())
            )
        for line in sys.stdin:
            seconds, sentences = json.loads(line)
            signal.setitimer(signal.ITIMER_PROF, seconds)
            print(json.dumps(list(model.annotate(sentences))), file=answers, flush=True)
    except Exception as error:
        text = str(error) if isinstance(error, InputError) else f"is damaged: {error!r:.200}"
        print(json.dumps(text), file=answers, flush=True)


if __name__ == "__main__":
    _serve(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
