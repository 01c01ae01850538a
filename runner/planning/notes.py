"""What a run tells the user about its data before it starts."""

from collections.abc import Iterator, Sequence

from runner.evaluation.hints import scoring_hints
from runner.experiment.pairs import Pair
from runner.experiment.sweep import DataPoint
from runner.planning.datasets import Datasets
from runner.settings.schema import Experiment


def data_notes(
    experiment: Experiment, point: DataPoint, datasets: Datasets, pairs: Sequence[Pair]
) -> Iterator[str]:
    dataset = datasets.dataset(point)
    yield from dataset.notes
    for split in dataset.tests:
        name = "The test set" if split == "test" else f"The test set {split}"
        sourced = [pair for pair in pairs if dataset.has(pair.source, split)]
        if unscored := [pair for pair in sourced if not dataset.has(pair.target, split)]:
            yield (
                f"{name} has no references for {_listed(unscored)}, so it is translated there but "
                "not scored."
            )
        if skipped := [pair for pair in pairs if not dataset.has(pair.source, split)]:
            yield f"{name} has no source text for {_listed(skipped)}, so it is left out there."
    if experiment.text.tokenize != "none":
        for target in dict.fromkeys(pair.target for pair in pairs):
            references = list(dataset.references(target, "dev")[0])
            yield from scoring_hints(references, target, experiment.evaluation, "evaluation.")
    scored, own = experiment.text, point.experiment.text
    if own.lowercase and not (scored.lowercase or experiment.evaluation.lowercase):
        yield (
            "All sweep points are scored on the same text, which has capitals. To ignore case, "
            "set evaluation.lowercase = true."
        )
    if own.drop_punctuation and not scored.drop_punctuation:
        yield (
            "All sweep points are scored on the same text, which has punctuation. To score "
            "without it, also set text.drop_punctuation = true outside [sweep]."
        )


def _listed(pairs: Sequence[Pair]) -> str:
    more = f" and {len(pairs) - 6} more" if len(pairs) > 6 else ""
    return ", ".join(map(str, pairs[:6])) + more
