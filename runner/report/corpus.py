"""The tables on the text itself: its size, and the unknown words of each test set."""

from statistics import fmean
from typing import Any

from runner.report.blocks import Cell, Table, count, number, tabulate
from runner.report.languages import WORD_ORDER_NOTE, word_order
from runner.report.results import Results
from runner.report.scores import natural_order

_Splits = dict[str, list[dict[str, Any]]]
"""A language's rows of the `corpus` table, one from each of its pairs."""


def corpus_table(results: Results) -> Table:
    records = []
    for head, splits in _languages(results):
        train, dev, test = (_largest(splits, split) for split in ("train", "dev", "test"))
        sentences, words = train.get("sentences"), train.get("words")
        record = head | {
            "Order": word_order(str(head["Language"])),
            "Sentences": count(sentences),
            "Words": count(words),
            "Length": number(words / sentences if words and sentences else None, ".1f"),
            "Vocabulary": count(train.get("vocabulary")),
            "Dev": count(dev.get("sentences")),
            "Test": count(test.get("sentences")),
        }
        for title, column in (("Perplexity", "perplexity"), ("In reverse", "reverse_perplexity")):
            values = [row[column] for split in splits.values() for row in split if row[column]]
            record[title] = number(fmean(values) if values else None, ".1f")
        records.append(record)
    note = (
        "Sentences, words, mean length and vocabulary describe the training set. Dev and Test "
        "count sentences. Perplexity is that of the language model on dev. "
    )
    return tabulate("corpus", "Corpus statistics", records, note + WORD_ORDER_NOTE)


def unknown_word_table(results: Results) -> Table:
    records = []
    for head, splits in _languages(results):
        rows = {split: _largest(splits, split) for split in splits if split != "train"}
        rates = {
            split: number(100 * row["unknown"] / row["words"])
            for split, row in rows.items()
            if row["unknown"] is not None and row["words"]
        }
        if rates:
            records.append(head | {f"{split}, %": rate for split, rate in rates.items()})
    note = "The share of each set's tokens that the training text lacks."
    return tabulate("unknown-words", "Unknown words", records, note)


def unscored_sets(results: Results) -> dict[str, list[str]]:
    """The pairs on which each test set has a source but no references."""
    found = {(row["split"], row["pair"], row["language"]) for row in results.corpus}
    unscored: dict[str, list[str]] = {}
    for split, pair, language in sorted(found):
        source, target = results.languages.get(pair, ("", ""))
        if language == source and (split, pair, target) not in found:
            unscored.setdefault(split, []).append(pair)
    return unscored


def _languages(results: Results) -> list[tuple[dict[str, Cell], _Splits]]:
    """Each language of each run and sweep point, with the cells that name it."""
    found: dict[tuple[str, str, str], _Splits] = {}
    for row in results.corpus:
        key = row["run"] if results.runs.overlap else "", row["variant"] or "", row["language"]
        found.setdefault(key, {}).setdefault(row["split"], []).append(row)
    return [
        (dict(zip(("Run", "Data", "Language"), key, strict=True)), found[key])
        for key in sorted(found, key=lambda key: [*map(natural_order, key)])
    ]


def _largest(splits: _Splits, split: str) -> dict[str, Any]:
    return max(splits.get(split, [{}]), key=lambda row: row.get("sentences") or 0)
