"""Parse our own tokens with a UDPipe or spaCy model, named by a setting or held in a record."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path

import numpy as np

from features.errors import InputError
from features.syntax import spacy_model
from features.syntax.brackets import join_parts, split_at_brackets
from features.syntax.parser_process import ParserProcess
from features.syntax.projection import project
from features.syntax.respelling import respell
from features.syntax.tree import Tree, Treebank, Word

SPACY_PREFIX = "spacy:"
_BATCH = 256


@dataclass(frozen=True, eq=False)
class ParserRecord:
    """A whole parser as a value, to store and to send to other machines."""

    library: str
    """Which reads `data`: "udpipe" or "spacy"."""
    digest: str
    """The SHA-256 of `data`."""
    data: np.ndarray  # uint8


@dataclass(frozen=True)
class Parser:
    """A model, and what fits our tokens to it."""

    annotate: Callable[[list[list[str]]], Iterator[list[Word]]]
    """Tags and parses sentences, none of them empty, without changing their words."""

    def parse(self, sentences: Iterable[Sequence[str]]) -> Treebank:
        """One tree for each sentence, over exactly its tokens."""
        return Treebank.of(self._trees(iter(sentences)))

    def _trees(self, sentences: Iterator[Sequence[str]]) -> Iterator[Tree]:
        while batch := list(islice(sentences, _BATCH)):
            spellings = [respell(tokens) for tokens in batch]
            splits = [split_at_brackets(words) for words, _ in spellings]
            parses = self.annotate([part.words for parts in splits for part in parts])
            for tokens, (words, sources), parts in zip(batch, spellings, splits, strict=True):
                tree = join_parts(words, parts, list(islice(parses, len(parts))))
                yield project(tree, tokens, sources)


@lru_cache(maxsize=4)
def load_parser(spec: str) -> Parser:
    """The parser that a setting names: a UDPipe model file, or "spacy:NAME_OR_PATH"."""
    if spec.startswith(SPACY_PREFIX):
        return Parser(spacy_model.load(spec.removeprefix(SPACY_PREFIX)).annotate)
    return Parser(ParserProcess("udpipe", _model_file(spec).read_bytes(), spec).annotate)


def parser_record(spec: str) -> ParserRecord:
    """The parser's whole model. It is loaded once here, so a bad one fails before any training."""
    if spec.startswith(SPACY_PREFIX):
        library, data = "spacy", spacy_model.load(spec.removeprefix(SPACY_PREFIX)).to_bytes()
    else:
        library, data = "udpipe", _model_file(spec).read_bytes()
        ParserProcess(library, data, spec)
    return ParserRecord(library, hashlib.sha256(data).hexdigest(), np.frombuffer(data, np.uint8))


_recorded: dict[tuple[str, bool], Parser] = {}


def parser_from_record(record: ParserRecord, trusted: bool = True) -> Parser:
    """The parser in a record, which is `trusted` if the user named it and it was not just found
    in a stored model. A process keeps the last few that it loaded."""
    key = record.digest, trusted
    if key not in _recorded:
        if len(_recorded) >= 4:
            del _recorded[next(iter(_recorded))]
        data = record.data.tobytes()
        _recorded[key] = Parser(
            spacy_model.from_bytes(data).annotate
            if record.library == "spacy" and trusted
            else ParserProcess(record.library, data, "The stored parser").annotate
        )
    return _recorded[key]


def _model_file(spec: str) -> Path:
    path = Path(spec).expanduser()
    if not path.is_file():
        raise InputError(
            f"There is no parser model file '{spec}'. Name a UDPipe model file, "
            f"or a spaCy pipeline as '{SPACY_PREFIX}{spec}'."
        )
    return path
