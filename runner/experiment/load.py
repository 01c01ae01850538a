"""An experiment from its file and from flags, which win."""

import logging
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from features.errors import InputError
from runner.corpus.lines import read_lines
from runner.experiment.systems import variants
from runner.plugins import anchored_plugins, name_plugins
from runner.settings.schema import Experiment
from runner.settings.tables import Table, as_table, flattened, merged
from runner.settings.validation import SettingError, validated

# Settings that name files, in any table. In a file they are relative to its folder.
_PATHS = re.compile(
    r"(sweep\.)?(corpus|data\.monolingual\..+)|cache\.reuse|(data\.tests|syntax\.parsers)\..+"
    r"|(.+\.)?lm\.arpa\..+|system\..+\.output|(.+\.)?alignment\.file"
)
_SCORER_FILE = re.compile(r"(?:(?<=^lm:)|(?<=,lm:))[^,]+")
_CORPUS_SUFFIXES = {".csv", ".tsv", ".xlsx", ".tmx", ".xliff", ".po", ".jsonl", ".parquet", ".zip"}


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` flags. A value is TOML where it can be, and else text."""
    settings: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(f"--set takes KEY=VALUE, such as search.beam=50, not '{assignment}'.")
        key = key.replace('"', "")
        if key in settings:
            message = f"Warning: --set gives {key} more than once. Only the last is used: {text}"
            logging.getLogger(__name__).warning(message)
        if key.startswith("sweep.") and not text.startswith("["):
            values = [part.strip() for part in text.split(",")]
            settings[key] = values if _PATHS.fullmatch(key) else list(map(_value, values))
        elif _PATHS.fullmatch(key) and not re.fullmatch(r"\[.*\]|\".*\"|'.*'", text):
            settings[key] = text
        else:
            settings[key] = _value(text)
    return settings


def load_experiment(file: Path | None, settings: Mapping[str, Any]) -> Experiment:
    lines = [] if file is None else _read(file)
    from_file = {} if file is None else _parse(file, lines)
    from_flags = _anchored(as_table(settings), Path())
    flagged = dict(flattened(from_flags))
    if isinstance(sweep := from_file.get("sweep"), dict):  # A flag fixes what the file sweeps.
        from_file["sweep"] = as_table({k: v for k, v in flattened(sweep) if k not in flagged})
    table = merged(from_file, from_flags)
    if isinstance(table.get("sweep"), dict):
        table["sweep"] = dict(flattened(table["sweep"]))
    try:
        experiment = validated(Experiment, table)
        name_plugins(experiment.plugins, installed=True)
        points = variants(experiment)
    except SettingError as error:
        if file is None or any(f"{key}.".startswith(f"{error.setting}.") for key in flagged):
            raise
        raise InputError(f"{_place(file, lines, error.setting)}: {error}") from None
    if not all(point.data.experiment.corpora for point in points):
        raise InputError(
            "No corpus is named. Give --corpus PATH, or `corpus` in the experiment file."
        )
    return experiment


def _value(text: str) -> Any:
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except RecursionError:
        raise InputError(f"--set: '{text[:20]}...' is nested too deeply.") from None
    except tomllib.TOMLDecodeError:
        if text.startswith("[") and text.endswith("]"):  # the shell took the quotes
            return [_value(part.strip()) for part in text[1:-1].split(",")]
        return text
    return value if isinstance(value, str | int | float | list | dict) else text


def _read(file: Path) -> list[str]:
    if file.is_dir():
        raise InputError(
            f"{file} is a folder, not an experiment file. Did you mean --corpus {file}?"
        )
    if not file.exists():
        raise InputError(f"There is no experiment file {file}.")
    if file.suffix.lower() in _CORPUS_SUFFIXES:
        raise InputError(f"{file} is not an experiment file. Did you mean --corpus {file}?")
    return read_lines(file)


def _parse(file: Path, lines: list[str]) -> Table:
    try:
        return _anchored(as_table(tomllib.loads("\n".join(lines))), file.parent)
    except SettingError as error:
        raise InputError(f"{_place(file, lines, error.setting)}: {error}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{file} is not valid TOML: {error}. Use straight quotes and plain spaces. A path with "
            "backslashes needs single quotes."
        ) from None
    except RecursionError:
        raise InputError(f"{file} nests its values too deeply to be an experiment file.") from None


def _anchored(value: Any, folder: Path, key: str = "") -> Any:
    """With every path absolute."""
    if isinstance(value, dict):
        return {k: _anchored(v, folder, f"{key}.{k}".lstrip(".")) for k, v in value.items()}
    if key == "plugins":
        return anchored_plugins(value, folder)
    if isinstance(value, list | tuple):
        return [_anchored(item, folder, key) for item in value]
    if key.endswith("rerank.scorers") and isinstance(value, str):
        return _SCORER_FILE.sub(lambda file: _anchored(file[0], folder, "corpus"), value)
    if not _PATHS.fullmatch(key) or not isinstance(value, str | Path):
        return value
    if value == "" or re.search(r"[\0-\x1f]", str(value)):
        raise SettingError(
            key,
            f"The setting {key} cannot be {value!r}: it should be a path. In TOML, a path with "
            "backslashes needs single quotes.",
        )
    if str(value).startswith("spacy:"):  # a package, unless there is such a folder
        place = folder / str(value).removeprefix("spacy:")
        return f"spacy:{place.absolute()}" if place.is_dir() else value
    return str((folder / os.path.expanduser(value)).absolute())


def _place(file: Path, lines: list[str], setting: str) -> str:
    """The file, and the line that sets or opens `setting` if one does."""
    table = ""
    for number, line in enumerate(lines, 1):
        text = re.sub(r"[\s\"']", "", line)
        if header := re.match(r"\[([^\[\],]+)\](#|$)", text):
            table = header[1] + "."
            found = table
        else:
            found = table + text.partition("=")[0] + "."
        if found.startswith(setting + "."):
            return f"{file}, line {number}"
    return str(file)
