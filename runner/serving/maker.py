"""The outermost maker of a recipe. The planner uses it, so this module loads no kernel."""

from __future__ import annotations

from typing import TYPE_CHECKING

from features.syntax.settings import Tagset
from runner.steps.assembly import maker
from runner.steps.ref import Ref

if TYPE_CHECKING:
    from decoding.system import System
    from features.syntax.parser import ParserRecord
    from runner.serving.translator import Translator
    from runner.text.pipeline import TextPipeline


@maker("translator")
def translator(
    system: Ref[System],
    source: Ref[TextPipeline],
    target: Ref[TextPipeline],
    parser: Ref[ParserRecord] | None,
    *,
    needs_trees: bool,
    tagset: Tagset,
) -> Translator:
    from runner.serving.translator import Translator

    record = parser.value if parser else None
    return Translator(system.value, source.value, target.value, record, needs_trees, tagset)
