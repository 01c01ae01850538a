"""BLEU against a swept setting: the learning curve, and the beam size."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from runner.experiment.sweep import TRAIN_SIZE
from runner.report.blocks import Cell, Curve, Plot, Table, tabulate
from runner.report.overview import SPREAD_NOTE, set_number
from runner.report.results import Results
from runner.report.scores import SystemVariant

_BEAM = "search.beam"

_Lines = dict[str, dict[int, SystemVariant]]
"""By a curve's label, its system at each value."""


def beam_curves(results: Results) -> list[Table | Plot]:
    lines = _lines(results, _BEAM, lambda info: info["point"][_BEAM])
    return _curves(results, lines, "beam", "Test BLEU against beam size", "Beam size", "d")


def learning_curves(results: Results) -> list[Table | Plot]:
    lines = _lines(results, TRAIN_SIZE, lambda info: info["train_size"])
    title, x_label = "Test BLEU against training size", "Training pairs"
    if not (blocks := _curves(results, lines, "learning-curve", title, x_label, ",d")):
        return []
    panels: dict[str, list[Curve]] = {}
    for group, pairs in results.groups.items():
        for label, line in lines.items():
            found = {size: results.against_baseline(line[size], pairs) for size in sorted(line)}
            gains = {
                x: g for x, c in found.items() if (g := results.scores.gain(c, pairs)) is not None
            }
            if gains:
                panels.setdefault(group, []).append(Curve(label, [*gains], [*gains.values()]))
    title, ticks = "BLEU gain over the baseline against training size", _ticks(lines, ",d")
    note = "The scores table has each gain's interval." if not results.is_grid else ""
    gain = Plot("learning-gain", title, x_label, "BLEU gain", panels, note, ticks, True, True)
    return [*blocks, gain]


def _lines(results: Results, key: str, value_of: Callable[[Mapping[str, Any]], int]) -> _Lines:
    lines: _Lines = {}
    for system in results.scores.systems:
        if key in (info := results.info(system)).get("point", {}):
            rest = re.sub(rf"(^|,){re.escape(key)}=\w+", "", system.variant).lstrip(",")
            lines.setdefault(str(SystemVariant(system.name, rest)), {})[value_of(info)] = system
    return lines


def _ticks(lines: _Lines, style: str) -> dict[float, str]:
    return {x: format(x, style) for x in sorted({x for line in lines.values() for x in line})}


def _curves(
    results: Results, lines: _Lines, name: str, title: str, x_label: str, style: str
) -> list[Table | Plot]:
    scores, ticks = results.scores, _ticks(lines, style)
    if len(ticks) < 2:
        return []
    panels: dict[str, list[Curve]] = {}
    records, note = [], ""
    for group, pairs in results.groups.items():
        for label, line in lines.items():
            done = {x: line[x] for x in sorted(line) if scores.scored(line[x], pairs)}
            common = [pair for pair in pairs if all(scores.by_seed(s, pair) for s in done.values())]
            if bleu := {x: b for x, s in done.items() if (b := scores.mean(s, common))}:
                curve = Curve(label, list(bleu), [score.value for score in bleu.values()])
                panels.setdefault(group, []).append(curve)
                head: dict[str, Cell] = {"Pair": group, "System": label}
                head |= set_number(results, common, done[min(done)])
                records.append(head | {text: bleu.get(int(x)) for x, text in ticks.items()})
                note = SPREAD_NOTE if any(b.spread is not None for b in bleu.values()) else note
    return [
        Plot(name, title, x_label, "BLEU", panels, ticks=ticks, logarithmic=True),
        tabulate(name, title, records, note, best=dict.fromkeys(ticks.values(), max)),
    ]
