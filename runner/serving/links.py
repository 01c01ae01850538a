"""The step that adds segments and links to the `translations` table. It loads no kernel."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pyarrow as pa

from runner.pipeline.tables import Tables
from runner.pipeline.text import Lines
from runner.results.schema import SPAN_PAIRS
from runner.steps.ref import Ref
from runner.steps.step import step

if TYPE_CHECKING:
    from features.syntax.tree import Treebank
    from runner.serving.translator import Translator

SpanPairs = list[dict[str, tuple[int, int]]]
"""Each has a `source` and a `target`, in characters."""


@step("links", memory=2)
def with_links(
    output: Ref[Tables],
    translator: Ref[Translator] | None,
    source: Ref[Lines],
    trees: Ref[Treebank] | None,
) -> Tables:
    """A run's lists have no derivations, so the lines are translated again. Another toolkit's
    output has no `translator`, and gets empty lists."""
    table = output.value["translations"]
    found: list[tuple[SpanPairs, SpanPairs]] = [([], [])] * len(table)
    if translator:
        hypotheses = table["hypothesis"].to_pylist()
        parses = trees.value if trees else None
        found = spans_of(translator.value, source.value[0], hypotheses, parses)
    for number, name in enumerate(("segments", "links")):
        table = table.append_column(name, pa.array([row[number] for row in found], SPAN_PAIRS))
    return output.value | {"translations": table}


def spans_of(
    translator: Translator, lines: list[str], expected: list[str], trees: Treebank | None = None
) -> list[tuple[SpanPairs, SpanPairs]]:
    """Each line's segments and links. There are none if its translation is not the expected."""
    found = []
    for located, text in zip(translator.located(lines, 1, trees)[1], expected, strict=True):
        segments, waiting = [], list(located.segments[::-1])
        while waiting:
            segment = waiting.pop()
            segments.append({"source": segment.source, "target": segment.target})
            waiting += segment.children[::-1]
        links = [{"source": source, "target": target} for source, target in located.links]
        found.append((segments, links) if located.text == text else ([], []))
    return found
