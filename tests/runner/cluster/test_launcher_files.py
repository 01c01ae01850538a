import shutil
import subprocess
import time
import tomllib
from pathlib import Path

import pytest
import yaml
from ray.autoscaler._private.util import prepare_config, validate_config

ROOT = Path(__file__).parents[3]
FILES = ["cluster.yaml", "examples/cluster-aws.yaml"]


@pytest.mark.parametrize("name", FILES)
def test_the_file_passes_rays_schema_and_keeps_the_cluster_private(name):
    # Both read only files that ship with Ray; neither calls the provider.
    config = prepare_config(yaml.safe_load((ROOT / name).read_text()))
    validate_config(config)
    assert config["auth_mode"] == "token"
    assert all((ROOT / source).exists() for source in config["file_mounts"].values())
    start = config["head_start_ray_commands"][-1]
    for setting in ("STATS_ENABLED=0", "STATS_REPORT_URL=none", "--include-dashboard=false"):
        assert setting in start


@pytest.mark.parametrize("name", FILES)
def test_a_node_gets_every_package_of_the_wheel(name):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert set(packages) <= set(yaml.safe_load((ROOT / name).read_text())["file_mounts"].values())


@pytest.mark.parametrize("name", FILES)
def test_a_node_installs_pinned_versions_and_keeps_no_deleted_module(name, tmp_path):
    if not shutil.which("rsync"):
        pytest.skip("needs rsync")
    config = yaml.safe_load((ROOT / name).read_text())
    (install,) = [line for line in config["setup_commands"] if "pip install" in line]
    assert config["file_mounts"][install.partition(" -c ")[2].split()[0]] == "constraints.txt"
    tidy = "\n".join(line for line in config["setup_commands"] if "boustro-stamp" in line)
    checkout, head, worker = (tmp_path / m / "boustro-source" for m in ("own", "head", "worker"))
    for folder in (checkout, head, worker):
        folder.mkdir(parents=True)

    def ray_up():
        """Ray copies to the head, and from there to the workers."""
        for source, node in ((checkout, head), (head, worker)):
            time.sleep(1.01)  # rsync compares whole seconds.
            subprocess.run(["rsync", "-a", f"{source}/", node], check=True)
            subprocess.run(["bash", "-ec", f"HOME={node.parent}\n{tidy}"], check=True)
        return [sorted(path.name for path in node.iterdir()) for node in (head, worker)]

    for module in ("deleted.py", "pyproject.toml"):
        (checkout / module).touch()
    assert ray_up() == [["deleted.py", "pyproject.toml"]] * 2
    (checkout / "deleted.py").rename(checkout / "new.py")
    assert ray_up() == [["new.py", "pyproject.toml"]] * 2

    # With a shared home, Ray copies the head's folder to itself, which changes no file.
    worker = head
    assert ray_up() == [["new.py", "pyproject.toml"]] * 2
