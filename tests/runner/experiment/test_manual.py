import re
from pathlib import Path

import pytest

from runner.experiment.load import load_experiment
from runner.experiment.manual import updated
from runner.settings.schema import Experiment, SystemTable
from runner.settings.validation import sections

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")


def test_the_page_is_current():
    assert updated(PAGE) == PAGE, "run `make docs`"


def test_every_setting_is_explained():
    for kind in (Experiment, SystemTable, *sections(Experiment).values()):
        for name, field in kind.model_fields.items():
            assert field.description or name in sections(kind), name


@pytest.mark.parametrize("text", re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL), ids=len)
def test_its_examples_load(text, tmp_path):
    (tmp_path / "e.toml").write_text(text)
    assert load_experiment(tmp_path / "e.toml", {"corpus": "data"}).system


@pytest.mark.parametrize("file", sorted(ROOT.glob("examples/*.toml")), ids=lambda file: file.name)
def test_the_example_files_load(file):
    assert load_experiment(file, {"corpus": "data"}).pairs
