"""Coroutines that nobody awaits."""

import asyncio
from collections.abc import Coroutine
from typing import Any

# The event loop refers to its tasks weakly, so one that nothing holds may vanish unfinished.
_RUNNING: set[asyncio.Task[None]] = set()


def spawn(work: Coroutine[Any, Any, None]) -> None:
    task = asyncio.create_task(work)
    _RUNNING.add(task)
    task.add_done_callback(_RUNNING.discard)
