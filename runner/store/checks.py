"""What the values of a record must be like before a kernel may read them.

A checksum finds accidents, but anyone can write a record with a right one. Kernels test no bounds,
so a wrong index would crash the process, and a cycle would hang it. Each object is checked after
its fields: first their types, against the class' annotations, then by its entry in `CHECKS`.
Every check takes linear time, and this module imports no kernel until one runs.
"""

import hashlib
from collections.abc import Callable, Collection
from functools import cache
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from features.core.sentences import Array, offsets_of, owners_of
from features.core.vocabulary import MARKERS
from runner.store import phrase_checks
from runner.store.requiring import (
    Invalid,
    require,
    require_array,
    require_indices,
    require_offsets,
    require_one_line,
    require_range,
    require_scores,
)

_LARGEST_WEIGHT = 1e20  # See `require_scores`.
_HIGHEST_ORDER = 100
# No real hash table has so many filled slots in a row. Each look-up may have to pass them all.
_LONGEST_RUN = 1024


def check_object(name: str, value: Any) -> None:
    """`name` is the value's key in `RECORD_TYPES`."""
    try:
        for field, annotation in _annotations(type(value)).items():
            require(has_type(getattr(value, field), annotation), f"'{field}' has the wrong type")
        if name in CHECKS:
            CHECKS[name](value)
    except Invalid as error:
        raise Invalid(f"in a value of type '{name}', {error}") from None


_annotations: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def has_type(value: Any, annotation: Any) -> bool:
    kind, arguments = get_origin(annotation) or annotation, get_args(annotation)
    if kind in (Union, UnionType):
        return any(has_type(value, each) for each in arguments)
    if kind is Literal:
        return type(value) in map(type, arguments) and value in arguments
    if kind in (int, float):
        return type(value) in (int, kind)
    if kind is Any or not isinstance(kind, type):
        return True
    if not isinstance(value, kind):
        return False
    items: Any = value
    if kind is dict and arguments:
        return _have_type(items.values(), arguments[1])
    if arguments and (kind is list or arguments[-1] is ...):
        return _have_type(items, arguments[0])
    return True


def _have_type(items: Collection[Any], annotation: Any) -> bool:
    exact = set(map(type, items)) <= {annotation}  # Quick for a large vocabulary.
    return exact or all(has_type(item, annotation) for item in items)


def _sentences(sentences: Any) -> None:
    require_array(sentences.words, "word ids", np.int32, None)
    require_offsets(sentences.offsets, len(sentences.words))


def _vocabulary(vocabulary: Any) -> None:
    words = vocabulary.words
    require(tuple(words[: len(MARKERS)]) == MARKERS, "the first words are not the markers")
    require(len(vocabulary.index) == len(words), "a word is listed twice")
    require("" not in vocabulary.index, "a word is empty")
    require_one_line("".join(words))


def _text(text: Any) -> None:
    require_range(text.sentences.words, "word ids", 0, len(text.vocabulary) - 1)


def _index(index: Any) -> None:
    require_array(index.keys, "keys", np.int64, None)
    require_array(index.slots, "slots", np.int32, None)
    require_range(index.slots, "slots", -1, len(index.keys) - 1)
    require(len(index.slots).bit_count() == 1, "the number of slots is not a power of two")
    _require_empty_slots(index.slots >= 0)


def _require_empty_slots(filled: Array) -> None:
    """A look-up with linear probing ends at the next empty slot."""
    runs = filled[: len(filled) - len(filled) % _LONGEST_RUN].reshape(-1, _LONGEST_RUN)
    require(not (filled.all() or runs.all(axis=1).any()), "a hash table is too full")


def _links(links: Any) -> None:
    require_indices(links.source, "links", np.int16, 1 << 15)
    require_indices(links.target, "links", np.int16, 1 << 15, len(links.source))
    require_offsets(links.offsets, len(links.source))


def _alignment(alignment: Any) -> None:
    require_indices(alignment.rows, "rows", np.int64, 1 << 31, len(alignment.links.offsets) - 1)


def _alignment_shard(shard: Any) -> None:
    require(shard.source.sentences.size == shard.target.sentences.size, "the sides differ in size")


def _alignment_shard_side(side: Any) -> None:
    require_indices(side.words, "words", np.int32, 1 << 31)
    require_range(side.sentences.words, "word ids", 0, len(side.words) - 1)


def _alignment_counts(counts: Any) -> None:
    require(len(counts.pairs.offsets) == len(counts.source.words) + 1, "a word has no row")
    require_range(counts.pairs.target_word, "words", 0, counts.target.words.max(initial=0))


