"""Remarks on what a report lacks, and why."""

from collections.abc import Iterator, Sequence

from runner.report.blocks import plural
from runner.report.corpus import unscored_sets
from runner.report.results import Results
from runner.report.runs import Run
from runner.store.status import read_status


def limits(by_split: Sequence[Results]) -> Iterator[str]:
    """Call it last, since only the tables ask for the tests between runs."""
    main, runs = by_split[0], by_split[0].runs
    for run in runs:
        yield from _unfinished(run, f"The run {run.name}" if len(runs) > 1 else "The run")
    if main.split == "dev":
        yield "These scores are on dev, which the systems were tuned on, so they are too high."
    for split, pairs in unscored_sets(main).items():
        yield (
            f"The set {split} has no references for {_listed(pairs)}, so it is not scored there. "
            "Its translations are in the `translations` table."
        )
    for results in by_split:
        if pairs := sorted({pair for pair, _ in results.across.test_sets}):
            yield (
                f"On {_listed(pairs)}, the test sets named {results.split} differ in their source, "
                "their references or how they were scored. Systems with different test sets are "
                "not tested against each other, and their scores cannot be compared. The column "
                "Test set tells them apart."
            )
    if untested := sorted(set().union(*(results.across.untested for results in by_split))):
        yield (
            f"The sentence scores of {', '.join(untested)} are no longer cached, so there are no "
            "tests against other runs. Repeat `boustro run` there to have them."
        )


def _unfinished(run: Run, name: str) -> Iterator[str]:
    status = read_status(run.folder)
    pairs = status.pairs if status else {}
    if open_pairs := [pair for pair in pairs.values() if pair.left]:
        failed = sum(pair.state == "failed" for pair in open_pairs)
        yield (
            f"{name} is unfinished: results are missing for {len(open_pairs)} of its "
            f"{plural(len(pairs), 'pair')}{f', and {failed} failed' if failed else ''}. "
            "See `boustro status`."
        )


def _listed(pairs: Sequence[str]) -> str:
    return ", ".join(pairs) if len(pairs) <= 6 else plural(len(pairs), "pair")
