"""The output of `boustro score`, for people and for programs."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from runner.evaluation.metrics import METRICS
from runner.evaluation.scoring import Scores

JSON_FORMAT = 1

Row = dict[str, Any]


class Scored(NamedTuple):
    name: str
    scores: Scores
    tests: Sequence[Row]  # against the baseline, if there is one


def as_json(language: str, systems: Sequence[Scored], baseline: Scores | None) -> str:
    def metrics(scores: Scores) -> Row:
        return {
            name: {
                "value": value,
                "signature": scores.signatures[name],
                "lower_is_better": METRICS[name].lower_is_better,
            }
            for name, value in scores.values.items()
        }

    def results(system: Scored) -> Row:
        tests = {"significance": system.tests} if baseline else {}
        return {"metrics": metrics(system.scores), **tests}

    result = {
        "format": JSON_FORMAT,
        "language": language,
        "sentences": len(systems[0].scores.statistics["bleu"]),
        **results(systems[0]),
        **({"baseline": metrics(baseline)} if baseline else {}),
        "systems": [{"file": system.name, **results(system)} for system in systems],
    }
    return json.dumps(result, indent=2, allow_nan=False)


def as_text(systems: Sequence[Scored], baseline: Scores | None) -> str:
    """Tables of the scores, and below them their signatures."""
    if len(systems) == 1:
        blocks = [_by_metric(systems[0], baseline)]
    else:
        blocks = [_by_system(systems, baseline)]
        blocks += [[system.name, *_by_metric(system, baseline)] for system in systems if baseline]
    signatures = {
        f"{METRICS[name].display_name:8}{signature}": None
        for system in systems
        for name, signature in system.scores.signatures.items()
        if not METRICS[name].part_of
    }
    return "\n\n".join(map("\n".join, [*blocks, list(signatures)]))


def _by_system(systems: Sequence[Scored], baseline: Scores | None) -> list[str]:
    rows = [(system.name, system.scores) for system in systems]
    rows += [("Baseline", baseline)] if baseline else []
    shown = {name: METRICS[name] for name in systems[0].scores.statistics}
    table = [["File", *(m.display_name for m in shown.values())]]
    for name, scores in rows:
        table.append([name, *(f"{scores.values[k]:.{m.decimals}f}" for k, m in shown.items())])
    return _aligned(table)


def _by_metric(scored: Scored, baseline: Scores | None) -> list[str]:
    _, system, tests = scored
    by_test = {(row["metric"], row["test"]): row for row in tests}
    table = [["Metric", "Score"]]
    if baseline:
        table[0] += ["Baseline", "Difference", "95% interval", "p bootstrap", "p randomization"]
    for name, value in system.values.items():
        metric, digits = METRICS[name], METRICS[name].decimals
        cells = [metric.display_name + " (lower wins)" * metric.lower_is_better]
        cells.append(f"{value:.{digits}f}")
        if baseline:
            other = baseline.values[name]
            cells += [f"{other:.{digits}f}", f"{value - other:+.{digits}f}"]
        if bootstrap := by_test.get((name, "bootstrap")):
            cells.append(f"{bootstrap['low']:+.{digits}f} to {bootstrap['high']:+.{digits}f}")
            cells += [_p(bootstrap["p"]), _p(by_test[name, "randomization"]["p"])]
        table.append(cells)
    return _aligned(table)


def _p(p: float) -> str:
    return f"{p:.3f}" if p >= 0.0005 else f"{p:.0e}"


def _aligned(table: list[list[str]]) -> list[str]:
    """Names to the left and numbers to the right. A row may have fewer cells."""
    widths = [max(len(row[i]) for row in table if i < len(row)) for i in range(len(table[0]))]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for name, *cells in table
    ]
