from pathlib import Path

import pytest
import yaml
from ray.autoscaler._private.util import prepare_config, validate_config

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("name", ["cluster.yaml", "examples/cluster-aws.yaml"])
def test_the_file_passes_rays_schema_and_keeps_the_cluster_private(name):
    # Both read only files that ship with Ray; neither calls the provider.
    config = prepare_config(yaml.safe_load((ROOT / name).read_text()))
    validate_config(config)
    assert config["auth_mode"] == "token"
    assert all((ROOT / source).exists() for source in config["file_mounts"].values())
    start = config["head_start_ray_commands"][-1]
    for setting in ("STATS_ENABLED=0", "STATS_REPORT_URL=none", "--include-dashboard=false"):
        assert setting in start
