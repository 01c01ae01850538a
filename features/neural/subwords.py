"""One language's words as subwords, by byte-pair encoding (Sennrich et al. 2016)."""

import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from features.core.sentences import Array
from features.core.vocabulary import Text
from features.neural.extra import require_extra

if TYPE_CHECKING:
    from sentencepiece import SentencePieceProcessor

PADDING, BEGIN, END = 0, 1, 2
SLOTS = range(3, 11)
"""Ids that stand for words of the source. See `features.neural.copying`."""
UNKNOWN = SLOTS.stop
"""A character that training never saw. SentencePiece's ids start here."""

_REMEMBERED_WORDS = 10_000
_WORD_START = "▁"
# Tokens hold no white space, so no user's text can be taken for one of these.
_ESCAPED_WORD_START, _UNKNOWN_PIECE = "\u2003", "\u2002unknown"


@dataclass(frozen=True)
class Subwords:
    model: Array
    """uint8: SentencePiece's model."""

    @classmethod
    def train(cls, text: Text, merges: int) -> "Subwords":
        from sentencepiece import SentencePieceTrainer

        words = [_escaped(word) for sentence in text.tokens() for word in sentence]
        characters = set(_WORD_START).union(*set(words))
        model = io.BytesIO()
        SentencePieceTrainer.train(
            sentence_iterator=iter(words),
            model_writer=model,
            model_type="bpe",
            vocab_size=1 + len(characters) + merges,
            hard_vocab_limit=False,
            character_coverage=1.0,
            normalization_rule_name="identity",
            split_by_unicode_script=False,
            unk_piece=_UNKNOWN_PIECE,
            bos_id=-1,
            eos_id=-1,
            num_threads=1,
            minloglevel=2,
        )
        return cls(np.frombuffer(model.getvalue(), np.uint8))

    def __len__(self) -> int:
        return len(self._pieces)

    def encode(self, word: str) -> tuple[int, ...]:
        if (ids := self._encoded.get(word)) is None:
            if len(self._encoded) >= _REMEMBERED_WORDS:
                self._encoded.clear()
            pieces = self._processor.encode(_escaped(word))
            ids = self._encoded[word] = tuple(UNKNOWN + piece for piece in pieces)
        return ids

    def decode(self, ids: Iterable[int]) -> list[str]:
        words = "".join(self._pieces[each] for each in ids).split(_WORD_START)
        return [word.replace(_ESCAPED_WORD_START, _WORD_START) for word in words if word]

    @property
    def is_sound(self) -> bool:
        """Whether some piece starts a word, and none is empty or has white space."""
        own = self._pieces[UNKNOWN + 1 :]
        plain = all(re.fullmatch(rf"[\S{_ESCAPED_WORD_START}]+", piece) for piece in own)
        return plain and any(piece.startswith(_WORD_START) for piece in own)

    @cached_property
    def continues_word(self) -> Array:
        """For each id, whether it can only follow another subword."""
        return np.array([piece[:1] not in ("", _WORD_START) for piece in self._pieces])

    @cached_property
    def _encoded(self) -> dict[str, tuple[int, ...]]:
        """A list of candidates has the same words many times."""
        return {}

    @cached_property
    def _processor(self) -> "SentencePieceProcessor":
        require_extra()  # This is the first part of a stored model that needs it.
        from sentencepiece import SentencePieceProcessor

        return SentencePieceProcessor(model_proto=self.model.tobytes())

    @cached_property
    def _pieces(self) -> list[str]:
        own = map(self._processor.id_to_piece, range(1, len(self._processor)))
        return [*[""] * (UNKNOWN + 1), *own]


def _escaped(word: str) -> str:
    return word.replace(_WORD_START, _ESCAPED_WORD_START)
