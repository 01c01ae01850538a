"""What every system does, be it a decoder, a combination of systems or a cascade of them."""

from typing import Protocol

from decoding.nbest import NBest
from decoding.source import Source


class System(Protocol):
    def translate(self, source: Source, size: int = 1) -> NBest:
        """Up to `size` distinct translations of each sentence, the best first."""
