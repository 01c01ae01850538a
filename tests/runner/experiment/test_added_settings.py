"""A setting that is added must change no key, while it has the value of the first release."""

import json
import tarfile
from pathlib import Path
from typing import Annotated

from features.section import Added, Section
from runner.settings.schema import Experiment
from runner.settings.validation import sections
from runner.steps.keys import digest


class Released(Section):
    beam: int = 60


class Later(Released):
    pruning: Annotated[int, Added(0)] = 3


def test_only_the_released_value_is_left_out_of_a_key():
    assert digest(Later(pruning=0)) == digest(Released()) != digest(Later())
    assert digest(Later(pruning=0, beam=1)) == digest(Released(beam=1)) != digest(Released())


def test_a_stored_model_without_the_setting_gets_its_released_value():
    assert Later.from_stored(Released().stored()).pruning == 0
    assert Later.from_stored(Later().stored()).pruning == 3


def test_the_marked_settings_are_exactly_those_that_the_first_release_lacks():
    with tarfile.open(Path(__file__).parents[2] / "stored" / "format-1.tar.xz") as archive:
        (member,) = (each for each in archive if each.name.endswith("run/run.json"))
        released = json.load(archive.extractfile(member))["experiment"]
    for name, section in sections(Experiment).items():
        marked = {field for field, _ in section.released_values()}
        assert marked == section.model_fields.keys() - released.get(name, {}).keys(), name
