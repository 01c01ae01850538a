"""Where systems differ: by sentence length, in the merge's choices, and sentence by sentence."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from runner.evaluation.metrics import bleu
from runner.report.blocks import Cell, Curve, Number, Plot, ReportSection, Table, tabulate
from runner.report.overview import row_head
from runner.report.results import Results
from runner.report.scores import SystemVariant
from runner.report.sentences import LONGEST, SentenceStatistics, read_sentences

_BANDS = 5


def differences(results: Results) -> ReportSection:
    sentences = read_sentences(results)
    blocks = [*_by_length(results, sentences), _origins(results, sentences)]
    return ReportSection("Where the systems differ", blocks, sentences.examples)


def length_bands(counts: NDArray[np.float64]) -> dict[int, str]:
    """Bands of lengths with about as many sentences each: a label by first length."""
    present = np.flatnonzero(counts)
    shares = (np.cumsum(counts) - counts / 2)[present] / counts.sum()
    starts = present[np.unique((shares * _BANDS).astype(int), return_index=True)[1]].tolist()
    # Sentences too short for a 4-gram have no BLEU, so they get no band of their own.
    starts[1:] = [start for start in starts[1:] if start > bleu.ORDER]
    labels = {}
    for start, end in zip(starts, [*starts[1:], int(present[-1]) + 1], strict=True):
        span = str(start) if end == start + 1 else f"{start}–{end - 1}"
        labels[start] = f"{start}+" if end > LONGEST else span
    return labels


def _by_length(results: Results, sentences: SentenceStatistics) -> list[Table | Plot]:
    sums = sentences.by_length
    if not sums:
        return []
    bands = length_bands(sum(lengths[:, -1] for lengths in sums.values()) + np.zeros(LONGEST + 1))

    def banded(system: SystemVariant, pairs: list[str]) -> dict[str, float]:
        pooled = np.add.reduceat(np.sum([sums[p, system] for p in pairs], axis=0), list(bands))
        scores = zip(
            bands.values(), bleu.Bleu().score(pooled), pooled[:, bleu.TOTALS][:, -1], strict=True
        )
        return {label: float(score) for label, score, ngrams in scores if ngrams}

    def record(
        system: SystemVariant, pairs: list[str], row: dict[str, float], style: str
    ) -> dict[str, Cell]:
        cells = {label: Number(row[label], style) if label in row else None for label in places}
        return {**row_head(results, pairs, system), **cells}

    places = {label: float(place) for place, label in enumerate(bands.values())}
    levels, gains = [], []
    panels: dict[str, list[Curve]] = {}
    for group, members in results.groups.items():
        for system in results.scores.systems:
            if not (pairs := [pair for pair in members if (pair, system) in sums]):
                continue
            levels.append(record(system, pairs, banded(system, pairs), ".2f"))
            comparison = results.against_baseline(system, pairs)
            compared = results.scores.differences(comparison, "bleu", pairs) if comparison else {}
            if comparison and (pairs := [p for p in compared if (p, comparison.baseline) in sums]):
                ours, theirs = (banded(one, pairs) for one in comparison)
                gain = {label: ours[label] - theirs[label] for label in ours if label in theirs}
                gains.append(record(system, pairs, gain, "+.2f"))
                if comparison.baseline.variant == results.variant:
                    curve = Curve(system.name, [places[x] for x in gain], list(gain.values()))
                    panels.setdefault(group, []).append(curve)
    note = "Columns are source lengths in words. Each group is scored as a separate test set."
    note += " It has the sentences of all pairs." if results.is_grid else ""
    title = "BLEU gain over the baseline by sentence length"
    at = f"At {results.variant}." if results.variant else ""
    ticks = {place: label for label, place in places.items()}
    panels = panels if len(bands) > 1 else {}
    return [
        Plot("length-gain", title, "Source words", "BLEU gain", panels, at, ticks, zero_line=True),
        tabulate("length-gain", title, gains, note),
        tabulate("length", "BLEU by sentence length", levels, note, dict.fromkeys(places, max)),
    ]


def _origins(results: Results, sentences: SentenceStatistics) -> Table:
    records = []
    for members in results.groups.values():
        for system in results.scores.systems:
            pairs = [pair for pair in members if (pair, system) in sentences.origins]
            origins = sum((sentences.origins[pair, system] for pair in pairs), Counter[str]())
            for origin, amount in sorted(origins.items(), key=_origin_order):
                record: dict[str, Cell] = {
                    **row_head(results, pairs, system),
                    "Output is the best of": _origin_label(origin),
                    "Share, %": Number(100 * amount / origins.total(), ".1f"),
                }
                records.append(record)
    note = "Over the test sentences. A merge can choose a translation that no part ranks first."
    return tabulate("origins", "Which translation the merge chooses", records, note)


def _origin_order(item: tuple[str, int]) -> tuple[bool, int, str]:
    """Several parts first, then each alone, then none."""
    origin, _ = item
    return not origin, -origin.count("+"), origin


def _origin_label(origin: str) -> str:
    if "+" in origin:
        return origin.replace("+", " and ")
    return f"{origin} alone" if origin else "no part"
