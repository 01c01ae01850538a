"""Going on in a folder whose text the first release trained on in one piece.

Shards give other models, so with them the same command would train a large corpus again.
"""

from runner.corpus.column import Column
from runner.corpus.dataset import Dataset
from runner.corpus.settings import ONE_SHARD, SHARD_SIZE
from runner.settings.schema import Experiment
from runner.store.folder import RunFolder

NO_SHARDS = (
    "The first release trained on this folder's text in one piece, so this run does too, and those "
    "results stay. Shards need less memory and can use more workers. To train again with them, add "
    f"--set data.shard_size={SHARD_SIZE}."
)


def with_released_shard_size(experiment: Experiment, folder: RunFolder) -> Experiment:
    """Only for tokenized text, since raw text is trained on again anyway. A given size wins."""
    began_without_shards = any(
        "shard_size" not in past.get("data", {}) and past.get("text", {}).get("tokenize") == "none"
        for past in folder.experiments()
    )
    is_given = "shard_size" in experiment.data.model_fields_set
    if is_given or experiment.text.tokenize != "none" or not began_without_shards:
        return experiment
    data = experiment.data.model_copy(update={"shard_size": ONE_SHARD})
    return experiment.model_copy(update={"data": data})


def has_shards_by_default(dataset: Dataset, language: str) -> bool:
    text = Column.joined([dataset.references(language, "train")[0], dataset.monolingual(language)])
    return len(text.shards(SHARD_SIZE)) > 1
