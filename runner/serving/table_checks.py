"""Checks for the makers of tables, whose values are in no record and so have passed no others."""

from collections.abc import Callable
from typing import Any

from features.phrases.table import PhraseTable
from runner.serving.checks import check_training_data
from runner.steps.assembly import Assembly
from runner.store.checks import check_object
from runner.store.requiring import require, require_array


def _check_phrase_table(made: Assembly[Any]) -> None:
    check_training_data(*(part and part.value for part in made.parts))
    if isinstance(made.value, PhraseTable):
        check_object("phrase-pairs", made.value.pairs)  # Odd settings give infinite scores.
    else:
        _check_index(made)


def _check_index(made: Assembly[Any]) -> None:
    check_object("phrase-index", made.value)  # Its parts may not fit each other.


def _check_rule_table(made: Assembly[Any]) -> None:
    source, target, alignment, *labels = (part.value for part in made.parts)
    check_training_data(source, target, alignment)
    require(0 <= made.settings["discount"] < 1, "the discount is out of range")
    for spans in labels:
        shape = len(target.sentences.words), made.settings["rules"].max_length
        require_array(spans, "labels", "int8", *shape)
    check_object("rule-table", made.value)  # It checks the range of the words and labels.


TABLE_CHECKS: dict[str, Callable[[Assembly[Any]], None]] = {
    "phrase-table": _check_phrase_table,
    "phrase-index": _check_index,
    "rule-table": _check_rule_table,
}
"""By the name of the maker."""
