"""Decoding, tuning and merging."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter, ValidationError

from boustro.arguments import (
    PLAIN,
    checked,
    listed,
    same_length,
    settings_of,
    strings,
    text_of,
    whole_number,
)
from boustro.language_model import LanguageModel
from boustro.phrases import PhraseTable
from decoding import decoder, system
from decoding.combination.system import Combination
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.model import Model
from decoding.plugins.declared import Feature
from decoding.plugins.feature import with_feature
from decoding.settings import CombinationSettings, FixedWeights, SearchSettings, TuningSettings
from decoding.source import Source
from decoding.stack.engine import StackEngine
from decoding.tuning.fixed import by_value
from decoding.tuning.passes import Pass, best_pass
from features.errors import InputError
from runner.execution.in_memory import computed, given
from runner.pipeline import tuning
from runner.serving.explaining.explanation import Explanation
from runner.serving.translator import Hypothesis, Translator

_LONGEST_LIST = 10_000  # As in search.nbest.
_WEIGHTS = TypeAdapter(FixedWeights)


class System:
    """A `Decoder`, or what `merge` returns. It reads and writes tokenized sentences."""

    def __init__(self, inner: system.System, name: str) -> None:
        self._system, self._name = inner, name

    def translate(self, sentences: Iterable[str]) -> list[str]:
        """The best translation of each."""
        return self._translator.translate(strings(sentences, "sentences"))

    def nbest(self, sentences: Iterable[str], size: int) -> list[list[Hypothesis]]:
        """Up to `size` different translations of each, the best first."""
        size = whole_number(size, "size", 1, _LONGEST_LIST)
        return self._translator.nbest(strings(sentences, "sentences"), size)

    def explain(self, sentences: Iterable[str]) -> list[Explanation]:
        """Why each is translated as it is."""
        return self._translator.explain(strings(sentences, "sentences"))

    def __repr__(self) -> str:
        return f"<{self._name} {type(self).__name__}>"

    @property
    def _translator(self) -> Translator:
        return Translator(self._system, PLAIN, PLAIN)


class Decoder(System):
    """A phrase-based decoder. It runs in reverse if its table and LM do.

    `weights` replace initial weights, `features` are functions under `@boustro.feature`, and
    `settings` are those of `[search]`.
    """

    _system: decoder.Decoder

    def __init__(
        self,
        table: PhraseTable,
        lm: LanguageModel,
        weights: Mapping[str, float] | None = None,
        *,
        features: Iterable[Feature] = (),
        **settings: Any,
    ) -> None:
        checked(table, PhraseTable, "table", "Make one with `extract_phrases`.")
        checked(lm, LanguageModel, "lm", "Make one with `train_lm`.")
        if table.reverse != lm.reverse:
            raise InputError("Only one of `table` and `lm` is reverse. Give both reverse=True.")
        phrases = table._table
        model = Model(phrases, TargetLanguageModel.over(lm._model, phrases.target_vocabulary))
        for number, each in enumerate(listed(features, "features", "features")):
            checked(each, Feature, f"features[{number}]", "Put @boustro.feature above its `def`.")
            model = with_feature(model, each, table.reverse)
        search = settings_of(SearchSettings, settings)
        all_weights = model.initial_weights | _weights(list(model.initial_weights), weights)
        inner = decoder.Decoder(StackEngine(model), all_weights, search, table.reverse)
        super().__init__(inner, "reverse" if table.reverse else "forward")
        self._passes: list[Pass] = []

    @property
    def weights(self) -> dict[str, float]:
        return dict(self._system.weights)

    @property
    def passes(self) -> list[dict[str, Any]]:
        """Of the tuning that made it, with the columns of the `tuning` table."""
        return [
            {"iteration": number, **vars(done), "kept": done is best_pass(self._passes)}
            for number, done in enumerate(self._passes, 1)
        ]


def tune(
    decoder: Decoder,
    sources: Iterable[str],
    references: Iterable[str],
    *more_references: Iterable[str],
    seed: int = 1,
    **settings: Any,
) -> Decoder:
    """A new decoder with tuned weights. `settings` are those of `[tuning]`."""
    untuned = checked(decoder, Decoder, "decoder", "Tune each decoder before you merge.")._system
    options, dev = settings_of(TuningSettings, settings, "beam"), text_of(sources, "sources")
    sets = [text_of(each, "references") for each in (references, *more_references)]
    for each in sets:
        same_length(sources=dev, references=each)
    inputs = given("dev", Source(dev)), given("references", sets), given("decoder", untuned)
    seed = whole_number(seed, "seed", 0, 2**63 - 1)
    tuned = copy.copy(decoder)
    tuned._passes = computed(tuning.tune(*inputs, settings=options, seed=seed))
    tuned._system = replace(untuned, weights=dict(best_pass(tuned._passes).weights))
    return tuned


def merge(*systems: System, **settings: Any) -> System:
    """One ranking of two or more systems' lists. `settings` are `method` and `scale` of
    `[combination]`."""
    parts = [checked(each, System, f"systems[{i}]")._system for i, each in enumerate(systems)]
    if len(parts) < 2:
        raise InputError("Give two or more systems, as in merge(forward, reverse).")
    only_in_runs = CombinationSettings.model_fields.keys() - {"method", "scale"}
    options = settings_of(CombinationSettings, settings, *only_in_runs)
    if options.method == "tuned":
        raise InputError('method="tuned" applies only to `boustro.run`.')
    names = [each._name for each in systems]
    if len(set(names)) < len(names):
        names = [f"{name}-{number}" for number, name in enumerate(names, 1)]
    options = options.model_copy(update={"systems": tuple(names)})
    sizes = tuple(part.list_size for part in parts)
    return System(Combination(tuple(parts), sizes, options), "merged")


def _weights(names: list[str], weights: Any) -> dict[str, float]:
    try:
        given = _WEIGHTS.validate_python({} if weights is None else weights)
    except ValidationError:
        raise InputError(
            f"`weights` must be a dict of numbers between -1e6 and 1e6, such as {{'LM0': 0.2}}, "
            f"not {weights!r:.60}."
        ) from None
    return by_value(names, given, "weights")
