"""Translating input as it comes, in its order, in one process or several."""

import multiprocessing
import os
import signal
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from queue import Queue
from threading import Thread
from typing import NamedTuple

from decoding.chart.tree import bracketed
from features.syntax.tree import Tree, Treebank
from runner.serving.reading import Chunk, conllu_chunks, text_chunks
from runner.serving.translator import Translator


class _Output(NamedTuple):
    nbest: int | None
    tree: bool


def translate_stream(
    translator: Translator,
    groups: Iterable[list[str]],
    name: str,
    nbest: int | None = None,
    workers: int = 1,
    conllu: bool = False,
    tree: bool = False,
) -> Iterator[str]:
    """The output for each chunk of the input, which comes in `groups` of lines."""
    output = _Output(nbest, tree)
    # Load the kernels, or miss a parser, before anyone types and before forking.
    _translate(translator, Chunk(0, [""], Treebank.of([Tree.of([])]) if conllu else None), output)
    if conllu:
        chunks = conllu_chunks(groups, name, translator.source, workers)
    else:
        chunks = text_chunks(groups, workers)
    if workers == 1:
        return (_translate(translator, chunk, output) for chunk in chunks)
    return _forked(translator, chunks, output, workers)


def _translate(translator: Translator, chunk: Chunk, output: _Output) -> str:
    lists, texts = translator.written(chunk.lines, output.nbest or 1, chunk.trees, output.tree)
    if lists.derivations is not None:
        texts = list(map(bracketed, lists.derivations, lists.hypotheses.tokens()))
    lines = lists.moses_lines(texts, chunk.first) if output.nbest else texts
    return "".join(f"{line}\n" for line in lines)


def _forked(
    translator: Translator, chunks: Iterable[Chunk], output: _Output, workers: int
) -> Iterator[str]:
    """Forked processes share the model's memory. A thread reads, so no answer waits for input."""
    waiting: Queue[Future[str] | BaseException | None] = Queue(2 * workers)
    pool = ProcessPoolExecutor(
        workers, multiprocessing.get_context("fork"), _start_worker, (translator,)
    )

    def feed() -> None:
        try:
            for chunk in chunks:
                waiting.put(pool.submit(_translate_in_worker, chunk, output))
            waiting.put(None)
        except BaseException as error:
            waiting.put(error)

    try:
        pool.submit(int).result()  # Fork now, while this is the only thread.
        Thread(target=feed, daemon=True).start()
        while (answer := waiting.get()) is not None:
            if isinstance(answer, BaseException):
                raise answer
            yield answer.result()
    except BrokenExecutor:
        raise OSError("A worker was killed. If memory ran out, use fewer --workers.") from None
    finally:
        pool.shutdown(cancel_futures=True)


_worker_translator: list[Translator] = []


def _start_worker(translator: Translator) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, and quietly.
    _worker_translator.append(translator)
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A pool's workers would wait for ever if the command were killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _translate_in_worker(chunk: Chunk, output: _Output) -> str:
    return _translate(_worker_translator[0], chunk, output)
