"""The tables of Finch and Sumita (2009) over many language pairs, from the scores alone."""

from collections.abc import Mapping, Sequence
from math import comb
from statistics import fmean
from typing import Literal, NamedTuple

from runner.evaluation.metrics import METRICS
from runner.report.blocks import Cell, Table, count, number, probability, signed, tabulate
from runner.report.languages import WORD_ORDER_NOTE, word_order
from runner.report.scores import METRIC_TITLES, Comparison, ScoreIndex, SystemVariant

DEPENDENCE_NOTE = (
    "Pairs that share a language are not independent, so the sign test's p is too small."
)
_TIE = 1e-9  # Means over seeds can differ by rounding alone.


class WinCounts(NamedTuple):
    """On how many language pairs a system won, lost and tied."""

    won: int
    lost: int
    tied: int

    @property
    def pairs(self) -> int:
        return sum(self)

    @property
    def share(self) -> float | None:
        return 100 * self.won / self.pairs if self.pairs else None

    @property
    def p(self) -> float:
        return sign_test(self.won, self.lost)


def count_wins(differences: Mapping[str, float], metric: str = "bleu") -> WinCounts:
    sign = -1 if METRICS[metric].lower_is_better else 1
    won = sum(sign * difference > _TIE for difference in differences.values())
    lost = sum(sign * difference < -_TIE for difference in differences.values())
    return WinCounts(won, lost, len(differences) - won - lost)


def score_matrix(scores: ScoreIndex, system: SystemVariant, metric: str = "bleu") -> Table:
    title = f"{METRIC_TITLES[metric]} of {system}"
    return _matrix(scores, f"{metric}-{system}", title, scores.by_pair(system, metric), "level")


def difference_matrix(scores: ScoreIndex, comparison: Comparison, metric: str = "bleu") -> Table:
    name = f"{metric}-{comparison.system}-minus-{comparison.baseline}"
    title = f"{METRIC_TITLES[metric]}: {comparison}"
    return _matrix(scores, name, title, scores.differences(comparison, metric), "difference")


def _matrix(
    scores: ScoreIndex,
    name: str,
    title: str,
    values: Mapping[str, float],
    heat: Literal["level", "difference"],
) -> Table:
    cell = signed if heat == "difference" else number
    cells = {scores.languages[pair]: cell(value) for pair, value in values.items()}
    sources = sorted({source for source, _ in cells})
    targets = sorted({target for _, target in cells})
    rows = [[target, *(cells.get((source, target)) for source in sources)] for target in targets]
    note = "Source languages are in columns, target languages in rows."
    return Table(name, title, ["Target / source", *sources], rows, note, heat)


def pairs_won(scores: ScoreIndex, comparisons: Sequence[Comparison]) -> Table:
    records = []
    for comparison in comparisons:
        record: dict[str, Cell] = {"Comparison": str(comparison).replace(" − ", " beats ")}
        record["Pairs"] = count(len(scores.differences(comparison)))
        for metric in scores.metrics:
            share = count_wins(scores.differences(comparison, metric), metric).share
            record[METRIC_TITLES[metric]] = number(share, ".1f")
        records.append(record)
    note = "On an error rate (WER, PER, TER) the lower score wins. A tie is not a win."
    return tabulate("pairs-won", "Share of pairs won, in per cent", records, note)


def sign_test(wins: int, losses: int) -> float:
    """The exact two-sided p of a count this uneven, if wins and losses were equally likely."""
    # Python's own integers, since NumPy's would overflow.
    trials, fewer = int(wins + losses), int(min(wins, losses))
    tail = sum(comb(trials, count) for count in range(fewer + 1))
    return min(1.0, 2 * tail / 2**trials)


def sign_tests(scores: ScoreIndex, comparisons: Sequence[Comparison]) -> Table:
    records = (
        {"Comparison": str(comparison), **_win_cells(differences)}
        for comparison in comparisons
        if (differences := scores.differences(comparison))
    )
    note = f"p is from a two-sided sign test, without the ties. {DEPENDENCE_NOTE}"
    return tabulate("sign-test", "BLEU differences over pairs", records, note)


def word_order_effect(scores: ScoreIndex, comparison: Comparison) -> Table:
    groups: dict[str, dict[str, float]] = {}
    for pair, difference in scores.differences(comparison).items():
        if order := word_order(scores.languages[pair][1]):
            groups.setdefault(order, {})[pair] = difference
    records = ({"Target order": order, **_win_cells(groups[order])} for order in sorted(groups))
    title = f"BLEU by the target's word order: {comparison}"
    return tabulate(
        "word-order",
        title,
        records,
        f"{WORD_ORDER_NOTE} Targets of unknown order are left out. {DEPENDENCE_NOTE}",
    )


def _win_cells(differences: Mapping[str, float]) -> dict[str, Cell]:
    wins = count_wins(differences)
    return {
        "Pairs": count(wins.pairs),
        "Won": count(wins.won),
        "Lost": count(wins.lost),
        "Tied": count(wins.tied),
        "Won, %": number(wins.share, ".1f"),
        "Mean": signed(fmean(differences.values())),
        "Lowest": signed(min(differences.values())),
        "Highest": signed(max(differences.values())),
        "p": probability(wins.p),
    }
