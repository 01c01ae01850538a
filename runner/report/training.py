"""What the results cost: tuning curves, and time per step."""

from itertools import accumulate
from statistics import fmean

from runner.report.blocks import Cell, Curve, Plot, Table, count, number, tabulate
from runner.report.results import Results
from runner.report.scores import SystemVariant


def tuning_curves(results: Results) -> Plot:
    columns = ["system", "variant", "part", "seed", "iteration", "bleu"]
    runs: dict[tuple[SystemVariant, str, str, int], dict[int, float]] = {}
    for row in results.table("tuning", columns).to_pylist():
        if row["bleu"] is not None and row["variant"] == results.variant:
            key = (SystemVariant(row["system"]), row["part"] or "", row["pair"], row["seed"])
            runs.setdefault(key, {})[row["iteration"]] = row["bleu"]
    # A combination repeats the tuning of its parts, which are drawn already.
    curves: dict[tuple[str, tuple[tuple[int, float], ...]], str] = {}
    for key in sorted(runs, key=lambda key: (bool(key[1]), results.scores.place(key[0]), key[1:])):
        system, part, pair, _ = key
        label = f"{system}: {part}" if part else str(system)
        curves.setdefault((pair, tuple(sorted(runs[key].items()))), label)
    panels: dict[str, list[Curve]] = {}
    for (pair, points), label in curves.items():
        panels.setdefault(pair, []).append(Curve(label, *zip(*points, strict=True)))
    note = "Each line is one tuning run. Tuning keeps the weights of its best pass."
    if results.is_grid and panels:
        panels = {"all pairs": _mean_curves([c for panel in panels.values() for c in panel])}
        note = "The best dev BLEU so far, as a mean over each system's pairs and tuning runs."
    title = "Dev BLEU while tuning" + (f" ({results.variant})" if results.variant else "")
    return Plot("tuning", title, "Pass", "Dev BLEU", dict(sorted(panels.items())), note)


def _mean_curves(curves: list[Curve]) -> list[Curve]:
    """A run that has stopped keeps its best, or the mean would jump as runs drop out."""
    means = []
    for label in dict.fromkeys(curve.label for curve in curves):
        own = [curve for curve in curves if curve.label == label]
        passes = max((curve.x for curve in own), key=len)
        best = [list(accumulate(curve.y, max)) for curve in own]
        y = [fmean(run[min(i, len(run) - 1)] for run in best) for i in range(len(passes))]
        means.append(Curve(label, passes, y))
    return means


def time_table(results: Results) -> Table:
    steps: dict[str, list[dict[str, float]]] = {}
    for row in results.timings:
        steps.setdefault(row["step"], []).append(row)
    seconds = {step: sum(row["cpu_seconds"] or 0.0 for row in steps[step]) for step in steps}
    total = sum(seconds.values())
    order = sorted(steps, key=lambda step: -seconds[step])
    if len(small := [step for step in order if seconds[step] < total / 200]) > 1:
        others = f"{len(small)} others"
        steps[others] = [row for step in small for row in steps[step]]
        seconds[others] = sum(seconds[step] for step in small)
        order[-len(small) :] = [others]
    records: list[dict[str, Cell]] = [
        {
            "Step": step,
            "Runs": count(len(steps[step])),
            "CPU seconds": number(seconds[step], ",.1f"),
            "Share, %": number(100 * seconds[step] / total if total else None, ".1f"),
            "Seconds a run": number(seconds[step] / len(steps[step]), ",.2f"),
            "Peak MB": number(
                max(row["peak_memory_mb"] or 0 for row in steps[step]) or None, ",.0f"
            ),
        }
        for step in order
    ]
    note = f"The total is {total:,.0f} CPU seconds."
    if total > 3600:
        note += f" That is {total / 3600:,.1f} core-hours."
    return tabulate("time", "Time per step", records, note)
