"""What pre-ordering and post-ordering share: the steps that make Head-Final English."""

from __future__ import annotations

from itertools import chain
from typing import TYPE_CHECKING, Any

from features.errors import InputError
from features.syntax.settings import HeadFinalSettings
from runner.pipeline.language import Language
from runner.pipeline.scoring import Measures
from runner.steps.ref import Ref
from runner.steps.step import Step, step
from runner.systems.kind import SystemSpec, Unsuitable
from runner.systems.task import Side
from runner.text.languages import base

if TYPE_CHECKING:
    from features.bitext import Alignment
    from features.core.vocabulary import Text
    from features.syntax.tree import Treebank

HEAD_FINAL = "hfe"
"""Its name in labels."""
# Stage 2 of post-ordering skips longer sentences, whose phrase extraction would be very slow.
_LONGEST = 200
_WORD_ORDER_SAMPLE = 20_000  # sentences


class Reordered:
    """The Head-Final English of some trees, and its alignment with their English."""

    def __init__(self, spec: SystemSpec, label: str, *trees: Ref[Treebank]) -> None:
        self._both = head_final(*trees, rules=spec.settings.head_final).labelled(label)
        self.text: Step[Text] = _item(self._both, index=0).labelled(label)
        self.alignment: Step[Alignment] = _item(self._both, index=1).labelled(label)

    def word_order(
        self, english: Side, other: Side, spec: SystemSpec, label: str
    ) -> Step[Measures]:
        alignment = english.aligned_with(other, spec.settings.alignment, reverse=False)
        return word_order(self._both, alignment).labelled(label)


def english_of(side: Side, spec: SystemSpec, role: str) -> Language:
    if side.language is None or base(side.language.code) != "en":
        raise Unsuitable(
            f"The system '{spec.name}' goes through Head-Final English, so it needs English as "
            f"its {role}, not {side.name}."
        )
    return side.language


def check_limits(spec: SystemSpec) -> None:
    """Refuse a distortion limit that was set for a stage that cannot have one."""
    cascade = spec.settings.cascade
    for stage, key in zip(spec.parts, ("first_limit", "second_limit"), strict=False):
        limit = getattr(cascade, key)
        is_set = limit not in ("none", type(cascade).model_fields[key].default)
        if is_set and stage.settings.search.distortion_limit != limit:
            raise InputError(
                f"cascade.{key} cannot apply to the system '{spec.name}': its stage "
                f"'{stage.name}' has no distortion limit. Set it to \"none\" for this system."
            )


@step("head-final", memory=20)
def head_final(*treebanks: Ref[Treebank], rules: HeadFinalSettings) -> tuple[Text, Alignment]:
    import numpy as np

    from decoding.cascade import head_final_text
    from features.bitext import Alignment

    text, links = head_final_text(chain.from_iterable(each.value for each in treebanks), rules)
    rows = np.flatnonzero((np.diff(links.offsets) > 0) & (text.sentences.lengths <= _LONGEST))
    return text, Alignment(rows, links.select(rows))


@step("part")
def _item(values: Ref[tuple[Any, ...]], *, index: int) -> Any:
    return values.value[index]


@step("word-order")
def word_order(reordered: Ref[tuple[Text, Alignment]], with_other: Ref[Alignment]) -> Measures:
    """Kendall's tau against the other language, before and after the rules, by the same links."""
    import numpy as np

    from features.syntax.kendall import mean_kendall_tau, reordered_links

    (_, reordering), alignment = reordered.value, with_other.value
    _, here, there = np.intersect1d(reordering.rows, alignment.rows, return_indices=True)
    every = slice(None, None, len(here) // _WORD_ORDER_SAMPLE + 1)
    links = alignment.links.select(there[every]).lists()
    moved = map(reordered_links, reordering.links.select(here[every]).lists(), links)
    signature = f"sentences:{len(links)}"
    return {
        "kendall-tau-before": (100 * mean_kendall_tau(links), signature),
        "kendall-tau-after": (100 * mean_kendall_tau(moved), signature),
    }
