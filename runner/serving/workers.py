"""Working on chunks of input in their order, in one process or several."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from queue import Queue
from threading import Thread
from typing import Any, TypeVar

from runner.serving.reading import Chunk

T = TypeVar("T")


def in_order(work: Callable[[Chunk], T], chunks: Iterable[Chunk], workers: int) -> Iterator[T]:
    return map(work, chunks) if workers == 1 else _forked(work, chunks, workers)


def _forked(work: Callable[[Chunk], T], chunks: Iterable[Chunk], workers: int) -> Iterator[T]:
    """Forked processes share the model's memory. A thread reads, so no answer waits for input."""
    waiting: Queue[Future[T] | BaseException | None] = Queue(2 * workers)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker, (work,))

    def feed() -> None:
        try:
            for chunk in chunks:
                waiting.put(pool.submit(_work_on, chunk))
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


_work_of_worker: list[Callable[[Chunk], Any]] = []


def _start_worker(work: Callable[[Chunk], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, and quietly.
    _work_of_worker.append(work)
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A pool's workers would wait for ever if the command were killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work_on(chunk: Chunk) -> Any:
    return _work_of_worker[0](chunk)
