"""Starting a Ray that stays on this machine, or joining a cluster."""

import logging
import os
import re
import secrets
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch

from features.errors import InputError
from runner.cluster.machine import scratch_folder

_ALWAYS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # It would copy the working folder to every worker.
}
_LOCAL = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # Binds to loopback, on Linux too.
    "RAY_AUTH_MODE": "token",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "RAY_worker_niceness": "0",  # Ray's 15 would let any other program starve the run.
    # Nothing reads these reports, which cost CPU time with every call.
    "RAY_task_events_report_interval_ms": "0",
    "RAY_enable_metrics_collection": "0",
}
# Ray has no switch for these three processes. They serve the autoscaler, the usage statistics
# and the echo of workers' output, and each takes most of a second to start.
_UNWANTED = ("start_monitor", "start_api_server", "start_log_monitor")


@contextmanager
def local_ray(workers: int) -> Iterator[None]:
    """A Ray of our own that only this process can use, and that contacts no other machine."""
    settings = _ALWAYS | _LOCAL | {"RAY_AUTH_TOKEN": secrets.token_hex(32)}
    with scratch_folder() as scratch, patch.dict(os.environ, settings), _connection():
        # Ray asks the cloud metadata addresses who it is unless its home holds this file.
        (scratch / "ray_bootstrap_config.yaml").write_text("{}\n")
        children = {
            "HOME": str(scratch),
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        }
        if cache := os.environ.get("BOUSTRO_CACHE"):
            children["BOUSTRO_CACHE"] = os.path.abspath(cache)
        skipped: dict[str, Any] = dict.fromkeys(_UNWANTED, lambda *args, **kwargs: None)
        with (
            patch.dict(os.environ, children),
            patch.multiple("ray._private.node.Node", create=True, **skipped),
            # The loopback switch again, for a caller that imported Ray before we could set it.
            patch("ray._private.ray_constants.ENABLE_RAY_CLUSTER", False),
        ):
            # Ray starts a process ahead for each CPU, and the coordinator takes one of them.
            options = {"num_cpus": workers + 1, "num_gpus": 0, "include_dashboard": False}
            _init(scratch, address="local", _temp_dir=str(scratch), **options)
        yield


@contextmanager
def joined_ray(address: str) -> Iterator[None]:
    """A running cluster, with the user's own token. It is left running."""
    if address == "auto":
        address = os.environ.get("RAY_ADDRESS") or address
    if address != "auto":
        _check_answers(address)
    with scratch_folder() as scratch, patch.dict(os.environ, _ALWAYS), _connection():
        from ray._private.services import find_node_ids
        from ray.exceptions import AuthenticationError

        if not find_node_ids():  # Ray would look for a minute, and then not say what it lacks.
            head = "HEAD:6379" if address == "auto" else address
            raise InputError(
                "--address needs this machine to be a node of the cluster. Run the command on "
                f"the head, or join first with `ray start --address {head} --num-cpus 0`."
            )
        try:
            _init(scratch, address=address)
        except (AuthenticationError, ConnectionError, RuntimeError) as error:
            raise InputError(f"Cannot join the Ray cluster at {address}: {error}") from None
        yield


def _check_answers(address: str) -> None:
    """Ray takes other forms to mean "start a cluster", and tries a dead address for minutes."""
    parts = re.fullmatch(r"\[?([\w.:-]+?)\]?:(\d{1,5})", address)
    if not parts or int(parts[2]) > 65535:
        raise InputError(
            f"--address must be 'auto' or the head's HOST:PORT, such as head:6379, not '{address}'."
        )
    try:
        socket.create_connection((parts[1], int(parts[2])), timeout=10).close()
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"No Ray cluster answers at {address} ({error}). Start one, or leave out --address."
        ) from None


@contextmanager
def _connection() -> Iterator[None]:
    """Import Ray, and afterwards stop what was started."""
    import ray
    from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

    if ray.is_initialized():
        raise InputError("This process is connected to Ray already. Call ray.shutdown() first.")
    tokens = AuthenticationTokenLoader.instance()  # It would keep the first token it ever read.
    tokens.reset_cache()
    callers = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        ray.shutdown()
        tokens.reset_cache()
        _on_termination(callers or signal.SIG_DFL)


def _init(empty: Path, **options: Any) -> None:
    import ray

    # Ray puts this folder first on each worker's path, where a user's features.py would win.
    with chdir(empty):
        ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
    # `kill` then stops a run as Ctrl-C does, where Ray would print a C stack trace.
    _on_termination(signal.default_int_handler)


def _on_termination(handler: Any) -> None:
    with suppress(ValueError):  # Only the main thread may set one.
        signal.signal(signal.SIGTERM, handler)
