"""One pass over the `translations` table, a pair at a time, so a grid never fills memory."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from runner.evaluation.metrics import bleu
from runner.report.alignments import alignments_of
from runner.report.blocks import Example, Examples
from runner.report.languages import writing_direction
from runner.report.results import Results
from runner.report.scores import Comparison, SystemVariant

LONGEST = 200
"""Longer sentences are counted as this long."""
_STATISTICS = bleu.REFERENCE_LENGTH + 1


@dataclass
class SentenceStatistics:
    by_length: dict[tuple[str, SystemVariant], NDArray[np.float64]] = field(default_factory=dict)
    """[source length, statistic]: BLEU's sums, a mean over seeds, and last the sentence count."""
    origins: dict[tuple[str, SystemVariant], Counter[str]] = field(default_factory=dict)
    examples: list[Examples] = field(default_factory=list)


def read_sentences(results: Results) -> SentenceStatistics:
    sentences = SentenceStatistics()
    for pair, table in results.runs.translations(results.split):
        if pair not in results.scores.languages:
            continue
        outputs = _by_system(table.filter(pc.field("bleu_statistics").is_valid()))
        for system, runs in outputs.items():
            sums = [_by_length(rows) for rows in runs.values()]
            sentences.by_length[pair, system] = np.mean(sums, axis=0)
            origins = pa.concat_tables(runs.values())["origin"].fill_null("").value_counts()
            counts = Counter({row["values"]: row["counts"] for row in origins.to_pylist()})
            if any(counts):
                sentences.origins[pair, system] = counts
        if comparison := results.headline([pair]):
            ours, theirs = (outputs.get(system, {}) for system in comparison)
            for seed in sorted(ours.keys() & theirs.keys())[:1]:
                if ours[seed]["sentence"].equals(theirs[seed]["sentence"]):
                    examples = _examples(results, pair, comparison, ours[seed], theirs[seed])
                    sentences.examples += [examples] if examples.gains or examples.losses else []
    return sentences


def _by_system(table: pa.Table) -> dict[SystemVariant, dict[int, pa.Table]]:
    """Each system's rows by seed, in the order of the sentences."""
    keys = ["system", "variant", "seed"]
    table = table.sort_by("sentence")
    rows = table.select(keys).append_column("row", pa.array(np.arange(len(table))))
    groups = rows.group_by(keys, use_threads=False).aggregate([("row", "list")])
    outputs: dict[SystemVariant, dict[int, pa.Table]] = {}
    for key, indices in zip(groups.select(keys).to_pylist(), groups["row_list"], strict=True):
        system = SystemVariant(key["system"], key["variant"])
        outputs.setdefault(system, {})[key["seed"]] = table.take(indices.values)
    return outputs


def _statistics(rows: pa.Table) -> NDArray[np.float64]:
    flat = pc.list_flatten(rows["bleu_statistics"].fill_null([0] * _STATISTICS))
    return flat.to_numpy().reshape(len(rows), _STATISTICS).astype(np.float64)


def _by_length(rows: pa.Table) -> NDArray[np.float64]:
    lengths = np.minimum(rows["source_length"].fill_null(0).to_numpy(), LONGEST)
    columns = [*_statistics(rows).T, np.ones(len(rows))]
    return np.stack([np.bincount(lengths, column, LONGEST + 1) for column in columns], axis=1)


def _sentence_bleu(rows: pa.Table) -> NDArray[np.float64]:
    """BLEU+1 (Lin and Och 2004), which is not 0 when no 4-gram matches."""
    statistics = _statistics(rows)
    for counts in (bleu.MATCHES, bleu.TOTALS):
        statistics[:, counts][:, 1:] += 1
    return bleu.Bleu().score(statistics) * (statistics[:, 0] > 0)


def _examples(
    results: Results, pair: str, comparison: Comparison, ours: pa.Table, theirs: pa.Table
) -> Examples:
    gains = _sentence_bleu(ours) - _sentence_bleu(theirs)
    # A sentence of a word or two jumps from 0 to 100 and shows nothing.
    lengths = _statistics(ours)[:, bleu.REFERENCE_LENGTH]
    gains[lengths < min(bleu.ORDER, np.median(lengths))] = 0

    def largest(sign: int) -> list[int]:
        chosen: dict[str, int] = {}  # By source: a test set may repeat a sentence.
        for index in np.argsort(-sign * gains, kind="stable").tolist():
            if sign * gains[index] <= 0 or len(chosen) == (3 if results.is_grid else 5):
                break
            chosen.setdefault(ours["source"][index].as_py(), index)
        return list(chosen.values())

    chosen = np.array(largest(1) + largest(-1), np.int64)
    own, other = (table.take(chosen).to_pylist() for table in (ours, theirs))
    examples = [
        Example(
            row["sentence"],
            gain,
            row["source"] or "",
            row["reference"] or "",
            base["hypothesis"] or "",
            row["hypothesis"] or "",
            *alignments,
        )
        for row, base, gain, *alignments in zip(
            own,
            other,
            gains[chosen].tolist(),
            alignments_of(results, pair, comparison.baseline, other),
            alignments_of(results, pair, comparison.system, own),
            strict=True,
        )
    ]
    source_direction, target_direction = (
        writing_direction(ours[name][:50].drop_null().to_pylist())
        for name in ("source", "reference")
    )
    return Examples(
        pair,
        str(comparison.system),
        str(comparison.baseline),
        [example for example in examples if example.gain > 0],
        [example for example in examples if example.gain < 0],
        source_direction,
        target_direction,
        results.scores.languages[pair][1],
    )
