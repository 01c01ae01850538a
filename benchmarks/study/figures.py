"""The study's tables and plots, each beside the paper's figure where it has one."""

import re
from collections.abc import Iterable
from dataclasses import replace
from statistics import fmean

from benchmarks.study import paper
from benchmarks.study.metrics import OTHER, SYSTEMS, Study
from benchmarks.study.paper import BIDIRECTIONAL, FORWARD, REVERSE
from runner.report import grid
from runner.report.blocks import Cell, Curve, Plot, Table, count, number, signed, tabulate
from runner.report.export import as_markdown
from runner.report.plots import heat_map, line_plot
from runner.report.scores import METRIC_TITLES, Comparison, ScoreIndex, SystemVariant

ENSEMBLE, JOINT = SystemVariant("ensemble"), SystemVariant("joint")
MERGING, REVERSING = Comparison(BIDIRECTIONAL, FORWARD), Comparison(REVERSE, FORWARD)
_PLACE = re.compile(r"(<!-- table: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def with_tables(page: str, found: Iterable[Table]) -> str:
    """Fill each place between `<!-- table: NAME -->` and `<!-- end -->`."""
    texts = {table.name: as_markdown(replace(table, note="")) for table in found}
    return _PLACE.sub(lambda place: f"{place[1]}{texts[place[2]]}\n{place[3]}", page)


def tables(study: Study) -> list[Table]:
    scores = ScoreIndex(study.metrics)
    return [
        _headline(scores),
        _pairs_won(scores),
        _mean_differences(scores),
        _against_parts(scores),
        grid.word_order_effect(scores, REVERSING),
        _control(scores),
        _against_control(scores),
        _sweep(scores),
        _cost(study, scores),
    ]


def plots(study: Study) -> dict[str, str]:
    scores = ScoreIndex(study.metrics)
    bleu = _bleu_by_beam(scores)
    panels = {"en-ja": [Curve("forward", list(bleu), list(bleu.values()))]}
    ticks: dict[float, str] = {beam: str(beam) for beam in bleu}
    sweep = Plot("sweep", "", "Stack size", "Test BLEU", panels, ticks=ticks, logarithmic=True)
    return {
        "forward": heat_map(grid.score_matrix(scores, FORWARD)),
        "reverse": heat_map(grid.difference_matrix(scores, REVERSING)),
        "bidirectional": heat_map(grid.difference_matrix(scores, MERGING)),
        "sweep": line_plot(sweep),
    }


def _headline(scores: ScoreIndex) -> Table:
    gains, levels = scores.differences(MERGING).values(), scores.by_pair(FORWARD).values()
    merging, reversing = (
        grid.count_wins(scores.differences(each)) for each in (MERGING, REVERSING)
    )
    ours = {
        "Pairs on which bidirectional beats forward": f"{merging.won} of {merging.pairs}",
        "Its mean gain": f"{fmean(gains):+.2f}",
        "Its lowest and highest gain": f"{min(gains):+.2f} to {max(gains):+.2f}",
        "Pairs on which reverse beats forward": f"{reversing.won} of {reversing.pairs}",
        "Forward's score": f"{min(levels):.1f} to {max(levels):.1f}",
    }
    rows = [[*row, theirs] for row, theirs in zip(ours.items(), paper.HEADLINE, strict=True)]
    return Table("headline", "Test BLEU", ["", "Here", "Finch and Sumita"], rows)


def _pairs_won(scores: ScoreIndex) -> Table:
    rows: list[list[Cell]] = []
    for comparison, theirs in paper.PAIRS_WON.items():
        ours = [grid.count_wins(scores.differences(comparison, m), m).share for m in paper.METRICS]
        title = f"{comparison.system} beats {comparison.baseline}"
        rows.append([title, "here", *(number(share, ".1f") for share in ours)])
        rows.append(["", "Finch and Sumita", *(number(share, ".1f") for share in theirs)])
    header = ["", "", *map(METRIC_TITLES.__getitem__, paper.METRICS)]
    return Table("pairs-won", "Share of pairs won, in per cent", header, rows)


def _mean_differences(scores: ScoreIndex) -> Table:
    records = []
    for comparison in paper.PAIRS_WON:
        record: dict[str, Cell] = {"Comparison": str(comparison)}
        for metric in paper.METRICS:
            mean = fmean(scores.differences(comparison, metric).values())
            record[METRIC_TITLES[metric]] = number(mean, "+.3f" if metric == "nist" else "+.2f")
        records.append(record)
    return tabulate("mean-differences", "Mean difference", records)


def _against_parts(scores: ScoreIndex) -> Table:
    forward, reverse, merged = map(scores.by_pair, (FORWARD, REVERSE, BIDIRECTIONAL))
    records: list[dict[str, Cell]] = []
    for name, of in (("The worse part", min), ("Their mean", fmean), ("The better part", max)):
        gains = {pair: merged[pair] - of([forward[pair], reverse[pair]]) for pair in merged}
        won, mean = count(grid.count_wins(gains).won), signed(fmean(gains.values()))
        records.append({"Against": name, "Pairs won": won, "Mean gain": mean})
    return tabulate("parts", "BLEU of bidirectional against its two parts", records)


def _control(scores: ScoreIndex) -> Table:
    comparisons = [Comparison(system, FORWARD) for system in (BIDIRECTIONAL, ENSEMBLE, JOINT)]
    return grid.sign_tests(scores, [*comparisons, Comparison(JOINT, BIDIRECTIONAL)])


def _against_control(scores: ScoreIndex) -> Table:
    records: list[dict[str, Cell]] = []
    for metric in paper.METRICS:
        gains = scores.differences(Comparison(BIDIRECTIONAL, ENSEMBLE), metric)
        won, mean = count(grid.count_wins(gains, metric).won), number(fmean(gains.values()), "+.3f")
        records.append({"Metric": METRIC_TITLES[metric], "Pairs won": won, "Mean difference": mean})
    return tabulate("direction", "Bidirectional against ensemble", records)


def _bleu_by_beam(scores: ScoreIndex) -> dict[int, float]:
    swept = (system for system in scores.systems if system.variant)
    return {int(s.variant.partition("=")[2]): scores.by_pair(s)["en-ja"] for s in swept}


def _sweep(scores: ScoreIndex) -> Table:
    ours = _bleu_by_beam(scores)
    rows = [
        [name, *(number(bleu.get(beam)) for beam in ours)]
        for name, bleu in (("Here", ours), ("Finch and Sumita", paper.BLEU_BY_BEAM))
    ]
    return Table("sweep", "Test BLEU of forward on en-ja", ["Stack size", *map(str, ours)], rows)


def _cost(study: Study, scores: ScoreIndex) -> Table:
    def record(name: str, pairs: int | None, seconds: float) -> dict[str, Cell]:
        each = number(seconds / pairs, ".1f") if pairs else None
        hours = number(seconds / 3600)
        return {"Work": name, "Pairs": count(pairs), "Core-hours": hours, "CPU s a pair": each}

    seconds = study.cpu_seconds
    records = [
        record(name, len(scores.by_pair(SystemVariant(name))), seconds[name]) for name in SYSTEMS
    ]
    records.append(record("Significance tests, perplexities", len(scores.pairs), seconds[OTHER]))
    records.append(record("All", None, sum(seconds.values())))
    return tabulate("cost", "What each system adds to those above it", records)
