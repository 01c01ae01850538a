"""Whether stored parts, each of which `runner.store.checks` has passed, fit each other."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from decoding.cascade import PostOrdering
from decoding.combination.system import Combination
from decoding.model import Model
from decoding.rescoring.rerank import Reranked
from decoding.stack.coupled.model import TwoWayModel
from features.bitext import Alignment
from features.core.sentences import Array, owners_of
from features.core.vocabulary import Text
from features.errors import InputError
from runner.corpus.settings import LARGEST_WEIGHT
from runner.store.checks import require_ngram_model, word_count
from runner.store.phrase_checks import LONGEST_ALIGNED_SENTENCE
from runner.store.requiring import require, require_array

# Limits on the work that a small file can ask for. Training stays far below them.
_MOST_PARTS = 1000
_MOST_ALIGNMENTS_OF_A_PAIR = 2 * LARGEST_WEIGHT  # `coupled` pools two alignments.
_LONGEST_LIST = 10_000  # As in search.nbest.


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """While stored parts are put together, an error means that they do not fit."""
    try:
        yield
    except InputError:
        raise
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        fault = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path} is damaged: {fault}. Copy it again, or train the system again."
        ) from error


def check_size(recipe: Any) -> None:
    parts = [recipe]
    for part in parts:  # The list grows.
        parts += part.get("parts", ()) if isinstance(part, dict) else ()
        require(len(parts) <= _MOST_PARTS, "its recipe has too many parts")


def check_training_data(
    source: Text, target: Text, alignment: Alignment, tags: Array | None = None
) -> None:
    """The inputs of phrase extraction."""
    kinds = type(source), type(target), type(alignment)
    require(kinds == (Text, Text, Alignment), "a phrase table needs two texts and an alignment")
    rows, links = alignment.rows, alignment.links
    require(len(rows) and rows.max() < min(len(source), len(target)), "an aligned row has no text")
    require(np.bincount(rows).max() <= _MOST_ALIGNMENTS_OF_A_PAIR, "a row is aligned too often")
    owners = owners_of(links.offsets)
    for text, positions in ((source, links.source), (target, links.target)):
        lengths = text.sentences.lengths[rows]
        require(lengths.max() <= LONGEST_ALIGNED_SENTENCE, "an aligned sentence is too long")
        require((positions < lengths[owners]).all(), "a link leads out of its sentence")
    keys = np.sort(owners << 32 | links.source.astype(np.int64) << 16 | links.target)
    require(np.diff(keys).all(), "a link is listed twice")
    if tags is not None:
        require_array(tags, "tags", tags.dtype, len(target.sentences.words))
        require(tags.dtype in (np.int32, np.int64), "the tags are not whole numbers")


def check_system(system: Any) -> None:
    """A system and all its parts.

    Another kind of system is searched for these parts. It checks its own in its maker.
    """
    match system:
        case TwoWayModel():
            require(0 <= system.discount < 1, "the discount is out of range")
            for feature, tables in zip(system.ngram_features, system.automata, strict=True):
                for table in tables:
                    require_ngram_model(table, word_count(feature.table), feature.order)
        case Combination():
            _check_list_sizes(*system.sizes)
        case Reranked():
            _check_list_sizes(system.size)
        case PostOrdering():
            _check_list_sizes(system.passed, system.list_size)
    if isinstance(system, Model):
        names = [feature.name for feature in system.ngram_features]
        require(len(set(names)) == len(names), "an n-gram model is listed twice")
    elif is_dataclass(system):
        check_system(tuple(getattr(system, field.name) for field in fields(system)))
    elif isinstance(system, tuple):
        for part in system:
            check_system(part)


def _check_list_sizes(*sizes: int) -> None:
    in_range = all(1 <= size <= _LONGEST_LIST for size in sizes)
    require(in_range, "the size of an n-best list is out of range")
