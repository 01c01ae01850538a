"""Steps that make the result tables."""

import logging
from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from decoding.nbest import NBest
from decoding.tuning.passes import Pass, best_pass
from features.bitext import usable_rows
from features.core.vocabulary import Text
from runner.results.schema import SCHEMAS
from runner.text.pipeline import TextPipeline

Tables = dict[str, pa.Table]


def output(
    lists: NBest,
    pipeline: TextPipeline,
    source: list[list[str]],
    target: list[list[str]],
    size: int,
) -> Tables:
    """A split's rows of `translations` and `nbest`, but for the columns that name the system."""
    top = lists.top(max(size, 1))
    owners, best = top.owners(), top.first[:-1]
    if pipeline.settings.tokenize == "none":
        written = _spaced(top.hypotheses)
    else:
        hints = map(source[0].__getitem__, owners.tolist())
        written = pa.array(map(pipeline.detokenize, top.hypotheses.tokens(), hints), pa.string())
    translations = {
        "sentence": np.arange(len(top)),
        "source": source[0],
        "hypothesis": written.take(best),
        "reference": list(map(pipeline.reference, target[0])),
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
        "translations": pa.table({name: c for name, c in translations.items() if c is not None}),
        "nbest": pa.table(nbest).slice(0, count if size else 0),
    }


def system_tables(*values: Any, roles: list[str], identity: dict[str, Any]) -> Tables:
    """A role is "KIND DETAIL": a split's output or measures, or a part's tuning."""
    given = dict(zip(roles, values, strict=True))
    parts: dict[str, list[pa.Table]] = defaultdict(list)
    for role, value in given.items():
        kind, _, detail = role.partition(" ")
        constants = identity | {"split": detail}
        if kind == "output":
            statistics = given[f"scores {detail}"].statistics["bleu"]
            rows = pa.FixedSizeListArray.from_arrays(statistics.ravel(), statistics.shape[1])
            translations = value["translations"].append_column("bleu_statistics", rows)
            lengths = given[f"source {detail}"].sentences.lengths
            translations = translations.append_column("source_length", pa.array(lengths))
            parts["translations"].append(_completed("translations", translations, constants))
            parts["nbest"].append(_completed("nbest", value["nbest"], constants))
        elif kind == "tuning":
            parts["tuning"].append(_tuning_table(value, identity | {"part": detail}))
        elif kind != "source":
            if kind == "scores":
                value = {name: (v, value.signatures[name]) for name, v in value.values.items()}
            rows = [{"metric": m, "value": v, "signature": s} for m, (v, s) in value.items()]
            parts["metrics"].append(_completed("metrics", pa.Table.from_pylist(rows), constants))
    return {name: pa.concat_tables(tables) for name, tables in parts.items()}


def significance_table(*tests: list[dict[str, Any]], rows: list[dict[str, Any]]) -> Tables:
    found = [row | result for row, results in zip(rows, tests, strict=True) for result in results]
    return {"significance": pa.Table.from_pylist(found, SCHEMAS["significance"])} if found else {}


def corpus_table(
    forward: float,
    reverse: float,
    *texts: Text,
    languages: list[str],
    max_length: int,
    max_ratio: float,
) -> Tables:
    """`texts` are the train, dev and test tokens of the source, then of the target."""
    total = len(texts[0])
    dropped = total - len(usable_rows(texts[0], texts[3], max_length, max_ratio))
    if dropped > total / 20:
        logging.getLogger(__name__).warning(
            f"{'-'.join(languages)}: skipped {dropped:,} of {total:,} training pairs, which have "
            "an empty side or pass alignment.max_length or alignment.max_ratio."
        )
    rows = [
        {
            "language": language,
            "split": split,
            "sentences": len(text),
            "words": len(text.sentences.words),
            "vocabulary": len(np.unique(text.sentences.words)),
            "dropped": dropped if split == "train" else 0,
        }
        for (language, split), text in zip(
            product(languages, ("train", "dev", "test")), texts, strict=True
        )
    ]
    rows[4] |= {"perplexity": forward, "reverse_perplexity": reverse}
    return {"corpus": pa.Table.from_pylist(rows, SCHEMAS["corpus"])}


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
    words = pa.array(text.vocabulary.words).take(text.sentences.words)
    return pc.binary_join(pa.ListArray.from_arrays(text.sentences.offsets, words), " ")


def _origins(lists: NBest) -> list[str] | None:
    origins = lists.origins()
    return None if origins is None else list(map("+".join, origins))
