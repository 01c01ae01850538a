"""A spaCy pipeline as a tagger and parser."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from features.errors import InputError
from features.syntax.tree import ABSENT, ROOT, Word

_UNUSED = ["ner", "senter", "textcat", "entity_linker"]
# They mark spans or whole texts, and change no tag or tree.
_SKIPPED_COMPONENTS = {"entity_ruler", "span_ruler", "spancat", "textcat", "textcat_multilabel"}
_STANDARD_COMPONENTS = {"tok2vec", "tagger", "morphologizer", "parser", "attribute_ruler"}
_STANDARD_COMPONENTS |= {"lemmatizer", "trainable_lemmatizer", "sentencizer", "senter", "ner"}
_STANDARD_FUNCTION = re.compile(
    r"@architectures spacy\.(Tok2Vec|Tok2VecListener|HashEmbedCNN|MultiHashEmbed|CharacterEmbed"
    r"|MaxoutWindowEncoder|MishWindowEncoder|Tagger|TransitionBasedParser)\.v\d"
    r"|@scorers spacy\.\w+_scorer\.v\d"
)


@dataclass(frozen=True)
class SpacyModel:
    pipeline: Any

    def annotate(self, sentences: list[list[str]]) -> Iterator[list[Word]]:
        from spacy.tokens import Doc

        vocabulary = self.pipeline.vocab
        # Each is one sentence: the parser may not split it.
        docs = (
            Doc(vocabulary, words=words, sent_starts=[True] + [False] * (len(words) - 1))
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
    require_library()
    import spacy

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
    """A pipeline that the user named. It may run any code that its configuration names."""
    require_library()
    from spacy import util

    text, _, weights = data.partition(b"\0")
    config = util.load_config_from_str(text.decode())
    return SpacyModel(util.load_model_from_config(config, auto_fill=True).from_bytes(weights))


def from_untrusted_bytes(data: bytes) -> SpacyModel:
    """Only spaCy's standard components, which read no file and no pickle.

    A configuration can also name callbacks, a tokenizer, other pipelines as a `source`, and any
    function of any installed plug-in. PyTorch layers unpickle their weights. So the configuration
    is built anew from the language and the components. This runs in a `ParserProcess`.
    """
    from spacy import util

    text, _, weights = data.partition(b"\0")
    stored = util.load_config_from_str(text.decode(), interpolate=True)
    nlp = {key: stored["nlp"].get(key, []) for key in ("lang", "pipeline", "disabled")}
    if not re.fullmatch("[a-z]{2,3}", nlp["lang"]):  # It is imported as a module.
        raise _not_standard(nlp["lang"])
    listed = {name: stored["components"][name] for name in nlp["pipeline"]}
    components = {n: c for n, c in listed.items() if c.get("factory") not in _SKIPPED_COMPONENTS}
    nlp["pipeline"] = list(components)
    for component in components.values():
        if component.get("factory") not in _STANDARD_COMPONENTS:
            raise _not_standard(component.get("factory") or component.get("source"))
    _check_functions(components)
    nlp["tokenizer"] = {"@tokenizers": "spacy.Tokenizer.v1"}  # It is never used.
    config = {"nlp": nlp, "components": components}
    pipeline = util.load_model_from_config(config, auto_fill=True)
    return SpacyModel(pipeline.from_bytes(weights, exclude=["tokenizer", "config.cfg"]))


def _check_functions(value: Any) -> None:
    if isinstance(value, list):
        value = dict(enumerate(value))
    if isinstance(value, str) and "${" in value:  # spaCy would replace it after this check.
        raise _not_standard(value)
    for key, item in value.items() if isinstance(value, dict) else ():
        if str(key).startswith("@") and not _STANDARD_FUNCTION.fullmatch(f"{key} {item}"):
            raise _not_standard(item)
        _check_functions(item)


def _not_standard(name: Any) -> InputError:
    return InputError(
        f"uses {name!r:.80}, which is not a standard part of spaCy and could run any code. If you "
        "trust that pipeline, install it and name it: --set syntax.parsers.LANGUAGE=spacy:NAME"
    )


def require_library() -> None:
    if not find_spec("spacy"):
        raise InputError(
            "Parsing with spaCy needs an extra. Install it: pip install 'boustro[spacy]'"
        )
