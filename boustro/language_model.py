"""N-gram language models."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from boustro.arguments import PLAIN, checked, settings_of, text_of, whole_number
from features.core.sentences import Array
from features.core.vocabulary import END, MARKERS, Text
from features.errors import InputError
from features.lm import model
from features.lm.next_word import next_word_scores
from features.settings import LanguageModelSettings

_END = "</s>"


@dataclass(frozen=True, repr=False, eq=False)
class LanguageModel:
    """What `train_lm` returns. All text is in reading order, also for a reverse model."""

    reverse: bool
    _model: model.LanguageModel

    def log_probability(self, sentence: str) -> float:
        """The natural log of a whole sentence's probability, with its end."""
        tokens = PLAIN.tokenize(checked(sentence, str, "sentence"))
        return float(self._scores(Text.of([tokens]))[0])

    def perplexity(self, sentences: Iterable[str]) -> float:
        """Per word, counting unknown words and sentence ends."""
        text = text_of(sentences, "sentences")
        return float(np.exp(-self._scores(text).sum() / (len(text.sentences.words) + len(text))))

    def probability(self, word: str, context: str = "") -> float:
        """That `word` comes next, in a sentence that starts with `context`. "</s>" is the end.

        For a reverse model, the sentence ends with `context`, and `word` comes before it.
        """
        tokens = PLAIN.tokenize(checked(word, str, "word"))
        if len(tokens) != 1:
            raise InputError(f"`word` must be one token, not {word!r:.60}.")
        ids = self._model.vocabulary.ids([MARKERS[END]] if tokens == [_END] else tokens)
        return float(self._after(context, ids)[0])

    def next_words(self, context: str = "", size: int = 10) -> dict[str, float]:
        """The `size` words with the highest `probability`."""
        words = [_END, *self._model.vocabulary.words[END + 1 :]]
        found = self._after(context, np.arange(END, END + len(words), dtype=np.int32))
        best = np.argsort(-found, kind="stable")[: whole_number(size, "size", 1, 10**9)]
        return {words[i]: float(found[i]) for i in best}

    def __repr__(self) -> str:
        words = len(self._model.vocabulary) - len(MARKERS)
        return f"<{'reverse ' * self.reverse}{self._model.order}-gram model of {words:,} words>"

    def _scores(self, text: Text) -> Array:
        return self._model.score(text.reversed() if self.reverse else text)

    def _after(self, context: str, ids: Array) -> Array:
        tokens = PLAIN.tokenize(checked(context, str, "context"))
        start = self._model.vocabulary.ids(tokens[::-1] if self.reverse else tokens)
        return np.exp(next_word_scores(self._model.table, start, ids))


def train_lm(
    sentences: Iterable[str],
    *,
    order: int = 5,
    smoothing: Literal["kneser-ney", "witten-bell"] = "kneser-ney",
    reverse: bool = False,
) -> LanguageModel:
    """With `reverse`, it predicts each word from those after it."""
    settings = settings_of(LanguageModelSettings, {"order": order, "smoothing": smoothing})
    text = text_of(sentences, "sentences")
    text = text.reversed() if checked(reverse, bool, "reverse") else text
    return LanguageModel(reverse, model.LanguageModel.train(text, settings.order, smoothing))
