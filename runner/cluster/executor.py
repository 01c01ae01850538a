"""Choosing the Ray for a run: the cluster at an address, the caller's own, or a new one."""

import os
import re
import secrets
import socket
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from features.errors import InputError
from runner.cluster.connection import Connection, connect
from runner.cluster.driver import Driver
from runner.cluster.jobs import JOB_SETTINGS
from runner.cluster.machine import available_cpus, available_memory, object_store_bytes
from runner.cluster.release import release_reader
from runner.execution.memory import check_memory
from runner.execution.worklist import Executor
from runner.steps.step import Step

_LOCAL = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # Binds to loopback, on Linux too.
    "RAY_AUTH_MODE": "token",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "RAY_worker_niceness": "0",  # With Ray's 15, any other program would take the CPUs.
    "RAY_process_group_cleanup_enabled": "0",  # Workers stay in the group that `cleanup` ends.
    # Nothing reads these reports, which cost CPU time with every call.
    "RAY_task_events_report_interval_ms": "0",
    "RAY_enable_metrics_collection": "0",
}


@contextmanager
def ray_executor(
    workers: int | None, address: str | None, steps: Iterable[Step[Any]] = ()
) -> Iterator[Executor]:
    """A function that does a worklist on Ray. Whatever can be refused is refused on entering,
    also one of the `steps` that cannot fit into the memory."""
    ray: Any = sys.modules.get("ray")
    environment, runtime_env = dict(os.environ), None
    if address in (None, "auto") and ray and ray.is_initialized():
        context = ray.get_runtime_context()
        address, runtime_env = context.gcs_address, dict(context.runtime_env)
        environment.pop(JOB_SETTINGS, None)  # They are part of `runtime_env` already.
    elif address == "auto" or (address is None and JOB_SETTINGS in environment):
        address = environment.get("RAY_ADDRESS") or "auto"
    if address is None:
        check_memory(steps, available_memory())
        workers = workers or available_cpus()
        session = _local(environment, workers)
    else:
        session = _joined(environment, address, runtime_env)
    with session as connection:
        if address is not None and (memory := connection.call("largest_memory")):
            check_memory(steps, memory, "the cluster's largest node")
        yield lambda worklist: Driver(connection, worklist, workers).run()


@contextmanager
def _local(environment: dict[str, str], workers: int) -> Iterator[Connection]:
    """A Ray that only this run can use, and that contacts no other machine."""
    cache = environment.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    own = {"RAY_AUTH_TOKEN": secrets.token_hex(32), "XDG_CACHE_HOME": cache}
    with connect(environment | _LOCAL | own) as connection:
        connection.call("start_ray", workers, available_memory(), object_store_bytes())
        yield connection


@contextmanager
def _joined(
    environment: dict[str, str], address: str, runtime_env: dict[str, Any] | None
) -> Iterator[Connection]:
    """A running cluster, with the user's own token. It is left running."""
    if address != "auto":
        _check_address(address)
    if not _is_node():  # Ray would look for a minute, and then not say what is missing.
        head = "HEAD:6379" if address == "auto" else address
        raise InputError(
            "--address needs this machine to be a node of the cluster. Run the command on "
            f"the head, or join first with `ray start --address {head} --num-cpus 0`."
        )
    with connect(environment) as connection:
        connection.call("join_cluster", address, runtime_env, release_reader()())
        yield connection


def _check_address(address: str) -> None:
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


def _is_node() -> bool:
    """Whether a raylet runs on this machine. Without Linux's /proc, Ray has to find out."""
    for name in Path("/proc").glob("[0-9]*/comm"):
        with suppress(OSError):
            if name.read_bytes() == b"raylet\n":
                return True
    return sys.platform != "linux"
