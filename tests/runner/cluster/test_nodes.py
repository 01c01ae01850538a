"""Clusters of several nodes, in namespaces that cannot see the corpus or the run folder."""

import os
import random
import secrets
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from runner.store.files import read_json_lines
from runner.store.folder import RunFolder
from tests import toy
from tests.hosts import Network
from tests.processes import descendants, wait_until

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[3]


class Cluster:
    def __init__(self, network, grid):
        self.network, self.grid, self._token = network, grid, secrets.token_hex(16)
        self.head = self._start(network.add(), "--head --include-dashboard=false")
        self.address = f"{self.head.address}:6379"

    def join(self, **environment):
        host = self.network.add(hidden=[self.grid.folder])
        assert host.run(f"ls -A {shlex.quote(str(self.grid.folder))}") == ""
        host.environment |= environment
        return self._start(host, f"--address={self.address}")

    def run(self, out, **environment):
        environment = self.head.environment | environment
        return self.grid.start(
            out, "--address", self.address, before=self.head.enter(), env=environment
        )

    def _start(self, host, role):
        host.environment |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": self._token}
        host.run(f"ray start {role} --node-ip-address={host.address} --num-cpus=1")
        return host


@pytest.fixture
def cluster(grid):
    with Network() as network:
        yield Cluster(network, grid)


def working_nodes(out):
    return {node for row in toy.rows(out, "timings") for node in row["node"].split(",") if node}


def actors(host):
    titles = descendants(host.pid).values()
    return [title for title in titles if title.startswith(("ray::Worker", "ray::Coordinator"))]


def test_three_nodes_equal_one_worker_and_a_fourth_of_another_release_is_refused(
    cluster, grid, tmp_path
):
    (tmp_path / "boustro-9.0.dist-info").mkdir()
    (tmp_path / "boustro-9.0.dist-info/METADATA").write_text("Name: boustro\nVersion: 9.0\n")
    hosts = [cluster.head, cluster.join(), cluster.join()]
    odd = cluster.join(PYTHONPATH=str(tmp_path))
    out = grid.folder / "three"
    stranger = cluster.run(out, RAY_AUTH_TOKEN=secrets.token_hex(16))
    assert stranger.wait(300) == 2 and "token" in stranger.said
    said = cluster.run(out).succeed().said
    grid.check(out)
    assert working_nodes(out) == {host.address for host in hosts}
    assert f"The node {odd.address} is refused: it has boustro 9.0" in said
    wait_until(lambda: not any(map(actors, hosts)), 30)
    assert any("gcs_server" in title for title in descendants(cluster.head.pid).values())


