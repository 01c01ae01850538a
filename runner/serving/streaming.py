"""Translating lines as they come, into each form that `translate` can write."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from decoding.chart.tree import bracketed
from features.syntax.tree import Tree, Treebank
from runner.corpus.parts import clean
from runner.serving.explaining.explanation import EXPLAINED
from runner.serving.explaining.terminal import as_text
from runner.serving.output import json_line
from runner.serving.reading import Chunk, conllu_chunks, text_chunks
from runner.serving.translator import Translator
from runner.serving.workers import in_order
from runner.text.masks import unmasked


def translate_stream(
    translator: Translator,
    groups: Iterable[list[str]],
    name: str,
    nbest: int | None = None,
    workers: int = 1,
    conllu: bool = False,
    form: str = "text",
) -> Iterator[str]:
    """The output for each chunk of the input, which comes in `groups` of lines."""

    def work(chunk: Chunk) -> str:
        return "".join(f"{line}\n" for line in _FORMS[form](translator, chunk, nbest))

    # Load the kernels, calibrate, or miss a parser, before anyone types and before forking.
    work(Chunk(0, [""], Treebank.of([Tree.of([])]) if conllu else None))
    if conllu:
        chunks = conllu_chunks(groups, name, translator.source, workers)
    else:
        chunks = text_chunks(groups, workers)
    return in_order(work, chunks, workers)


def _text(translator: Translator, chunk: Chunk, nbest: int | None) -> Iterable[str]:
    if nbest:
        lists, texts = translator.written(chunk.lines, nbest, chunk.trees)
        return lists.moses_lines(texts, chunk.first)
    # A memory's translation of one line may have several.
    return (clean(t) if "\n" in t else t for t in translator.best(chunk.lines, chunk.trees))


def _trees(translator: Translator, chunk: Chunk, nbest: int | None) -> Iterable[str]:
    lists, _ = translator.written(chunk.lines, nbest or 1, chunk.trees, derivations=True)
    tokens = (list(map(unmasked, words)) for words in lists.hypotheses.tokens())
    trees = list(map(bracketed, lists.derivations or (), tokens))
    return lists.moses_lines(trees, chunk.first) if nbest else trees


def _explained(
    show: Callable[[Any], str], translator: Translator, chunk: Chunk, nbest: int | None
) -> Iterable[str]:
    return map(show, translator.explained(chunk.lines, nbest or EXPLAINED, chunk.trees))


_FORMS: dict[str, Callable[[Translator, Chunk, int | None], Iterable[str]]] = {
    "text": _text,
    "tree": _trees,
    "json": partial(_explained, lambda explanation: json_line(explanation.as_dict())),
    "explain": partial(_explained, lambda explanation: as_text(explanation) + "\n"),
}
