"""Steps that make the result tables."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa

from decoding.tuning.passes import Pass, best_pass
from runner.pipeline.scoring import Measures
from runner.pipeline.text import Lines, word_counts
from runner.results.schema import SCHEMAS
from runner.steps.ref import Ref
from runner.steps.step import Step, step

if TYPE_CHECKING:
    from decoding.nbest import NBest
    from features.core.vocabulary import Text
    from runner.evaluation.scoring import Scores
    from runner.text.pipeline import TextPipeline

Tables = dict[str, pa.Table]


class SplitResults(NamedTuple):
    """What a system gave on dev or on a test set."""

    output: Ref[Tables]
    scores: Step[Scores] | None
    """None for a set without references."""
    source: Ref[Text]
    measures: Mapping[str, Ref[Measures]]


@step("output", memory=15)
def output(
    lists: Ref[NBest],
    pipeline: Ref[TextPipeline],
    source: Ref[Lines],
    target: Ref[Lines] | None,
    common_form: Ref[TextPipeline] | None = None,
    *,
    size: int,
) -> Tables:
    """A split's rows of `translations` and `nbest`, but for the columns that name the system."""
    top = lists.value.top(max(size, 1))
    owners, best = top.owners(), top.first[:-1]
    if pipeline.value.settings.tokenize == "none":
        written = _spaced(top.hypotheses)
    else:
        hints = map(source.value[0].__getitem__, owners.tolist())
        written = pa.array(
            map(pipeline.value.detokenize, top.hypotheses.tokens(), hints), pa.string()
        )
    if common_form:
        written = pa.array(map(common_form.value.reference, written.to_pylist()), pa.string())
    translations = _sentence_columns(written.take(best), common_form or pipeline, source, target)
    translations |= {
        "origin": _origins(top),
        "intermediate": None
        if top.intermediate is None
        else _spaced(top.intermediate.select(best)),
    }
    width, count = len(top.names), len(owners)
    names = pa.array(top.names).take(np.tile(np.arange(width), count))
    nbest = {
        "sentence": owners,
        "rank": np.arange(count) - top.first[owners],
        "hypothesis": written,
        "score": top.scores,
        "features": pa.MapArray.from_arrays(
            np.arange(count + 1) * width, names, top.values.ravel()
        ),
    }
    return {
        "translations": _filled(translations),
        "nbest": pa.table(nbest).slice(0, count if size else 0),
    }


@step("outside-output")
def outside_output(
    lines: Ref[list[str]], form: Ref[TextPipeline], source: Ref[Lines], target: Ref[Lines] | None
) -> Tables:
    """Another toolkit's lines, with the case and punctuation that the references keep."""
    written = pa.array(map(form.value.reference, lines.value), pa.string())
    return {"translations": _filled(_sentence_columns(written, form, source, target))}


@step("tables")
def system_tables(
    splits: Mapping[str, SplitResults],
    tuning: Mapping[str, Ref[list[Pass]]],
    measures: Mapping[str, Mapping[str, Ref[Measures]]],
    *,
    identity: dict[str, Any],
) -> Tables:
    """`tuning` is by part of the system, and `measures` are further ones by split."""
    parts: dict[str, list[pa.Table]] = {"translations": [], "nbest": [], "metrics": []}

    def add(name: str, split: str, table: pa.Table) -> None:
        parts[name].append(_completed(name, table, identity | {"split": split}))

    def add_metrics(split: str, *found: Measures) -> None:
        rows = [{"metric": m, "value": v, "signature": s} for f in found for m, (v, s) in f.items()]
        add("metrics", split, pa.Table.from_pylist(rows))

    for split, results in splits.items():
        tables, lengths = results.output.value, results.source.value.sentences.lengths
        translations = tables["translations"].append_column("source_length", pa.array(lengths))
        if results.scores:
            scores = results.scores.value
            counts = scores.statistics["bleu"]
            statistics = pa.FixedSizeListArray.from_arrays(counts.ravel(), counts.shape[1])
            translations = translations.append_column("bleu_statistics", statistics)
            main = {name: (value, scores.signatures[name]) for name, value in scores.values.items()}
            add_metrics(split, main, *(each.value for each in results.measures.values()))
        add("translations", split, translations)
        if "nbest" in tables:
            add("nbest", split, tables["nbest"])
    for split, more in measures.items():
        add_metrics(split, *(each.value for each in more.values()))
    parts["tuning"] = [_tuning_table(p.value, identity | {"part": n}) for n, p in tuning.items()]
    return {name: pa.concat_tables(tables) for name, tables in parts.items() if tables}


