"""Commands, flags, settings, presets and result columns are promises.

A new name gets a line in tests/stored/surface.txt. No line is ever taken out.
"""

from pathlib import Path

from typer.main import get_command

from decoding.feature_functions.registry import PHRASE_FEATURES
from runner.cli import app
from runner.evaluation.metrics import METRICS
from runner.results.schema import SCHEMAS
from runner.settings.schema import Experiment, SystemTable
from runner.settings.validation import setting_names
from runner.systems.kind import KINDS

PROMISED = Path(__file__).parents[1] / "stored" / "surface.txt"


def usages(name, command):
    yield name
    for parameter in command.params:
        yield from (f"{name} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for inner, subcommand in getattr(command, "commands", {}).items():
        yield from usages(f"{name} {inner}", subcommand)


def surface():
    settings = {*setting_names(Experiment), *setting_names(SystemTable)}
    return {
        *usages("boustro", get_command(app)),
        *(f"setting {name}" for name in settings),
        *(f"preset {name}" for name in KINDS),
        *(f"feature {name}" for name in PHRASE_FEATURES),
        *(f"metric {name}" for name in METRICS),
        *(f"column {table}.{f.name} {f.type}" for table in SCHEMAS for f in SCHEMAS[table]),
    }


def test_every_promised_name_is_there_and_every_name_is_promised():
    assert surface() == set(PROMISED.read_text().splitlines())
