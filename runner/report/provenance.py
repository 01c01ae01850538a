"""What the results were made from: the corpus, the settings and the versions."""

import json
from dataclasses import replace
from typing import Any

from runner.experiment.sweep import changes_data
from runner.report.blocks import Cell, Table, tabulate
from runner.report.runs import Run, Runs
from runner.settings.schema import Experiment
from runner.settings.tables import flattened

_SHOWN_ELSEWHERE = ("pairs", "systems")


def origin(runs: Runs) -> str:
    """A line for the top of the report."""
    corpora = dict.fromkeys(path for run in runs for path in _corpora(run))
    versions = dict.fromkeys(filter(None, (_packages(run).get("boustro") for run in runs)))
    parts = [f"Corpus: {', '.join(corpora)}."] * bool(corpora)
    return " ".join(parts + [f"Made with boustro {' and '.join(versions)}."] * bool(versions))


def settings_table(runs: Runs) -> Table:
    defaults = dict(flattened(Experiment().model_dump(mode="json")))
    settings = {run.name: _settings(run) for run in runs}
    changed = dict.fromkeys(
        key
        for own in settings.values()
        for key, value in own.items()
        if value != defaults.get(key) and key not in _SHOWN_ELSEWHERE
    )
    note = (
        "Those that differ from the defaults, in the latest command. run.json in the run folder "
        "has them all, with a hash of each text."
    )
    keys = sorted(changed, key=lambda key: not changes_data(key))
    columns = {name: {key: own.get(key) for key in keys} for name, own in settings.items()}
    return _by_run("settings", "Settings", ("Setting", "Value"), columns, note)


def version_table(runs: Runs) -> Table:
    columns = {run.name: _packages(run) for run in runs}
    return replace(_by_run("versions", "Versions", ("Package", "Version"), columns), detail=True)


def _by_run(
    name: str,
    title: str,
    header: tuple[str, str],
    columns: dict[str, dict[str, Any]],
    note: str = "",
) -> Table:
    """A row for each key, and a column for each run."""
    titles = [f"{header[1]} in {run}" if len(columns) > 1 else header[1] for run in columns]
    records = (
        {header[0]: key}
        | {t: _spelled(own.get(key)) for t, own in zip(titles, columns.values(), strict=True)}
        for key in dict.fromkeys(key for own in columns.values() for key in own)
    )
    return tabulate(name, title, records, note)


def _settings(run: Run) -> dict[str, Any]:
    """Of the latest command, with the tables of systems that only earlier ones defined."""
    used = {entry.info.get("system") for entry in run.published}
    earlier = {
        name: table
        for experiment in run.folder.experiments()
        for name, table in experiment.get("system", {}).items()
        if name in used
    }
    latest = run.folder.experiment()
    return dict(flattened(latest | {"system": earlier | latest.get("system", {})}))


def _corpora(run: Run) -> list[str]:
    experiment = run.folder.experiment()
    points = experiment.get("sweep", {}).get("corpus") or [experiment.get("corpus") or []]
    return [path for point in points for path in ([point] if isinstance(point, str) else point)]


def _packages(run: Run) -> dict[str, str]:
    return dict(run.folder.description.get("packages", {}))


def _spelled(value: Any) -> Cell:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, list):
        return f"[{', '.join(str(_spelled(item)) for item in value)}]"
    return json.dumps(value, ensure_ascii=False)
