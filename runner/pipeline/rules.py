"""Steps that make rule tables. Texts, alignments and labels come as written."""

from __future__ import annotations

from itertools import chain
from typing import TYPE_CHECKING

from features.rules.settings import LabelSettings, RuleSettings
from runner.pipeline.training import bitext_of, in_direction, verbatim_words
from runner.steps.assembly import maker
from runner.steps.ref import Ref
from runner.steps.step import step

if TYPE_CHECKING:
    from features.bitext import Alignment
    from features.core.sentences import Array
    from features.core.vocabulary import Text
    from features.rules.table import RuleTable
    from features.syntax.tree import Treebank


@step("span-labels")
def span_labels(*treebanks: Ref[Treebank], settings: LabelSettings, max_length: int) -> Array:
    from features.rules import constituents

    trees = chain.from_iterable(each.value for each in treebanks)
    return constituents.span_labels(trees, settings.spans, max_length)


@step("rule-table", memory=90)
def filtered_table(
    needed: Ref[Text] | None,
    source: Ref[Text],
    target: Ref[Text],
    alignment: Ref[Alignment],
    labels: Ref[Array] | None = None,
    *,
    rules: RuleSettings,
    discount: float,
    reverse: bool,
    verbatim: bool,
) -> RuleTable:
    """The rules that `needed` can use, with their scores in the whole table."""
    from features.rules.constituents import selected_labels
    from features.rules.score import build_rule_table

    spans = None
    if labels:
        spans = selected_labels(labels.value, target.value.sentences, alignment.value.rows, reverse)
    table = build_rule_table(
        bitext_of(source, target, alignment, reverse),
        rules,
        discount,
        in_direction(needed, reverse) if needed else None,
        spans,
    )
    return table.copying(verbatim_words(source, target)) if verbatim else table


@maker("rule-table")
def whole_table(
    source: Ref[Text],
    target: Ref[Text],
    alignment: Ref[Alignment],
    labels: Ref[Array] | None = None,
    *,
    rules: RuleSettings,
    discount: float,
    reverse: bool,
    verbatim: bool,
) -> RuleTable:
    """No run needs it, so the first `translate` or `export` builds it."""
    options = {"rules": rules, "discount": discount, "reverse": reverse, "verbatim": verbatim}
    table: RuleTable = filtered_table.run(None, source, target, alignment, labels, **options)
    return table
