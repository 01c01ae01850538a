"""Putting a system together from its stored parts.

Run folders keep recipes, so the names in `MAKERS`, the order of each maker's parts and the
names of its settings belong to the run format.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from decoding.cascade import PostOrdering, PreOrdering
from decoding.combination.system import Combination
from decoding.decoder import Decoder
from decoding.engine import Engine
from decoding.feature_functions.bilingual import BilingualFeature
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.feature_functions.registry import STANDARD
from decoding.model import Model
from decoding.settings import CombinationSettings, SearchSettings
from decoding.stack.coupled.engine import CoupledEngine
from decoding.stack.engine import StackEngine
from decoding.system import System
from decoding.tuning.passes import Pass, best_pass
from features.bilm.model import BilingualModel
from features.lm.model import LanguageModel
from features.phrases.table import PhraseTable
from features.syntax.settings import HeadFinalSettings
from features.word_classes import ClassModel

Recipe = Mapping[str, Any]
Json = dict[str, Any]

_CLASS_LM_WEIGHT = 0.03  # Before tuning.


def assemble(
    recipe: Recipe, leaves: Sequence[Any], more: Mapping[str, Callable[..., Any]] | None = None
) -> Any:
    """A recipe's parts are recipes, indices into `leaves`, or None."""

    def made(part: Recipe | int | None) -> Any:
        if part is None:
            return None
        return leaves[part] if isinstance(part, int) else assemble(part, leaves, more)

    maker = {**MAKERS, **(more or {})}[recipe["make"]]
    return maker(*map(made, recipe["parts"]), **recipe["settings"])


def _model(
    table: PhraseTable, lm: LanguageModel, *more: ClassModel | BilingualModel, extra: list[str]
) -> StackEngine:
    vocabulary = table.target_vocabulary
    features = [
        TargetLanguageModel(model.model, model.ids(vocabulary), "ClassLM0", _CLASS_LM_WEIGHT)
        if isinstance(model, ClassModel)
        else BilingualFeature(model)
        for model in more
    ]
    phrase_features = tuple(dict.fromkeys([*STANDARD, *extra]))
    first = TargetLanguageModel.over(lm, vocabulary)
    return StackEngine(Model(table, first, tuple(features), phrase_features))


def _decoder(engine: Engine, passes: list[Pass] | None, search: Json, reverse: bool) -> Decoder:
    weights = _weights(passes) or engine.initial_weights
    return Decoder(engine, weights, SearchSettings(**search), reverse)


def _combination(
    passes: list[Pass] | None, *parts: System, settings: Json, sizes: list[int]
) -> Combination:
    return Combination(parts, tuple(sizes), CombinationSettings(**settings), _weights(passes))


def _post_order(
    first: System, second: System, passes: list[Pass] | None, passed: int, kept: int
) -> PostOrdering:
    return PostOrdering(first, second, passed, kept, _weights(passes))


def _pre_order(system: System, rules: Json) -> PreOrdering:
    return PreOrdering(system, HeadFinalSettings(**rules))


def _weights(passes: list[Pass] | None) -> dict[str, float] | None:
    return best_pass(passes).weights if passes else None


MAKERS: dict[str, Callable[..., Any]] = {
    "model": _model,
    "two-way-model": CoupledEngine.of,
    "decoder": _decoder,
    "combination": _combination,
    "post-order": _post_order,
    "pre-order": _pre_order,
}