@step("significance")
def significance_table(
    tests: Sequence[Ref[list[dict[str, Any]]]], *, rows: list[dict[str, Any]]
) -> Tables:
    """`rows` says what each test compares."""
    found = [row | result for row, test in zip(rows, tests, strict=True) for result in test.value]
    return {"significance": pa.Table.from_pylist(found, SCHEMAS["significance"])} if found else {}


@step("corpus", memory=1)
def corpus_table(
    perplexity: Ref[float] | None,
    reverse_perplexity: Ref[float] | None,
    source: Mapping[str, Ref[Text]],
    target: Mapping[str, Ref[Text]],
    *,
    languages: list[str],
    max_length: int,
    max_ratio: float,
    variant: str = "",
) -> Tables:
    """The texts are by split, and the perplexities are those of the target's dev set."""
    from features.bitext import usable_rows

    total = len(source["train"].value)
    usable = usable_rows(source["train"].value, target["train"].value, max_length, max_ratio)
    dropped = total - len(usable)
    if dropped > total / 20:
        logging.getLogger(__name__).warning(
            f"{'-'.join(languages)}: skipped {dropped:,} of {total:,} training pairs, which have "
            "an empty side or are over alignment.max_length or alignment.max_ratio."
        )
    measured = {"perplexity": perplexity, "reverse_perplexity": reverse_perplexity}
    perplexities = {column: each.value for column, each in measured.items() if each}
    rows = [
        {
            "language": language,
            "split": split,
            "sentences": len(text.value),
            "words": len(text.value.sentences.words),
            "vocabulary": np.count_nonzero(word_counts(text.value)),
            "dropped": dropped if split == "train" else 0,
            "unknown": 0 if split == "train" else _unknown_words(text.value, texts["train"].value),
            "variant": variant,
        }
        | (perplexities if texts is target and split == "dev" else {})
        for language, texts in zip(languages, (source, target), strict=True)
        for split, text in texts.items()
    ]
    return {"corpus": pa.Table.from_pylist(rows, SCHEMAS["corpus"])}


def _unknown_words(text: Text, train: Text) -> int:
    from features.core.vocabulary import UNKNOWN

    return int(np.count_nonzero(text.under(train.vocabulary).words == UNKNOWN))


def _sentence_columns(
    written: pa.Array, form: Ref[TextPipeline], source: Ref[Lines], target: Ref[Lines] | None
) -> dict[str, Any]:
    return {
        "sentence": np.arange(len(written)),
        "source": source.value[0],
        "hypothesis": written,
        "reference": list(map(form.value.reference, target.value[0])) if target else None,
    }


def _filled(columns: Mapping[str, Any]) -> pa.Table:
    return pa.table({name: column for name, column in columns.items() if column is not None})


def _tuning_table(passes: list[Pass], constants: dict[str, Any]) -> pa.Table:
    rows = [
        constants | vars(done) | {"iteration": number, "kept": done is best_pass(passes)}
        for number, done in enumerate(passes, 1)
    ]
    return pa.Table.from_pylist(rows, SCHEMAS["tuning"])


def _completed(name: str, table: pa.Table, constants: dict[str, Any]) -> pa.Table:
    columns = [
        table[field.name].cast(field.type)
        if field.name in table.column_names
        else pa.repeat(pa.scalar(constants.get(field.name), field.type), len(table))
        for field in SCHEMAS[name]
    ]
    return pa.Table.from_arrays(columns, schema=SCHEMAS[name])


def _spaced(text: Text) -> pa.Array:
    import pyarrow.compute as pc

    words = pa.array(text.vocabulary.words).take(text.sentences.words)
    return pc.binary_join(pa.ListArray.from_arrays(text.sentences.offsets, words), " ")


def _origins(lists: NBest) -> list[str] | None:
    origins = lists.origins()
    return None if origins is None else list(map("+".join, origins))
