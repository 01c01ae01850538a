"""The columns of each result table. `pair` comes from the folder name, as Hive has it."""

import pyarrow as pa

_TEXT, _INTEGER, _REAL = pa.string(), pa.int64(), pa.float64()
_SYSTEM = [("system", _TEXT), ("seed", _INTEGER), ("variant", _TEXT)]
_SENTENCE = [*_SYSTEM, ("split", _TEXT), ("sentence", _INTEGER)]
_NAMED_VALUES = pa.map_(_TEXT, _REAL)
_SPAN = pa.list_(pa.int32())
SPAN_PAIRS = pa.list_(pa.struct([("source", _SPAN), ("target", _SPAN)]))

SCHEMAS = {
    "metrics": pa.schema(
        [*_SYSTEM, ("split", _TEXT), ("metric", _TEXT), ("value", _REAL), ("signature", _TEXT)]
    ),
    "translations": pa.schema(
        [
            *_SENTENCE,
            ("source", _TEXT),
            ("hypothesis", _TEXT),
            ("reference", _TEXT),
            ("source_length", _INTEGER),
            # Matches of orders 1 to 4, totals of orders 1 to 4, hypothesis and reference length.
            ("bleu_statistics", pa.list_(pa.int32())),
            # In a combination: the parts, joined by "+", whose own best output this is.
            ("origin", _TEXT),
            # In a cascade: the text between its stages.
            ("intermediate", _TEXT),
            # As in `translate --json`: in characters of `source` and `hypothesis`.
            ("segments", SPAN_PAIRS),
            ("links", SPAN_PAIRS),
        ]
    ),
    "nbest": pa.schema(
        [
            *_SENTENCE,
            ("rank", _INTEGER),
            ("hypothesis", _TEXT),
            ("score", _REAL),
            ("features", _NAMED_VALUES),
        ]
    ),
    "tuning": pa.schema(
        [
            *_SYSTEM,
            # Which tuned part of the system; "" when it has one.
            ("part", _TEXT),
            ("iteration", _INTEGER),
            ("bleu", _REAL),
            ("length_ratio", _REAL),
            ("new_hypotheses", _INTEGER),
            ("kept", pa.bool_()),
            ("weights", _NAMED_VALUES),
            # Null unless `tuning.metric` is chrF.
            ("chrf", _REAL),
        ]
    ),
    "significance": pa.schema(
        [
            # `seed` is null where a test pools several tuning runs.
            *_SYSTEM,
            ("split", _TEXT),
            ("metric", _TEXT),
            ("baseline", _TEXT),
            ("baseline_variant", _TEXT),
            ("test", _TEXT),
            ("difference", _REAL),
            ("low", _REAL),
            ("high", _REAL),
            ("p", _REAL),
            ("samples", _INTEGER),
        ]
    ),
    "timings": pa.schema(
        [
            ("step", _TEXT),
            ("label", _TEXT),
            ("key", _TEXT),
            ("node", _TEXT),
            ("cpu_seconds", _REAL),
            ("wall_seconds", _REAL),
            ("peak_memory_mb", _REAL),
        ]
    ),
    "corpus": pa.schema(
        [
            ("language", _TEXT),
            ("split", _TEXT),
            ("sentences", _INTEGER),
            ("words", _INTEGER),
            ("vocabulary", _INTEGER),
            # Training pairs left out of this pair's alignment.
            ("dropped", _INTEGER),
            # On dev, of the target language's LMs.
            ("perplexity", _REAL),
            ("reverse_perplexity", _REAL),
            # Of `words`, those that the training text lacks.
            ("unknown", _INTEGER),
            # The part of the sweep point that changes the data.
            ("variant", _TEXT),
        ]
    ),
}

OPTIONAL_COLUMNS = {"translations": {"segments", "links"}}
"""Written only where a setting asks for them, so that other runs' files keep their columns."""
ADDED_COLUMNS = {"corpus": {"unknown", "variant"}, "tuning": {"chrf"}} | OPTIONAL_COLUMNS
"""Those that the first release's files lack. They are read as nulls."""
