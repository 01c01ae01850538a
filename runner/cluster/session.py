"""The session process. It starts or joins Ray, and passes messages to and from the coordinator.

`connection.py` starts it in a new temporary folder, with a socket's number as its argument.
"""

import logging
import os
import re
import socket
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any

import ray
from ray.cluster_utils import Cluster
from ray.exceptions import AuthenticationError, OutOfDiskError, RayError, RayTaskError

from features.errors import InputError
from runner.cluster.connection import RayStopped, receive, send
from runner.cluster.machine import address_space, disk_advice
from runner.cluster.messages import CoordinatorDied, Event, Finished
from runner.cluster.release import ask_release, on_node, refusal
from runner.execution.failure import Failure, StepFailed


class Session:
    def __init__(self) -> None:
        self._release: str | None = None
        self._coordinator: Any = None
        self._sent: list[Any] = []
        self._events: deque[Event] = deque()

    def start_ray(self, workers: int, memory: int, store: int) -> None:
        """`memory` is in bytes, and the object store takes `store` of them."""
        folder = os.getcwd()
        os.environ |= {"HOME": folder, "RAY_TMPDIR": folder}
        Path("ray").mkdir()  # `Cluster` writes its address there.
        # Ray asks the cloud metadata addresses who it is unless its home holds this file.
        Path("ray_bootstrap_config.yaml").write_text("{}\n")
        # Unlike `ray.init`, `Cluster` can leave out the autoscaler and the log monitor. The
        # server for usage statistics has no switch, but is left out if its port is in use.
        # Each of the three would take most of a second to start.
        with socket.create_server(("127.0.0.1", 0)) as used:
            cluster = Cluster()
            cluster.add_node(
                num_cpus=workers + 1,  # Ray starts a process for each, and one is the coordinator.
                memory=memory - store,
                object_store_memory=store,
                temp_dir=folder,
                no_monitor=True,
                include_log_monitor=False,
                include_dashboard=False,
                dashboard_host="127.0.0.1",
                dashboard_port=used.getsockname()[1],
            )
        os.ftruncate(sys.stderr.fileno(), 0)  # Ray's complaint about the port explains no failure.
        threading.Thread(target=_exit_with, args=(cluster,), daemon=True).start()
        _init(cluster.address)
        if address_space():  # Ray may start under the limit and still be unable to run anything.
            ray.get(ask_release(_this_node()))

    def join_cluster(self, address: str, runtime_env: dict[str, Any] | None, release: str) -> None:
        self._release = release
        try:
            _init(address, runtime_env)
        except (AuthenticationError, ConnectionError, RuntimeError) as error:
            reason = str(error).strip()
            if re.search("version mismatch", reason, re.IGNORECASE):
                reason += (
                    "\nRay needs exactly the same versions of Ray and of Python on every node, "
                    "down to the last number (3.11.8 and 3.11.9 do not work together)."
                )
            raise InputError(f"Cannot join the Ray cluster at {address}: {reason}") from None
        nodes = [node for node in ray.nodes() if node["Alive"]]
        self._check_release([node for node in nodes if node["NodeID"] == _this_node()])
        self._check_release([node for node in nodes if node["Resources"].get("CPU")])

    def _check_release(self, nodes: list[dict[str, Any]]) -> None:
        """Refuse the run if none of these nodes has our release."""
        reasons = []
        for node in nodes:
            try:
                theirs = ray.get(ask_release(node["NodeID"]))
            except RayError as error:
                theirs = error
            if theirs == self._release:
                return
            reasons.append(refusal(node["NodeManagerAddress"], theirs, self._release))
        if reasons:
            raise InputError(reasons[0])

    def largest_memory(self) -> float:
        """The bytes of the largest node that has CPUs. 0 while there is none."""
        nodes = [node["Resources"] for node in ray.nodes() if node["Alive"]]
        sizes = [
            n.get("memory", 0) + n.get("object_store_memory", 0) for n in nodes if n.get("CPU")
        ]
        return max(sizes, default=0)

    def start_coordinator(self, cached: set[str], limit: int | None) -> None:
        """It runs on this node, whose loss would end the run anyway.

        Ray could restart it, but only with the arguments of its first start.
        """
        from runner.cluster.coordinator import Coordinator

        if self._coordinator:
            ray.kill(self._coordinator)
        actor: Any = ray.remote(num_cpus=0, scheduling_strategy=on_node(_this_node()))(Coordinator)
        self._coordinator = actor.remote(cached, limit, self._release)
        self._sent, self._events = [], deque()

    def stop_coordinator(self) -> list[str]:
        """Leave no actor on a cluster. Returns the last warnings."""
        warnings = []
        if self._release:
            with suppress(RayError):
                warnings = ray.get(self._coordinator.stop.remote())
            ray.kill(self._coordinator)
        return warnings

    def tell(self, method: str, *args: Any) -> None:
        """Call the coordinator, and do not wait. It takes calls in order."""
        self._sent.append(getattr(self._coordinator, method).remote(*args))

    def supply(self, key: str, record: Any) -> None:
        if record is not None and not isinstance(record, Failure):
            record = ray.put(record), len(record)
        self.tell("supply", key, record)

    def next_event(self) -> Event:
        """A `Finished` comes with the record itself, in place of Ray's reference to it."""
        while True:
            if not self._events:
                self._events.extend(ray.get(self._coordinator.events.remote()))
                # Ray reports an error only to whoever asks for the call's result.
                answered, self._sent = ray.wait(self._sent, num_returns=len(self._sent), timeout=0)
                ray.get(answered)
            event = self._events.popleft()
            if not isinstance(event, Finished) or event.record is None:
                return event
            try:
                return Finished(event.entry, ray.get(event.record))
            except RayError:  # Its node died first. Whoever needs it has it made again.
                self.tell("forget")


def _init(address: str, runtime_env: dict[str, Any] | None = None) -> None:
    ray.init(address, runtime_env=runtime_env, logging_level=logging.ERROR, log_to_driver=False)


def _this_node() -> str:
    return ray.get_runtime_context().get_node_id()


def _exit_with(cluster: Cluster) -> None:
    """When `gcs_server` dies, Ray's calls wait a minute for it to come back."""
    while cluster.remaining_processes_alive():
        time.sleep(0.5)
    os._exit(1)


def serve(channel: socket.socket) -> None:
    session = Session()
    while True:
        method, args = receive(channel)
        try:
            result = getattr(session, method)(*args)
        except InputError as error:
            result = error
        except OutOfDiskError:
            result = RayStopped(disk_advice())
        except RayTaskError as error:
            result = StepFailed(Failure.of(error, "coordinating"))
        except RayError as error:  # Not only RayActorError: Ray kills when memory runs out.
            result = CoordinatorDied(str(error))
        send(channel, result)
        del args, result  # A record holds its place in the object store.


if __name__ == "__main__":
    # Only this process may hold the socket, so that the driver notices at once if it dies.
    os.set_inheritable(int(sys.argv[1]), False)
    serve(socket.socket(fileno=int(sys.argv[1])))
