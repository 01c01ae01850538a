"""Machines for cluster tests: Linux namespaces on a bridge of their own, with no route out.

Each has its own processes too, so `ray stop` on one reaches nothing outside it.
"""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.processes import children

_NAMESPACES = ["--net", "--mount", "--uts", "--pid"]


class Host:
    def __init__(self, name, address=None, hidden=()):
        self.address = address
        unshare = ["unshare", *_NAMESPACES, "--fork", "--kill-child", "--mount-proc"]
        # The shell, as process 1, collects the daemons that end.
        first = ["sh", "-c", "echo; sleep infinity & wait"]
        self._process = subprocess.Popen(
            [*unshare, *first], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        with self._process.stdout as started:
            started.readline()
        (self.pid,) = children(self._process.pid)
        self.environment = os.environ | {
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            "HOME": "/run/home",
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),
            "RAY_TMPDIR": "/run/tmp",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "none",
            "OMP_NUM_THREADS": "1",
        }
        self.run(f"""
            hostname {name}; ip link set lo up
            mount -t tmpfs -o mode=755 none /run; mount -t tmpfs none /dev/shm
            mkdir /run/home /run/tmp /run/sshd
            echo '{{}}' > ~/ray_bootstrap_config.yaml
            printf '127.0.0.1 localhost\\n{address or "127.0.0.1"} {name}\\n' > /run/hosts
            sed '/^root:/s|:/root:|:/run/home:|' /etc/passwd > /run/passwd
            echo 'hosts: files' > /run/nsswitch.conf
            for file in hosts passwd nsswitch.conf; do mount --bind /run/$file /etc/$file; done
        """)
        for folder in hidden:
            self.run(f"mount -t tmpfs none {shlex.quote(str(folder))}")

    def enter(self):
        """What to put before a command to run it on this host."""
        return ["nsenter", f"--target={self.pid}", *_NAMESPACES]

    def run(self, script, timeout=900):
        with tempfile.TemporaryFile("w+") as output:  # Daemons would hold a pipe open.
            done = subprocess.run(
                [*self.enter(), "bash", "-ec", script],
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                timeout=timeout,
            )
            output.seek(0)
            text = output.read()
        assert done.returncode == 0, f"{script}\n{text}"
        return text

    def kill(self):
        """As if its power were cut: process 1 takes every other with it."""
        if self._process.poll() is None:
            os.kill(self.pid, signal.SIGKILL)
            self._process.wait()


class Network:
    def __enter__(self):
        need_namespaces()
        self._switch = Host("switch")
        self._switch.run("ip link add bridge0 type bridge; ip link set bridge0 up")
        self._hosts = []
        return self

    def __exit__(self, *_):
        for host in [*self._hosts, self._switch]:
            host.kill()

    def add(self, hidden=()):
        number = len(self._hosts) + 1
        host = Host(f"node{number}", f"10.77.0.{number}", hidden)
        self._hosts.append(host)
        wire = f"link add port{number} type veth peer name eth0 netns {host.pid}"
        subprocess.run(
            ["nsenter", f"--target={self._switch.pid}", "--net", "ip", *wire.split()], check=True
        )
        self._switch.run(f"ip link set port{number} master bridge0 up")
        host.run(f"ip address add {host.address}/24 dev eth0; ip link set eth0 up")
        assert "default" not in host.run("ip route")
        return host


def need_namespaces():
    tools = all(map(shutil.which, ["unshare", "nsenter", "ip"]))
    if not tools or subprocess.run(["unshare", *_NAMESPACES, "--fork", "true"]).returncode:
        pytest.skip("needs root on Linux, with unshare, nsenter and ip")
