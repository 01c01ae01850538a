"""Commands, flags, settings and their choices, presets, result columns and JSON keys are promises.

A new name gets a line in tests/stored/surface.txt. No line is ever taken out.
"""

import json
from dataclasses import is_dataclass
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

from typer.main import get_command

from decoding.feature_functions.registry import PHRASE_FEATURES
from runner.cli import app
from runner.cli.translate import Format
from runner.corpus.check.facts import CorpusFacts
from runner.evaluation.metrics import METRICS
from runner.evaluation.printing import Scored, as_json
from runner.evaluation.scoring import score_system
from runner.evaluation.settings import EvaluationSettings
from runner.evaluation.significance import compare
from runner.results.schema import SCHEMAS
from runner.serving.explaining.explanation import Explanation
from runner.serving.phrases import Translation
from runner.settings.schema import Experiment, SystemTable
from runner.settings.validation import sections, setting_names
from runner.systems.kind import KINDS
from runner.systems.reranked import RESCORERS

PROMISED = Path(__file__).parents[1] / "stored" / "surface.txt"
PARTS_OF_METRICS = {name for name, metric in METRICS.items() if metric.part_of}


def usages(name, command):
    yield name
    for parameter in command.params:
        yield from (f"{name} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for inner, subcommand in getattr(command, "commands", {}).items():
        yield from usages(f"{name} {inner}", subcommand)


def types_within(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from types_within(inner)


def choices(kind, prefix=""):
    """The words that settings take."""
    for name, field in kind.model_fields.items():
        for each in types_within(field.annotation):
            if get_origin(each) is Literal:
                yield from (f"choice {prefix}{name}={word}" for word in get_args(each))
    for name, inner in sections(kind).items():
        yield from choices(inner, f"{prefix}{name}.")


def keys(kind, prefix):
    """Of `--json`. Those of an explanation are also its fields in Python."""
    for name, annotation in get_type_hints(kind).items():
        yield prefix + name
        for inner in filter(is_dataclass, types_within(annotation)):
            yield from keys(inner, f"{prefix}{name}.")


def keys_within(value, prefix):
    if isinstance(value, list):
        for item in value:
            yield from keys_within(item, prefix)
    elif isinstance(value, dict):
        for name in value.keys() - PARTS_OF_METRICS:
            yield prefix + name
            yield from keys_within(value[name], f"{prefix}{name}.")


def printed_by_score():
    """No class has its keys as fields."""
    settings, lines = EvaluationSettings(metrics="bleu", samples=2), ["the old king sleeps"]
    scores = score_system(lines, [lines], "en", False, settings)
    system = Scored("output.en", scores, compare([scores], [scores], settings))
    return json.loads(as_json("en", [system], scores))


def surface():
    settings = {*setting_names(Experiment), *setting_names(SystemTable)}
    return {
        *usages("boustro", get_command(app)),
        *(f"boustro export --format {name}" for name in Format),
        *(f"setting {name}" for name in settings),
        *choices(Experiment),
        *choices(SystemTable),
        *keys(Explanation, "key translate "),
        *keys(Translation, "key phrases "),
        *keys(CorpusFacts, "key corpus check "),
        *keys_within(printed_by_score(), "key score "),
        *(f"rescorer {name}" for name in RESCORERS),
        *(f"preset {name}" for name in KINDS),
        *(f"feature {name}" for name in PHRASE_FEATURES),
        *(f"metric {name}" for name in METRICS),
        *(f"column {table}.{f.name} {f.type}" for table in SCHEMAS for f in SCHEMAS[table]),
    }


def test_every_promised_name_is_there_and_every_name_is_promised():
    assert surface() == set(PROMISED.read_text().splitlines())
