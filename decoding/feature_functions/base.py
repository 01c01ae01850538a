"""The two kinds of feature function. The search knows none by name."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from decoding.options import Options
from decoding.source import Source
from features.core.sentences import Array
from features.lm.table import NgramTable
from features.phrases.table import PhrasePairs


class PhraseFeature(NamedTuple):
    """Stateless: a translation's value is the sum over its phrase pairs."""

    name: str
    """In n-best lists and tables. Several values are NAME.0, NAME.1 and so on."""
    values: Callable[[PhrasePairs], Array]
    """A value, or a row of values, for each pair."""
    initial_weight: float = 0.0


class NgramFeature(Protocol):
    """Stateful: an n-gram model over one token for each target word."""

    @property
    def name(self) -> str: ...

    @property
    def initial_weight(self) -> float: ...

    @property
    def table(self) -> NgramTable: ...

    @property
    def order(self) -> int: ...

    def tokens(self, options: Options, source: Source) -> Array:
        """The table's id for each word of `options.targets`."""
