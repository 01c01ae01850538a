"""Settings of the neural model, and the size that a corpus gives it."""

from typing import Annotated, Any, Self

from pydantic import Field

from features.section import Added, Section

HEAD_WIDTH = 32
# The wavelengths that code a position grow up to about these, times two pi.
WAVE_BASE, ROTATION_BASE = 1000, 100
_Count = Annotated[int, Field(ge=1, le=1000)]


class NeuralSettings(Section):
    """The neural model. A setting that is unset [follows the corpus' size](neural.md#size)."""

    epochs: Annotated[_Count | None, Added(None)] = None
    """The most passes over the training text. The learning rate falls to 0 by the last."""
    patience: Annotated[_Count, Added(4)] = 4
    """Stop early after this many epochs in a row with no better perplexity on dev."""
    merges: Annotated[Annotated[int, Field(ge=0, le=100_000)] | None, Added(None)] = None
    """Subwords of each language, beyond its single characters."""
    width: Annotated[
        Annotated[int, Field(ge=HEAD_WIDTH, le=1024, multiple_of=HEAD_WIDTH)] | None, Added(None)
    ] = None
    """The length of the model's vectors, a multiple of 32."""
    layers: Annotated[Annotated[int, Field(ge=1, le=12)] | None, Added(None)] = None
    """The layers of the encoder. The decoder has one less, and at least one."""
    dropout: Annotated[Annotated[float, Field(ge=0, le=0.9)] | None, Added(None)] = None
    """The share of values that training sets to 0."""
    seed: Annotated[int, Field(ge=0, lt=2**63), Added(1)] = 1
    """Chooses the first weights and the order of the batches. The run's `seeds` do not."""
    threads: Annotated[int, Field(ge=1, le=256), Added(1)] = 1
    """CPUs that train one model. Another number rounds differently, and so gives another model."""
    beam: Annotated[int, Field(ge=1, le=1000), Added(5)] = 5
    """Hypotheses in the neural search, and so the length of its lists."""

    def for_training(self) -> Self:
        """Without what only the search reads, so that a change there trains no new model."""
        return self.model_copy(update={"beam": NeuralSettings().beam})

    def for_corpus(self, words: int) -> Self:
        """With every setting set, for a training text of so many target words."""
        row = next(row for most, row in _BY_SIZE if words <= most)
        unset = {name: value for name, value in row.items() if getattr(self, name) is None}
        return self.model_copy(update=unset)


_BY_SIZE: list[tuple[float, dict[str, Any]]] = [
    (30_000, {"epochs": 20, "merges": 500, "width": 96, "layers": 2, "dropout": 0.3}),
    (200_000, {"epochs": 12, "merges": 1500, "width": 96, "layers": 3, "dropout": 0.15}),
    (1_000_000, {"epochs": 6, "merges": 2500, "width": 128, "layers": 3, "dropout": 0.05}),
    (float("inf"), {"epochs": 5, "merges": 6000, "width": 192, "layers": 4, "dropout": 0.1}),
]
