"""What each system scores for the CPU time that it takes."""

from collections import defaultdict
from statistics import fmean

from runner.report.blocks import Cell, Curve, Plot, Table, number, tabulate
from runner.report.results import Results
from runner.report.scores import SystemVariant
from runner.store.ledger import Ledger

_TITLE = "Test BLEU against CPU time"
_NOTE = (
    "The time is that of every step from the text to the system's scores, as if it ran alone. "
    "A parser runs in a process of its own, which is not counted. "
    "A system that took a step from another run's cache is left out."
)


def bleu_against_time(results: Results) -> list[Table | Plot]:
    """At the sweep point of the other single tables. Several pairs or seeds give their mean."""
    seconds = _job_seconds(results)
    panels: dict[str, list[Curve]] = {}
    records: list[dict[str, Cell]] = []
    for group, pairs in results.groups.items():
        for system in results.scores.systems:
            timed = [p for p in results.scores.scored(system, pairs) if seconds[p, system]]
            if system.variant != results.variant or not timed:
                continue
            job = fmean(fmean(seconds[pair, system]) for pair in timed)
            bleu = results.scores.mean(system, timed)
            assert bleu is not None
            panels.setdefault(group, []).append(Curve(system.name, [job], [bleu.value]))
            each = results.decoding_seconds(system, timed)
            records.append(
                {
                    "Pair": group,
                    "System": system.name,
                    "BLEU": bleu,
                    "CPU seconds in all": number(job, ",.1f"),
                    "Sentences a CPU second": number(1 / each if each else None, ",.0f"),
                }
            )
    if all(len(points) < 2 for points in panels.values()):
        return []
    ticks = _ticks([curve.x[0] for points in panels.values() for curve in points])
    return [
        Plot("cost", _TITLE, "CPU seconds", "BLEU", panels, _NOTE, ticks, logarithmic=True),
        tabulate("cost", _TITLE, records),
    ]


def _job_seconds(results: Results) -> dict[tuple[str, SystemVariant], list[float]]:
    """For each seed whose steps all have a time."""
    seconds = defaultdict(list)
    for run in results.runs:
        ledger = Ledger(run.folder)
        for entry in run.published:
            if entry.info.get("model"):  # Another toolkit's output has none.
                keys: set[str] = set()
                steps = ledger.behind([entry.key], keys)
                if len(steps) == len(keys) and (total := sum(step.cpu_seconds for step in steps)):
                    system = SystemVariant(run.prefix + entry.info["system"], entry.info["variant"])
                    seconds[entry.pair, system].append(total)
    return seconds


def _ticks(times: list[float]) -> dict[float, str]:
    """Round numbers, from the last below the times to the first above."""
    steps = [digit * 10.0**power for power in range(-3, 9) for digit in (1, 3)]
    lowest = max((step for step in steps if step <= min(times)), default=steps[0])
    highest = min((step for step in steps if step >= max(times)), default=steps[-1])
    return {step: f"{step:,.9g}" for step in steps if lowest <= step <= highest}
