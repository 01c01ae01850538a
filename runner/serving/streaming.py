"""Answering lines in their order, in one process or several."""

import multiprocessing
import os
import signal
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from queue import Queue
from threading import Thread
from typing import NamedTuple

from features.syntax.conllu import match, read_conllu
from features.syntax.tree import Tree, Treebank
from runner.serving.arrivals import sentence_of
from runner.serving.translator import Translator

_BATCH_LINES = 500


class Batch(NamedTuple):
    first: int
    """The number of its first line, from 0."""
    lines: list[str]
    trees: Treebank | None = None


def answers(
    translator: Translator,
    arrivals: Iterable[list[str]],
    name: str,
    nbest: int | None = None,
    workers: int = 1,
    conllu: bool = False,
) -> Iterator[str]:
    """The output for each batch of the lines that arrive. CoNLL-U is read whole first."""
    # Load the kernels, or miss a parser, before anyone types and before forking.
    _answer(translator, Batch(0, [""], Treebank.of([Tree.of([])]) if conllu else None), nbest)
    parts = [_parsed(translator, arrivals, name)] if conllu else ((a, None) for a in arrivals)
    batches = _batches(parts, workers)
    if workers == 1:
        return (_answer(translator, batch, nbest) for batch in batches)
    return _forked(translator, batches, nbest, workers)


def _parsed(
    translator: Translator, arrivals: Iterable[list[str]], name: str
) -> tuple[list[str], Treebank]:
    lines = [line for part in arrivals for line in part]
    trees = read_conllu(lines, name)
    sentences = [sentence_of(tree, lines) for tree in trees]
    return sentences, match(trees, map(translator.source.tokenize, sentences), name)


def _batches(parts: Iterable[tuple[list[str], Treebank | None]], workers: int) -> Iterator[Batch]:
    done = 0
    for lines, trees in parts:
        size = min(_BATCH_LINES, len(lines) // workers + 1)
        for start in range(0, len(lines), size):
            rows = slice(start, start + size)
            yield Batch(done + start, lines[rows], None if trees is None else trees[rows])
        done += len(lines)


def _answer(translator: Translator, batch: Batch, nbest: int | None) -> str:
    lists, texts = translator.written(batch.lines, nbest or 1, batch.trees)
    lines = lists.moses_lines(texts, batch.first) if nbest else texts
    return "".join(f"{line}\n" for line in lines)


def _forked(
    translator: Translator, batches: Iterable[Batch], nbest: int | None, workers: int
) -> Iterator[str]:
    """Forked processes share the model's memory. A thread reads, so no answer waits for input."""
    waiting: Queue[Future[str] | BaseException | None] = Queue(2 * workers)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _adopt, (translator,))

    def feed() -> None:
        try:
            for batch in batches:
                waiting.put(pool.submit(_answer_as_worker, batch, nbest))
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


_adopted: list[Translator] = []


def _adopt(translator: Translator) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, and quietly.
    _adopted.append(translator)
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A pool's workers would wait for ever if the command were killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _answer_as_worker(batch: Batch, nbest: int | None) -> str:
    return _answer(_adopted[0], batch, nbest)
