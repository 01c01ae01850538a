"""From raw lines to tokenized sentences, and back."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from boustro.arguments import checked, same_length, settings_of, strings
from features.errors import InputError
from runner.evaluation.files import language_code
from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings


@dataclass(frozen=True, repr=False, eq=False)
class Tokenizer:
    """What `train_tokenizer` returns."""

    _pipeline: TextPipeline

    def tokenize(self, lines: Iterable[str]) -> list[str]:
        """Each line's truecased tokens, with spaces between them."""
        return [" ".join(self._pipeline.tokenize(line)) for line in strings(lines, "lines")]

    def detokenize(
        self, sentences: Iterable[str], sources: Iterable[str] | None = None
    ) -> list[str]:
        """As the language writes them. `sources`, the raw lines that they translate, decide what
        the training text does not, such as the first capital."""
        tokens = [sentence.split() for sentence in strings(sentences, "sentences")]
        hints = [None] * len(tokens) if sources is None else strings(sources, "sources")
        same_length(sentences=tokens, sources=hints)
        return list(map(self._pipeline.detokenize, tokens, hints))

    def __repr__(self) -> str:
        return f"<Tokenizer of {self._pipeline.language}>"


def train_tokenizer(lines: Iterable[str], language: str, **settings: Any) -> Tokenizer:
    """Learn a language's abbreviations, case and spacing. `settings` are those of `[text]`."""
    code = language_code(checked(language, str, "language", 'Give a code such as "en".'))
    if not code:
        raise InputError('`language` must be a code such as "en".')
    text = strings(lines, "lines")
    return Tokenizer(TextPipeline.train(code, text, settings_of(TextSettings, settings))[0])
