"""The tables that every run has: scores, significance tests and signatures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from runner.report.blocks import Cell, Plot, Table, count, probability, signed, tabulate
from runner.report.export import as_text
from runner.report.results import Results, results_by_split
from runner.report.runs import Runs
from runner.report.scores import BEST_SCORE, METRIC_TITLES, Comparison, SystemVariant

GAIN_NOTE = "Gain is in BLEU over the baseline, with its 95% paired bootstrap interval."
SPREAD_NOTE = "± is the standard deviation between tuning runs."

_Block = TypeVar("_Block", bound=Table | Plot)


def row_head(results: Results, pairs: Sequence[str], system: SystemVariant) -> dict[str, Cell]:
    """The cells that say what a row is about."""
    head: dict[str, Cell] = {"Pair": pairs[0], "System": str(system)}
    if len(pairs) > 1:
        head = {"System": str(system), "Pairs": count(len(results.scores.scored(system, pairs)))}
    return head | set_number(results, pairs, system)


def set_number(results: Results, pairs: Sequence[str], system: SystemVariant) -> dict[str, Cell]:
    """A cell that tells test sets of the same name apart, if there are such."""
    if not (numbers := results.across.test_sets):
        return {}
    own = sorted({numbers[pair, system] for pair in pairs if (pair, system) in numbers})
    return {"Test set": ", ".join(map(str, own or [1]))}


def named_for_split(block: _Block, results: Results) -> _Block:
    """Only the main test set goes without its name."""
    if results.split == "test":
        return block
    title = block.title.removeprefix("Test ")
    title = f"{title[0].upper()}{title[1:]}, on {results.split}"
    return replace(block, name=f"{block.name}-on-{results.split}", title=title)


def gain_cells(
    results: Results, pairs: Sequence[str], comparison: Comparison | None
) -> dict[str, Cell]:
    """The gain in BLEU, and on a single pair its bootstrap test."""
    test = results.test(pairs[0], comparison, "bootstrap") if len(pairs) == 1 else {}
    return {
        "Gain": signed(results.scores.gain(comparison, pairs)),
        "Low": signed(test.get("low")),
        "High": signed(test.get("high")),
        "p": probability(test.get("p")),
    }


def score_table(results: Results, groups: Mapping[str, list[str]], metrics: Sequence[str]) -> Table:
    """A row for each group of pairs and each system."""
    scores, records, spread = results.scores, [], False
    baselines: set[str] = set()
    for pairs in groups.values():
        for system in scores.systems:
            if not (bleu := scores.mean(system, pairs)):
                continue
            if comparison := results.against_baseline(system, pairs):
                baselines.add(comparison.baseline.name)
            spread |= bleu.spread is not None
            records.append(
                {
                    **row_head(results, pairs, system),
                    "BLEU": bleu,
                    **gain_cells(results, pairs, comparison),
                    **{METRIC_TITLES[m]: scores.mean(system, pairs, m) for m in metrics},
                }
            )
    pooled = any(len(pairs) > 1 for pairs in groups.values())
    notes = []
    if baselines:
        method = "on the pairs that both have" if pooled else "with its 95% bootstrap interval"
        notes.append(f"Gain is in BLEU over {' or '.join(sorted(baselines))}, {method}.")
    if spread:
        notes.append(SPREAD_NOTE)
    title = "Test scores, mean over pairs" if pooled else "Test scores"
    return tabulate("scores", title, records, " ".join(notes), BEST_SCORE)


def print_scores(run: Path) -> None:
    """Print each system's scores on each test set: by pair for a few pairs, else their means."""
    tables = [
        named_for_split(score_table(results, results.groups, ["chrf", "ter"]), results)
        for results in results_by_split(Runs(run))
    ]
    if tables[0].rows:
        print("\n\n".join(map(as_text, tables)))


def metric_table(results: Results) -> Table:
    scores = results.scores
    records = (
        {
            **row_head(results, pairs, system),
            **{METRIC_TITLES[name]: scores.mean(system, pairs, name) for name in scores.metrics},
        }
        for pairs in results.groups.values()
        for system in scores.systems
        if scores.scored(system, pairs)
    )
    title = "All metrics" + (", mean over pairs" if results.is_grid else "")
    note = "WER, PER and TER are error rates: lower is better."
    return tabulate("metrics", title, records, note, BEST_SCORE)


def significance_table(results: Results) -> Table:
    records = []
    for pair in results.scores.pairs:
        for comparison in results.comparisons:
            # A grid's other metrics would fill thousands of rows.
            for metric in ["bleu"] if results.is_grid else results.scores.metrics:
                bootstrap = results.test(pair, comparison, "bootstrap", metric)
                randomization = results.test(pair, comparison, "randomization", metric)
                if either := bootstrap or randomization:
                    record: dict[str, Cell] = {
                        "Pair": pair,
                        "Comparison": str(comparison),
                        "Metric": METRIC_TITLES[metric],
                        "Difference": signed(either["difference"]),
                        "Low": signed(bootstrap.get("low")),
                        "High": signed(bootstrap.get("high")),
                        "p, bootstrap": probability(bootstrap.get("p")),
                        "p, randomization": probability(randomization.get("p")),
                    }
                    records.append(record)
    note = (
        "Low and High are the ends of the 95% paired bootstrap interval. Several tuning runs are "
        "tested together. The p values are not corrected for the number of comparisons."
    )
    return tabulate("significance", "Significance tests", records, note)


def signature_table(results: Results) -> Table:
    """What a paper must cite for its scores to be comparable."""
    targets: dict[tuple[str, str], set[str]] = {}
    columns = ["metric", "signature", "pair"]
    for row in results.metrics.group_by(columns).aggregate([]).to_pylist():
        languages = results.languages.get(row["pair"])
        if languages and row["signature"] and row["metric"] in METRIC_TITLES:
            targets.setdefault((row["metric"], row["signature"]), set()).add(languages[1])
    records: list[dict[str, Cell]] = [
        {"Metric": title, "Signature": key[1], "Targets": " ".join(sorted(targets[key]))}
        for metric, title in METRIC_TITLES.items()
        for key in sorted(targets)
        if key[0] == metric
    ]
    return replace(tabulate("signatures", "Metric signatures", records), detail=True)