def _word_counts(counts: Any) -> None:
    require_indices(counts.words, "words", np.int32, 1 << 31)
    for array in (counts.linked, counts.dropped, counts.dropped_pairs, counts.null):
        require_array(array, "counts", np.float64, len(counts.words))
    if counts.jumps is not None:
        require_array(counts.jumps, "jumps", np.float32, len(counts.words), None)


def _pair_counts(counts: Any) -> None:
    require_array(counts.target_word, "words", np.int32, None)
    require_array(counts.expected, "counts", np.float32, len(counts.target_word))
    require_offsets(counts.offsets, len(counts.target_word))


def _ngram_counts(counts: Any) -> None:
    """No kernel reads them before NumPy has looked up their places."""
    for name in ("place", "context", "suffix", "word", "counts", "pruned", "counts_of_counts"):
        array = getattr(counts, name)
        require(array.ndim == 1 and array.dtype.kind == "i", f"'{name}' is no list of integers")
        require_range(array, "places, words or counts", 0, 1 << 40)


def _ngram_table(table: Any) -> None:
    """One model. Only in memory do several lie side by side."""
    from features.lm.table import ARC, NONE, STATE

    states, arcs = table.states, table.arcs
    require_array(states, "states", STATE, None)
    require_array(arcs, "arcs", ARC, None)
    require_indices(table.roots, "roots", np.int32, 1, 1)
    require_indices(table.starts, "start states", np.int32, len(states), 1)
    offsets = offsets_of(states["slots"])
    require_offsets(offsets, len(arcs))
    require((states["first_arc"] == offsets[:-1]).all(), "a state's arcs are misplaced")
    shorter, words = states["shorter"][1:], word_count(table)
    require(
        states["shorter"][0] == NONE
        and ((shorter >= 0) & (shorter <= np.arange(len(shorter)))).all(),
        "backing off does not end at the root",
    )
    require(
        words >= len(MARKERS) and (arcs["word"][:words] == np.arange(words)).all(),
        "the root does not have an arc for each word",
    )
    require_range(arcs["word"], "word ids", NONE, words - 1)
    require_range(arcs["state"], "next states", 0, len(states) - 1)
    require_scores(arcs["log_probability"])
    require_scores(states["backoff"])
    for state in np.flatnonzero(states["slots"][1:] >= _LONGEST_RUN) + 1:
        _require_empty_slots(arcs["word"][offsets[state] : offsets[state + 1]] != NONE)


def word_count(table: Any) -> int:
    """How many word ids an n-gram table can score."""
    return int(table.states["slots"][0])


def require_ngram_model(table: Any, words: int, order: int) -> None:
    """The search sizes its buffers by `order`."""
    require(word_count(table) == words, "an n-gram table does not fit its vocabulary")
    require(1 <= order <= _HIGHEST_ORDER, "the order is out of range")
    # States are numbered by their length, so those of each length back off to earlier ones.
    farthest = np.maximum.accumulate(table.states["shorter"])
    end = 1
    for _ in range(order - 1):
        end = int(farthest.searchsorted(np.int32(end)))
    require(end == len(farthest), "an n-gram is longer than the model's order")


def _language_model(model: Any) -> None:
    require_ngram_model(model.table, len(model.vocabulary), model.order)


def _class_model(model: Any) -> None:
    classes = len(model.model.vocabulary)
    require_indices(model.classes, "classes", np.int32, classes, len(model.words))


def _bilingual_model(model: Any) -> None:
    from features.bilm.labels import parse_bilm

    parse_bilm(model.name)
    require_one_line(model.name)
    require_ngram_model(model.table, len(model.tokens.keys) + len(MARKERS), model.order)


def _treebank(trees: Any) -> None:
    require_array(trees.heads, "heads", np.int32, None)
    words = len(trees.heads)
    require_offsets(trees.offsets, words)
    for name in ("words", "lemmas", "tags", "relations", "upos", "xpos", "features"):
        require_indices(getattr(trees, name), name, np.int32, len(trees.symbols), words)
    owners = owners_of(trees.offsets)
    lengths = np.diff(trees.offsets)[owners]
    require(((trees.heads >= -1) & (trees.heads < lengths)).all(), "some heads are out of range")
    # Each round doubles the distance to the ancestor. All roots hang below one more word.
    above = np.append(np.where(trees.heads < 0, words, trees.offsets[owners] + trees.heads), words)
    for _ in range(int(lengths.max(initial=0)).bit_length()):
        above = above[above]
    require((above == words).all(), "a tree has a cycle")


