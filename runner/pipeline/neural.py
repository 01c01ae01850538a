"""Steps that train a neural model."""

from __future__ import annotations

from typing import TYPE_CHECKING

from features.neural.settings import NeuralSettings
from runner.pipeline.training import bitext_of, in_direction, verbatim_words
from runner.steps.ref import Ref
from runner.steps.step import Context, Step, step
from runner.store import neural_checks
from runner.store.checks import CHECKS
from runner.store.types import RECORD_TYPES

if TYPE_CHECKING:
    from features.bitext import Alignment
    from features.core.vocabulary import Text
    from features.neural.examples import Examples
    from features.neural.model import NeuralModel
    from features.neural.training import Checkpoint

# Here and not with the kind of system, since a worker imports only the file of the step it runs.
RECORD_TYPES.update(
    {
        "subwords": "features.neural.subwords:Subwords",
        "neural-coding": "features.neural.examples:Coding",
        "neural-examples": "features.neural.examples:Examples",
        "neural-model": "features.neural.model:NeuralModel",
        "neural-checkpoint": "features.neural.training:Checkpoint",
    }
)
CHECKS.update(neural_checks.CHECKS)


@step("neural-examples", memory=60)
def examples(
    source: Ref[Text],
    target: Ref[Text],
    alignment: Ref[Alignment],
    dev_source: Ref[Text],
    dev_target: Ref[Text],
    *,
    merges: int | None,
    reverse: bool,
    verbatim: bool,
) -> Examples:
    from features.neural.examples import Examples

    merges = NeuralSettings(merges=merges).for_corpus(_words(target)).merges
    assert merges is not None
    dev = in_direction(dev_source, reverse), in_direction(dev_target, reverse)
    kept = verbatim_words(source, dev_source) if verbatim else set()
    return Examples.of(bitext_of(source, target, alignment, reverse), dev, merges, kept)


@step("neural-model").coordinated
async def train(
    context: Context, data: Step[Examples], target: Ref[Text], *, settings: NeuralSettings
) -> Ref[NeuralModel]:
    """Each epoch is a step of its own, so a run that is stopped resumes at the next."""
    settings = settings.for_corpus(await context.fetch(await context.call(_words, target)))
    epochs: list[Step[Checkpoint]] = []
    perplexities: list[float] = []
    while not is_finished(perplexities, settings):
        label = f"{data.label}, epoch {len(epochs) + 1} of {settings.epochs}"
        label += f", dev perplexity so far {min(perplexities):.2f}" if epochs else ""
        following = epoch(data, epochs[-1] if epochs else None, settings=settings)
        epochs.append(following.labelled(label).on_cpus(settings.threads))
        history = await context.resolve(perplexities_of(epochs[-1]).labelled(label))
        perplexities = await context.fetch(history)
    return await context.call(_model, epochs[_best(perplexities)])


@step("neural-epoch", memory=30)
def epoch(
    data: Ref[Examples], last: Ref[Checkpoint] | None, *, settings: NeuralSettings
) -> Checkpoint:
    from features.neural.training import train_epoch

    return train_epoch(data.value, last.value if last else None, settings)


@step("neural-progress")
def perplexities_of(checkpoint: Ref[Checkpoint]) -> list[float]:
    """Stored apart, so that resuming reads only the last checkpoint."""
    return checkpoint.value.perplexities


@step("first-reference")
def first_reference(references: Ref[list[Text]]) -> Text:
    return references.value[0]


def is_finished(perplexities: list[float], settings: NeuralSettings) -> bool:
    since_best = len(perplexities) - 1 - _best(perplexities) if perplexities else 0
    return len(perplexities) == settings.epochs or since_best >= settings.patience


def _best(perplexities: list[float]) -> int:
    return perplexities.index(min(perplexities))


def _words(text: Ref[Text]) -> int:
    return len(text.value.sentences.words)


def _model(checkpoint: Ref[Checkpoint]) -> NeuralModel:
    return checkpoint.value.model
