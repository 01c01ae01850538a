"""The output of `boustro score`, for people and for programs."""

import json
from collections.abc import Sequence
from typing import Any

from runner.evaluation.metrics import METRICS
from runner.evaluation.scoring import Scores

JSON_FORMAT = 1

Row = dict[str, Any]


def as_json(language: str, system: Scores, baseline: Scores | None, tests: Sequence[Row]) -> str:
    def metrics(scores: Scores) -> Row:
        return {
            name: {
                "value": value,
                "signature": scores.signatures[name],
                "lower_is_better": METRICS[name].lower_is_better,
            }
            for name, value in scores.values.items()
        }

    result = {
        "format": JSON_FORMAT,
        "language": language,
        "sentences": len(system.statistics["bleu"]),
        "metrics": metrics(system),
    }
    if baseline:
        result |= {"baseline": metrics(baseline), "significance": tests}
    return json.dumps(result, indent=2, allow_nan=False)


def as_text(system: Scores, baseline: Scores | None, tests: Sequence[Row]) -> str:
    """A table of the scores, and below it their signatures."""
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
    signatures = [
        f"{METRICS[name].display_name:8}{signature}"
        for name, signature in system.signatures.items()
        if not METRICS[name].part_of
    ]
    return "\n".join([*_aligned(table), "", *signatures])


def _p(p: float) -> str:
    return f"{p:.3f}" if p >= 0.0005 else f"{p:.0e}"


def _aligned(table: list[list[str]]) -> list[str]:
    """Names to the left and numbers to the right. A row may have fewer cells."""
    widths = [max(len(row[i]) for row in table if i < len(row)) for i in range(len(table[0]))]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for name, *cells in table
    ]