def _parser(parser: Any) -> None:
    require(parser.library in ("udpipe", "spacy"), "the library is unknown")
    require_array(parser.data, "bytes", np.uint8, None)
    require(hashlib.sha256(parser.data).hexdigest() == parser.digest, "the digest is wrong")


def _kenlm_file(model: Any) -> None:
    """Only KenLM can read the content."""
    require_array(model.content, "bytes", np.uint8, None)
    require_one_line(model.name)


def _source(source: Any) -> None:
    if source.trees is not None:
        fits = np.array_equal(source.trees.offsets, source.text.sentences.offsets)
        require(fits, "the trees do not fit the sentences")
    if source.terms is not None:
        require(len(source.terms) == len(source), "the terms do not fit the sentences")
        for terms, length in zip(source.terms, source.text.sentences.lengths, strict=True):
            ends = [0, *(end for term in terms for end in (term.start, term.end)), length]
            require(ends == sorted(ends), "the terms do not fit the sentences")


def _role(role: Any) -> None:
    require_one_line(role.name)


def _term(term: Any) -> None:
    require(term.start < term.end and term.forms and all(term.forms), "a term is empty")


def _nbest(lists: Any) -> None:
    count = len(lists.hypotheses)
    require_offsets(lists.first, count)
    require(np.diff(lists.first).all(), "a sentence has no hypothesis")
    precision = np.float32 if lists.scores.itemsize == 4 else np.float64
    require_array(lists.scores, "scores", precision, count)
    require_array(lists.values, "feature values", np.float32, count, len(lists.names))
    require(np.isfinite(lists.scores).all(), "some scores are not numbers")
    for column in (lists.intermediate, lists.copied):
        require(column is None or len(column) == count, "a column has the wrong length")


def _pool(pool: Any) -> None:
    from decoding.tuning.metric import WIDTHS

    require_array(pool.keys, "keys", np.int64, None)
    require_offsets(pool.first, len(pool.keys))
    require_array(pool.values, "feature values", np.float32, None, len(pool.keys))
    require_array(pool.statistics, "statistics", np.int16, len(pool.keys), None)
    require(pool.statistics.shape[1] in WIDTHS, "the statistics are those of no metric")
    require(np.isfinite(pool.values).all(), "some feature values are not numbers")


def _tuning_pass(done: Any) -> None:
    sound = all(abs(weight) < _LARGEST_WEIGHT for weight in done.weights.values())
    require(sound, "some weights are out of range")
    require(0 <= done.bleu < 101, "the BLEU is out of range")
    require(0 <= done.score < 101, "the chrF is out of range")


def _text_pipeline(pipeline: Any) -> None:
    """Its language can be any name, since `data.languages` can."""
    require(pipeline.apostrophe in ("", "'", "’"), "the apostrophe is another character")
    gaps = {*pipeline.spacing.values(), *pipeline.second_gaps.values()}
    require(all(len(gap) <= 1 and not gap.strip() for gap in gaps), "a gap is not a space")
    require_one_line("".join(gaps))
    weights = [*pipeline.quote_weights.values(), *pipeline.gap_weights.values()]
    require(all(abs(each) < _LARGEST_WEIGHT for each in weights), "some weights are out of range")


def _scores(scores: Any) -> None:
    for rows in scores.statistics.values():
        require(rows.ndim == 2 and rows.dtype.kind in "iuf", "some statistics are not a table")


CHECKS: dict[str, Callable[[Any], None]] = {
    "sentences": _sentences,
    "vocabulary": _vocabulary,
    "text": _text,
    "index": _index,
    "links": _links,
    "alignment": _alignment,
    "alignment-shard": _alignment_shard,
    "alignment-shard-side": _alignment_shard_side,
    "alignment-counts": _alignment_counts,
    "alignment-word-counts": _word_counts,
    "alignment-pair-counts": _pair_counts,
    "ngram-counts": _ngram_counts,
    "ngram-table": _ngram_table,
    "language-model": _language_model,
    "class-model": _class_model,
    "bilingual-model": _bilingual_model,
    "forest": _treebank,
    "parser": _parser,
    "kenlm-file": _kenlm_file,
    "source": _source,
    "role": _role,
    "term": _term,
    "nbest": _nbest,
    "pool": _pool,
    "tuning-pass": _tuning_pass,
    "text-pipeline": _text_pipeline,
    "scores": _scores,
    **phrase_checks.CHECKS,
}
"""By key of `RECORD_TYPES`. A check raises `Invalid`. A kind of system may add its own."""
