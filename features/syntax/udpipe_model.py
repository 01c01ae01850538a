"""UDPipe 1 as a tagger and parser."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from features.errors import InputError
from features.syntax.tree import ABSENT, Word

# Against UDPipe's default of 5, this parses over twice as fast for half a point of LAS.
_PARSER_OPTIONS = "beam_search=2"


@dataclass(frozen=True)
class UdpipeModel:
    model: Any
    name: str

    def annotate(self, sentences: list[list[str]]) -> Iterator[list[Word]]:
        udpipe = _library()
        for words in sentences:
            sentence, error = udpipe.Sentence(), udpipe.ProcessingError()
            for form in words:
                sentence.addWord(form)
            self.model.tag(sentence, "", error)
            if not error.occurred():
                self.model.parse(sentence, _PARSER_OPTIONS, error)
            if error.occurred():
                raise InputError(
                    f"The UDPipe model {self.name} cannot parse: {error.message} "
                    "It needs both a tagger and a parser."
                )
            annotated = sentence.words  # the first is the root
            yield [_word(form, annotated[number]) for number, form in enumerate(words, 1)]


def _word(form: str, word: Any) -> Word:
    annotation = (text or ABSENT for text in (word.lemma, word.upostag, word.xpostag, word.feats))
    lemma, upos, xpos, features = annotation
    return Word(form, lemma, upos, xpos, features, word.head - 1, word.deprel)


def load(path: Path) -> UdpipeModel:
    model = _library().Model.load(str(path))
    if model is None:
        raise InputError(
            f"{path} is not a UDPipe 1 model, or is damaged. Give a '.udpipe' file, unpacked."
        )
    loaded = UdpipeModel(model, str(path))
    next(loaded.annotate([["test"]]))  # a model may lack its tagger or its parser
    return loaded


def from_bytes(data: bytes) -> UdpipeModel:
    with tempfile.TemporaryDirectory() as folder:  # UDPipe reads only files
        path = Path(folder, "model.udpipe")
        path.write_bytes(data)
        return load(path)


def _library() -> Any:
    try:
        from ufal import udpipe
    except ImportError:
        raise InputError(
            "Parsing with UDPipe needs an extra. Install it: pip install 'boustro[udpipe]'"
        ) from None
    return udpipe