@pytest.mark.parametrize("seed", [1, 2])
def test_a_node_is_killed_and_another_joins(cluster, grid, seed):
    doomed, out = cluster.join(), grid.folder / f"killed-{seed}"
    command = cluster.run(out)
    command.reach(random.Random(seed).randint(1, grid.steps // 3))
    wait_until(lambda: doomed.address in (out / "steps.jsonl").read_text())
    wait_until(lambda: "ray::Worker.run" in actors(doomed))
    doomed.kill()
    late = cluster.join()
    assert f"The node {doomed.address} is gone" in command.succeed().said
    grid.check(out)
    assert late.address in working_nodes(out)


def test_training_on_shards_loses_a_node_and_gives_the_same_model(sharded_grid):
    out = sharded_grid.folder / "killed"

    def nodes_of_passes():
        return [entry["node"].split(",") for entry in passes(out)]

    with Network() as network:
        cluster = Cluster(network, sharded_grid)
        survivor, doomed = cluster.join(), cluster.join()
        command = cluster.run(out)
        wait_until(lambda: any(doomed.address in nodes for nodes in nodes_of_passes()), 600)
        doomed.kill()
        assert f"The node {doomed.address} is gone" in command.succeed().said
    assert doomed.address not in nodes_of_passes()[-1], "it was killed after the last pass"
    assert {cluster.head.address, survivor.address} <= working_nodes(out)
    assert training_records(out) == training_records(sharded_grid.reference)
    for table in ("translations", "nbest"):
        assert toy.rows(out, table) == toy.rows(sharded_grid.reference, table) != []


def passes(out):
    return [e for e in read_json_lines(out / "steps.jsonl") if e["step"] == "alignment-pass"]


def training_records(out):
    """The bytes of every pass' counts, and of all that `translate` needs."""
    folder = RunFolder(out)
    keys = [entry["key"] for entry in passes(out)]
    keys += [key for entry in folder.published() for key in entry.keep]
    return {key: folder.cache.path(key).read_bytes() for key in keys}


def test_a_killed_command_leaves_the_cluster_free_for_the_next(cluster, grid):
    out = grid.folder / "left"
    command = cluster.run(out)
    command.reach(1)
    (driver,) = [pid for pid, title in descendants(command.pid).items() if "boustro run" in title]
    os.kill(driver, 9)
    wait_until(lambda: not actors(cluster.head), 60)
    cluster.run(out).succeed()
    grid.check(out)


def test_ray_up_then_a_grid_then_ray_down(grid, tmp_path):
    wheels = os.environ.get("BOUSTRO_TEST_WHEELS")
    if not (wheels and shutil.which("sshd") and shutil.which("rsync")):
        pytest.skip("needs sshd, rsync, and BOUSTRO_TEST_WHEELS: see docs/cluster.md")
    key, file = tmp_path / "key", tmp_path / "cluster.yaml"
    with Network() as network:
        laptop = network.add()
        laptop.run(f"ssh-keygen -q -t ed25519 -N '' -f {key}")
        head, worker = machines = [network.add(hidden=[grid.folder, ROOT]) for _ in range(2)]
        for machine in machines:
            serve_ssh(machine, key.with_suffix(".pub").read_text(), wheels)
        text = (ROOT / "cluster.yaml").read_text().replace("~/.ssh/id_ed25519", str(key))
        text = text.replace("HEAD_ADDRESS", head.address).replace("WORKER_ADDRESS", worker.address)
        file.write_text(text.replace("USER", "root"))
        laptop.run(f"cd {ROOT}; ray up --yes {file}", 1800)
        wait_until(lambda: "raylet" in str(descendants(worker.pid)), 1800)
        flags = shlex.join(["--corpus", "corpus", *grid.flags[2:], "--out", "run"])
        laptop.run(
            f"""
            cd {ROOT}
            ray rsync-up {file} {grid.flags[1]}/ corpus/
            ray exec {file} {shlex.quote(f"boustro run {flags} --address auto")}
            ray rsync-down {file} run/ {tmp_path}/run/
            ray down --yes {file}
        """,
            1800,
        )
        wait_until(lambda: not any("raylet" in str(descendants(m.pid)) for m in machines), 180)
    grid.check(tmp_path / "run")
    assert working_nodes(tmp_path / "run") == {head.address, worker.address}


def serve_ssh(machine, public_key, wheels):
    """A bare machine: Python, an SSH server, and wheels in place of a package index."""
    python = Path(sys.executable).resolve().parent
    machine.run(f"""
        cd; mkdir -p .ssh .config/pip; rm ray_bootstrap_config.yaml
        echo {shlex.quote(public_key)} > .ssh/authorized_keys
        echo 'export PATH={python}:/usr/bin:/bin RAY_TMPDIR=/run/tmp' > .bashrc
        echo 'export PIP_NO_INDEX=1 PIP_FIND_LINKS={wheels}' >> .bashrc
        : > /run/profile; mount --bind /run/profile /etc/profile
        ssh-keygen -q -t ed25519 -N '' -f host_key
        {shutil.which("sshd")} -f /dev/null -h ~/host_key -o ListenAddress={machine.address}
    """)
