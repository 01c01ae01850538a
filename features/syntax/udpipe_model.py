"""UDPipe 1 as a tagger and parser. It runs in a `ParserProcess`, which names it in each error."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from features.errors import InputError
from features.syntax.tree import ABSENT, Word

# Against UDPipe's default of 5, this parses over twice as fast for half a point of LAS.
_PARSER_OPTIONS = "beam_search=2"


@dataclass(frozen=True)
class UdpipeModel:
    model: Any

    def annotate(self, sentences: list[list[str]]) -> Iterator[list[Word]]:
        from ufal import udpipe

        for words in sentences:
            sentence, error = udpipe.Sentence(), udpipe.ProcessingError()
            for form in words:
                sentence.addWord(form)
            self.model.tag(sentence, "", error)
            if not error.occurred():
                self.model.parse(sentence, _PARSER_OPTIONS, error)
            if error.occurred():
                raise InputError(
                    f"cannot parse: {error.message} It needs both a tagger and a parser."
                )
            annotated = sentence.words  # the first is the root
            yield [_word(form, annotated[number]) for number, form in enumerate(words, 1)]


def _word(form: str, word: Any) -> Word:
    annotation = (text or ABSENT for text in (word.lemma, word.upostag, word.xpostag, word.feats))
    lemma, upos, xpos, features = annotation
    return Word(form, lemma, upos, xpos, features, word.head - 1, word.deprel)


def load(path: str) -> UdpipeModel:
    from ufal import udpipe

    model = udpipe.Model.load(path)
    if model is None:
        raise InputError("is not a UDPipe 1 model, or is damaged. Give a '.udpipe' file, unpacked.")
    return UdpipeModel(model)


def require_library() -> None:
    if not (find_spec("ufal") and find_spec("ufal.udpipe")):
        raise InputError(
            "Parsing with UDPipe needs an extra. Install it: pip install 'boustro[udpipe]'"
        )
