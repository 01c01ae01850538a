"""A user's language model, in ARPA or in KenLM's binary format, as a rescorer."""

import math
import os
import tempfile
from dataclasses import dataclass
from functools import cached_property

import kenlm
import numpy as np

from decoding.nbest import NBest
from decoding.source import Source
from features.core.sentences import Array
from features.core.vocabulary import Text
from features.errors import InputError


@dataclass(frozen=True)
class KenlmFile:
    name: str
    """Of its columns."""
    content: Array
    """uint8: the whole file, so that it goes with the model to workers and into an export."""

    def columns(self, source: Source, candidates: NBest) -> dict[str, Array]:
        """The log probability, and the number of words that the model does not know."""
        text = candidates.hypotheses
        scores = [self._model.score(" ".join(words)) * math.log(10) for words in text.tokens()]
        unknown = text.sentences.sums(self.unknown(text))
        return {self.name: np.array(scores), f"{self.name}/unknown": unknown}

    def unknown(self, text: Text) -> Array:
        """For each word of the text, whether the model lacks it."""
        known = np.array([word in self._model for word in text.vocabulary.words])
        return ~known[text.sentences.words]

    @cached_property
    def _model(self) -> kenlm.Model:
        config = kenlm.Config()
        config.show_progress, config.arpa_complain = False, kenlm.ARPALoadComplain.NONE
        config.load_method = kenlm.LoadMethod.READ
        with tempfile.NamedTemporaryFile() as file:
            file.write(self.content.data)
            file.flush()
            try:
                return kenlm.Model(os.fsencode(file.name), config)
            except OSError as error:
                message = str(error).partition(" (")[2].removesuffix(")")
            except UnicodeDecodeError as error:  # KenLM's message quotes a line that is not UTF-8.
                message = error.object.decode(errors="replace")
        reason = " ".join(message.rpartition(" threw ")[2].split())
        raise InputError(
            f"KenLM cannot read the model of the rescorer {self.name}: {reason}. Give an ARPA "
            "file of order 2 to 6, or a binary file that build_binary made from one."
        )
