"""A spaCy pipeline as a tagger and parser."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from features.errors import InputError
from features.syntax.tree import ABSENT, ROOT, Word

_UNUSED = ["ner", "senter", "textcat", "entity_linker"]


@dataclass(frozen=True)
class SpacyModel:
    pipeline: Any

    def annotate(self, sentences: list[list[str]]) -> Iterator[list[Word]]:
        doc, vocabulary = _library().tokens.Doc, self.pipeline.vocab
        # Each is one sentence: the parser may not split it.
        docs = (
            doc(vocabulary, words=words, sent_starts=[True] + [False] * (len(words) - 1))
            for words in sentences
        )
        for parsed in self.pipeline.pipe(docs):
            yield [_word(token) for token in parsed]

    def to_bytes(self) -> bytes:
        """The configuration, a zero byte, and the weights."""
        return self.pipeline.config.to_bytes() + b"\0" + self.pipeline.to_bytes()


def _word(token: Any) -> Word:
    annotation = (token.lemma_, token.pos_, token.tag_, str(token.morph))
    lemma, upos, xpos, features = (text or ABSENT for text in annotation)
    head, relation = (ROOT, "root") if token.head.i == token.i else (token.head.i, token.dep_)
    return Word(token.text, lemma, upos, xpos, features, head, relation)


def load(name: str) -> SpacyModel:
    spacy = _library()
    try:
        pipeline = spacy.load(name, exclude=_UNUSED)
    except (OSError, ValueError, ImportError, AttributeError) as error:
        raise InputError(
            f"Cannot load the spaCy pipeline '{name}'. Give its folder, or install it: "
            f"python -m spacy download {name}\n{error}"
        ) from None
    model = SpacyModel(pipeline)
    (word,) = next(model.annotate([["test"]]))
    parses = any(
        "token.dep" in pipeline.get_pipe_meta(pipe).assigns for pipe in pipeline.pipe_names
    )
    if not parses or word.upos == word.xpos == ABSENT:
        raise InputError(
            f"The spaCy pipeline '{name}' needs both a tagger and a parser, "
            f"but has: {', '.join(pipeline.pipe_names) or 'nothing'}. Choose another."
        )
    return model


def from_bytes(data: bytes) -> SpacyModel:
    util = _library().util
    text, _, weights = data.partition(b"\0")
    config = util.load_config_from_str(text.decode())
    return SpacyModel(util.load_model_from_config(config, auto_fill=True).from_bytes(weights))


def _library() -> Any:
    try:
        import spacy
    except ImportError:
        raise InputError(
            "Parsing with spaCy needs an extra. Install it: pip install 'boustro[spacy]'"
        ) from None
    return spacy
