"""Translating standard input as it arrives."""

import codecs
import multiprocessing
import os
import signal
import stat
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from queue import Queue
from threading import Thread
from typing import BinaryIO

from features.errors import InputError
from features.syntax.conllu import match, read_conllu
from runner.corpus.encoding import decode
from runner.corpus.limits import MAX_LINE_LENGTH, too_long
from runner.corpus.lines import split_lines
from runner.models.translator import Translator

NAME = "standard input"
_BATCH_LINES = 500
_WHOLE_FILE_BYTES = 1 << 26

Batch = tuple[int, list[str]]
"""The number of its first line, from 0, and its lines."""


def read_batches(stream: BinaryIO, language: str, encoding: str | None) -> Iterator[Batch]:
    """Whatever lines have arrived, so that nothing waits for more."""
    status = os.fstat(stream.fileno())
    if stat.S_ISREG(status.st_mode) and status.st_size <= _WHOLE_FILE_BYTES:
        # A file is all there, so its encoding can be recognized as a corpus' is.
        arrivals: Iterable[list[str]] = [
            split_lines(decode(stream.read(), NAME, [language], encoding), NAME)
        ]
    else:
        arrivals = _arrivals(stream, encoding)
    done = 0
    for lines in arrivals:
        for start in range(0, len(lines), _BATCH_LINES):
            yield done + start, lines[start : start + _BATCH_LINES]
        done += len(lines)


def _arrivals(stream: BinaryIO, encoding: str | None) -> Iterator[list[str]]:
    decoder, pending, done = None, "", 0
    while True:
        data = os.read(stream.fileno(), 1 << 16)
        decoder = decoder or _decoder(data, encoding)
        state, problem = decoder.getstate(), False
        try:
            pending += decoder.decode(data, final=not data)
        except UnicodeError as error:
            # Answer the lines before the bad one.
            decoder.setstate(state)
            pending += decoder.decode(data[: max(getattr(error, "start", 0) - len(state[0]), 0)])
            problem = True
        problem |= "\0" in pending
        whole, newline, pending = pending.partition("\0")[0].rpartition("\n")
        if newline:
            lines = split_lines(whole + newline, NAME)
            done += len(lines)
            yield lines
        if problem:
            raise InputError(
                f"{NAME}, line {done + 1}: this is not {encoding or 'UTF-8'} text. Save it as "
                "UTF-8, or name its encoding with --set data.encoding=NAME."
            )
        if not data:
            yield split_lines(pending + "\n" * bool(done and pending), NAME)
            return
        if len(pending) - pending.rfind("\r") > MAX_LINE_LENGTH:
            raise too_long(f"{NAME}, line {done + 1}")


def _decoder(start: bytes, encoding: str | None) -> codecs.IncrementalDecoder:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        return codecs.getincrementaldecoder(encoding or "utf-8")()
    except LookupError:
        raise InputError(f"data.encoding: there is no encoding named '{encoding}'.") from None


def answer(translator: Translator, batch: Batch, nbest: int | None, conllu: bool = False) -> str:
    first, lines = batch
    trees = None
    if conllu:
        parsed = read_conllu(lines, NAME)
        lines = [" ".join(tree.words) for tree in parsed]
        trees = match(parsed, map(translator.source.tokenize, lines), NAME)
    lists, texts = translator.written(lines, nbest or 1, trees)
    return "".join(f"{line}\n" for line in (lists.moses_lines(texts, first) if nbest else texts))


def answers(
    translator: Translator, batches: Iterable[Batch], nbest: int | None, workers: int
) -> Iterator[str]:
    """In the order of the input, from forked processes that share the model's memory."""
    if workers == 1:
        yield from (answer(translator, batch, nbest) for batch in batches)
        return
    answer(translator, (0, [""]), nbest)  # Load the kernels once, before forking.
    context = multiprocessing.get_context("fork")
    waiting: Queue[Future[str] | BaseException | None] = Queue(2 * workers)
    with ProcessPoolExecutor(workers, context, _adopt, (translator,)) as pool:
        pool.submit(int).result()  # Fork now, while this is the only thread.

        def feed() -> None:
            try:
                for batch in batches:
                    waiting.put(pool.submit(_answer, batch, nbest))
                waiting.put(None)
            except BaseException as error:
                waiting.put(error)

        Thread(target=feed, daemon=True).start()
        while (next_answer := waiting.get()) is not None:
            if isinstance(next_answer, BaseException):
                raise next_answer
            yield next_answer.result()


_adopted: list[Translator] = []


def _adopt(translator: Translator) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _adopted.append(translator)
    # A pool's workers would wait for ever if the command were killed.
    parent = multiprocessing.parent_process()
    assert parent is not None
    Thread(target=lambda: (parent.join(), os._exit(1)), daemon=True).start()  # type: ignore[func-returns-value]


def _answer(batch: Batch, nbest: int | None) -> str:
    return answer(_adopted[0], batch, nbest)
