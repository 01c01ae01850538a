import shutil

import pytest

from tests.runner.commands import run
from tests.tiny import write_corpus


@pytest.fixture(scope="package")
def trained(tmp_path_factory):
    """A corpus in `data`, and in `run` its one system. Tests leave both as they are."""
    folder = tmp_path_factory.mktemp("trained")
    run(write_corpus(folder / "data", 200, 20, 30), folder / "run", "bidirectional")
    return folder


@pytest.fixture
def copy(trained, tmp_path):
    return shutil.copytree(trained / "run", tmp_path / "run")
