"""Neural decoders, and the neural models as rescorers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from decoding.neural import INITIAL_WEIGHTS
from decoding.settings import SearchSettings
from decoding.tuning.passes import LEAST_DEV_FOR_RERANKER
from features.errors import InputError
from features.neural.extra import require_extra
from features.neural.settings import NeuralSettings
from runner.pipeline import neural
from runner.pipeline.alignment import transposed
from runner.settings.schema import SystemTable
from runner.steps.assembly import maker
from runner.steps.ref import Ref
from runner.steps.step import Step
from runner.systems.decoder import SingleDecoder
from runner.systems.kind import Preset
from runner.systems.reranked import Scorer, rescorer
from runner.systems.task import Input, Task, direction_name

if TYPE_CHECKING:
    from decoding.engine import Engine
    from decoding.rescoring.rerank import Rescorer
    from features.neural.model import NeuralModel

# Its two weights only set the length of the output, which a reranker tunes anyway.
_UNTUNED = {"tuning": {"method": "none"}}
_SMALL_DEV = (
    f"Dev has under {LEAST_DEV_FOR_RERANKER} sentences, too few to tune a reranker. A poor neural "
    "model can then make hybrid much worse than joint, and rerank.scorers has no effect. Give a "
    "larger dev set."
)


class Neural(SingleDecoder):
    presets = {
        "neural-forward": Preset(_UNTUNED),
        "neural-reverse": Preset(_UNTUNED | {"direction": "reverse"}),
    }

    def engine(self, source: Input | None) -> Ref[Engine]:
        if self.settings.search.beam != SearchSettings().beam:
            self.task.notes["search.beam is not for neural decoders. Theirs is neural.beam."] = None
        trained = model_of(self.task, self.settings, self.reverse)
        return neural_engine(trained, beam=self.settings.neural.beam)

    def weight_names(self) -> list[str]:
        return list(INITIAL_WEIGHTS)


def model_of(
    task: Task, settings: SystemTable, reverse: bool, opposite: bool = False
) -> Step[NeuralModel]:
    """With `opposite`, from the task's target to its source: a model that a grid has anyway."""
    require_extra()
    source, target, own = task.source, task.target, settings.neural
    if source.language and target.language:  # Without stand-ins, as the opposite pair has it.
        dev = [source.language.tokens("dev"), target.language.tokens("dev")]
    else:
        dev = [task.dev.text, neural.first_reference(task.references)]
    if task.is_weighted:
        task.notes["data.weights does not apply to neural models."] = None
    if _dev_size(task) < LEAST_DEV_FOR_RERANKER:
        task.notes[_SMALL_DEV] = None
    alignment = task.unweighted_alignment(settings.alignment, reverse)
    if opposite:
        source, target, dev = target, source, dev[::-1]
        alignment = transposed(alignment)
    examples = neural.examples(
        source.train,
        target.train,
        alignment,
        dev[0],
        dev[1],
        merges=own.merges,
        reverse=reverse,
        verbatim=task.verbatim,
    ).labelled(f"{source.name}-{target.name} {direction_name(reverse)}")
    return neural.train(examples, target.train, settings=own.for_training()).labelled(
        examples.label
    )


def _dev_size(task: Task) -> int:
    language = task.source.language or task.target.language
    assert language is not None
    return sum(map(len, language.dataset.portions("dev")))


@rescorer("neural", argument="[SEED]")
def forward(scorer: Scorer) -> Ref[Rescorer]:
    return neural_rescorer(_model(scorer, reverse=False), name=scorer.name, reverse=False)


@rescorer("neural-reverse", argument="[SEED]")
def reverse(scorer: Scorer) -> Ref[Rescorer]:
    return neural_rescorer(_model(scorer, reverse=True), name=scorer.name, reverse=True)


@rescorer("neural-inverse", argument="[SEED]")
def inverse(scorer: Scorer) -> Ref[Rescorer]:
    return inverse_rescorer(_model(scorer, reverse=False, opposite=True), name=scorer.name)


def _model(scorer: Scorer, reverse: bool, opposite: bool = False) -> Step[NeuralModel]:
    settings, seed = scorer.settings, scorer.argument
    if seed:
        if not (seed.isascii() and seed.isdecimal() and len(seed) < 19):
            raise InputError(
                f"In the rescorer '{scorer.name}', the colon must be followed by a seed, as in "
                "neural:2."
            )
        own = settings.neural.model_copy(update={"seed": int(seed)})
        settings = settings.model_copy(update={"neural": own})
    return model_of(scorer.task, settings, reverse, opposite)


@maker("neural-engine")
def neural_engine(model: Ref[NeuralModel], *, beam: int) -> Engine:
    from decoding.neural.engine import NeuralEngine

    return NeuralEngine(model.value, NeuralSettings(beam=beam).beam)


@maker("neural-rescorer")
def neural_rescorer(model: Ref[NeuralModel], *, name: str, reverse: bool) -> Rescorer:
    from decoding.neural.rescorers import NeuralRescorer

    return NeuralRescorer(model.value, name, reverse)


@maker("neural-inverse-rescorer")
def inverse_rescorer(model: Ref[NeuralModel], *, name: str) -> Rescorer:
    from decoding.neural.rescorers import InverseRescorer

    return InverseRescorer(model.value, name)
