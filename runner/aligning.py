"""Aligning a corpus outside a run, by the steps that a run uses."""

import logging
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

from features.alignment.error_rate import score_links
from features.alignment.notation import Gold, Link, check_positions, parse_gold
from features.core.vocabulary import Text
from features.errors import InputError
from features.normal_forms import nfc
from features.settings import AlignmentSettings
from runner.corpus.column import Column
from runner.corpus.dataset import Dataset
from runner.corpus.lines import filled_length, read_lines
from runner.corpus.sample import text_rules_sample
from runner.execution.in_memory import computed, given
from runner.experiment.pairs import Pair, choose_pairs
from runner.pipeline import links
from runner.pipeline.alignment import alignment_of
from runner.planning.datasets import Datasets
from runner.settings.schema import Experiment
from runner.text.pipeline import TextPipeline

_log = logging.getLogger(__name__)
_Sides = list[list[str]]
"""The lines of the source, and those of the target."""
_Learned = tuple[TextPipeline, list[list[str]]]


class Aligned(NamedTuple):
    """Each list has an item for each row. A row that was skipped has no links."""

    source: list[list[str]]
    target: list[list[str]]
    links: list[list[Link]]
    scores: dict[str, float] | None


def align_corpus(experiment: Experiment, all_rows: bool, gold_file: Path | None) -> Aligned:
    """With `all_rows` or a gold file, no row is set aside for dev or test."""
    dataset = Datasets(experiment).dataset()
    pair, settings = _only_pair(experiment, dataset), experiment.alignment
    lines, trained_on = _lines(dataset, pair, all_rows or gold_file is not None)
    gold, gold_lines = _read_gold(gold_file, pair, len(lines[0])) if gold_file else (None, None)
    if gold_lines and experiment.text.tokenize == "none" and all(map(_starts, lines, gold_lines)):
        gold_lines = None  # As with train.align beside train.en: they are there already.
    if gold_lines and settings.file:
        raise InputError(
            f"{gold_file} has sentences of its own beside it, which alignment.file has no lines "
            "for. To score your links, put those sentences first in the corpus, and move the "
            "gold file away from them."
        )
    source, target = (
        _tokens(_learned(code, own, experiment), text, more)
        for code, own, text, more in zip(
            pair, trained_on, lines, gold_lines or ([], []), strict=True
        )
    )
    for row, possible in enumerate(gold.possible if gold else []):
        place = f"{gold_file}, line {row + 1}"
        check_positions(possible, len(source[row]), len(target[row]), place)
    shards = max(len(Column.of(side).shards(experiment.data.shard_size)) for side in lines)
    found = _links(Text.of(source), Text.of(target), pair, settings, shards)
    scores = score_links(found[: len(gold.sure)], gold) if gold else None
    first = len(source) - len(lines[0])
    return Aligned(source[first:], target[first:], found[first:], scores)


def _only_pair(experiment: Experiment, dataset: Dataset) -> Pair:
    first, *others = choose_pairs(experiment.pairs, dataset.languages, str(dataset.path))
    if others:
        raise InputError(f"Links are for one language pair. Name it, as in --pairs {first}.")
    return first


def _lines(dataset: Dataset, pair: Pair, all_rows: bool) -> tuple[_Sides, _Sides]:
    """Those to align, and those that a run would train on."""
    every = trained_on = [_all_lines(dataset, code) for code in pair]
    with suppress(InputError) if all_rows else nullcontext():  # It may be too small for a run.
        trained_on = [list(dataset.references(code, "train")[0]) for code in pair]
    for portion in dataset.portions("train"):
        for note in portion.corpus.reading_notes:
            _log.warning(note)
    if not all_rows and len(trained_on[0]) < len(every[0]):
        _log.warning(
            f"These are the {len(trained_on[0]):,} rows that a run trains on. With --all-rows, "
            f"all {len(every[0]):,} rows are aligned."
        )
    return every if all_rows else trained_on, trained_on


def _all_lines(dataset: Dataset, language: str) -> list[str]:
    """Of the training files. A corpus that lacks the language has blank rows."""
    lines: list[str] = []
    for corpus in (portion.corpus for portion in dataset.portions("train")):
        has_language = corpus.has(language, "train")
        own = corpus.unsplit(language if has_language else corpus.languages[0])
        lines += own if has_language else [""] * len(own)
    return lines


def _read_gold(file: Path, pair: Pair, rows: int) -> tuple[Gold, _Sides | None]:
    """The gold links, and each side's sentences if they are in files beside them."""
    lines = read_lines(file, keep_trailing=True)
    texts = [file.with_name(f"{file.stem}.{code}") for code in pair]
    if not any(text.is_file() for text in texts):
        if filled_length(lines) > rows:
            raise InputError(
                f"{file} has {len(lines):,} lines, and the corpus has only {rows:,} rows. If the "
                f"links are for other sentences, put those in {texts[0]} and {texts[1]}."
            )
        return parse_gold(lines[:rows], str(file)), None
    sentences = [read_lines(text, code) for text, code in zip(texts, pair, strict=True)]
    for text, side in zip(texts, sentences, strict=True):
        if not filled_length(lines) <= len(side) <= len(lines) or len(side) != len(sentences[0]):
            raise InputError(
                f"{file} has {len(lines):,} lines, and {text} has {len(side):,}. Each needs one "
                "line for each sentence pair."
            )
    return parse_gold(lines[: len(sentences[0])], str(file)), sentences


def _starts(lines: list[str], first: list[str]) -> bool:
    return [line.split() for line in lines[: len(first)]] == [nfc(line).split() for line in first]


def _learned(language: str, train: list[str], experiment: Experiment) -> _Learned:
    lines = text_rules_sample(Column.of(train), experiment.data)
    return TextPipeline.train(language, lines, experiment.text)


def _tokens(learned: _Learned, lines: list[str], gold_lines: list[str]) -> list[list[str]]:
    """The gold sentences come first. They keep their own tokens, which the gold links count."""
    pipeline, sentences = learned
    if len(sentences) != len(lines):
        sentences = list(map(pipeline.tokenize, lines))
    gold = [[pipeline.reference(word) or word for word in line.split()] for line in gold_lines]
    return [*gold, *sentences]


def _links(
    source: Text, target: Text, pair: Pair, settings: AlignmentSettings, shards: int
) -> list[list[Link]]:
    texts = given("source", source), given("target", target)
    if settings.file:
        path = links.path_of(settings.file, *pair)
        lines = given("links", links.link_lines(path, len(source)))
        limits = settings.model_dump(include={"max_length", "max_ratio"})
        alignment = computed(links.read_links(lines, *texts, None, name=str(path), **limits))
    else:
        alignment = computed(alignment_of(*texts, pair, settings, settings.mirrored, shards))
    if skipped := len(source) - len(alignment.rows):
        _log.warning(
            f"{skipped:,} of {len(source):,} rows get no links: they have an empty side, or are "
            "over alignment.max_length or alignment.max_ratio."
        )
    return alignment.by_row(len(source))
