"""Steps that train models. Texts and alignments come as written, and are reversed here."""

from typing import Any

from features.bilm.model import BilingualModel
from features.bitext import Alignment, Bitext, align_texts
from features.core.sentences import Array
from features.core.vocabulary import Text
from features.lm.model import LanguageModel
from features.phrases.score import build_phrase_table
from features.phrases.table import PhraseTable
from features.settings import AlignmentSettings, PhraseSettings
from features.syntax.tree import Treebank
from features.word_classes import ClassModel, induce_classes
from runner.text.protected import must_copy


def align(source: Text, target: Text, settings: AlignmentSettings, reverse: bool) -> Alignment:
    if not reverse:
        return align_texts(source, target, settings)
    return align_texts(source.reversed(), target.reversed(), settings).mirrored(source, target)


def transposed(alignment: Alignment) -> Alignment:
    return alignment.transposed()


def language_model(text: Text, order: int, smoothing: str, reverse: bool) -> LanguageModel:
    return LanguageModel.train(_read(text, reverse), order, smoothing)


def word_classes(text: Text, count: int, reverse: bool) -> Array:
    return induce_classes(_read(text, reverse), count)


def class_model(text: Text, classes: Array, reverse: bool) -> ClassModel:
    return ClassModel.train(_read(text, reverse), classes)


def tags_of_trees(trees: Treebank) -> Array:
    """From 1, since 0 is the tag of a copied word."""
    return trees.tags + 1


def tags_of_classes(text: Text, classified: Text, classes: Array) -> Array:
    return text.under(classified.vocabulary).mapped(classes + 1).words


def phrase_table(
    source: Text,
    target: Text,
    alignment: Alignment,
    tags: Array | None = None,
    *,
    settings: PhraseSettings,
    reverse: bool,
    verbatim: bool,
    needed: Text | None = None,
) -> PhraseTable:
    bitext = _bitext(source, target, alignment, reverse)
    tags = None if tags is None else _tags(tags, target, alignment, reverse)
    needed = None if needed is None else _read(needed, reverse)
    table = build_phrase_table(bitext, settings, needed, tags)
    words = source.vocabulary.words + target.vocabulary.words
    return table.copying(set(filter(must_copy, words))) if verbatim else table


def filtered_table(needed: Text, *inputs: Any, **settings: Any) -> PhraseTable:
    return phrase_table(*inputs, needed=needed, **settings)


def bilingual_model(
    source: Text,
    target: Text,
    alignment: Alignment,
    *optional: Any,
    given: list[str],
    name: str,
    order: int,
    reverse: bool,
) -> BilingualModel:
    """`given` names the optional inputs: the source's "trees" and the target's "tags"."""
    found = dict(zip(given, optional, strict=True))
    trees = tags = None
    if "trees" in found:
        rows = (found["trees"][row] for row in alignment.rows.tolist())
        trees = (tree.mirrored() for tree in rows) if reverse else rows
    if "tags" in found:
        tags = _tags(found["tags"], target, alignment, reverse)
    return BilingualModel.train(
        name, _bitext(source, target, alignment, reverse), trees, tags, order
    )


def _read(text: Text, reverse: bool) -> Text:
    return text.reversed() if reverse else text


def _bitext(source: Text, target: Text, alignment: Alignment, reverse: bool) -> Bitext:
    alignment = alignment.mirrored(source, target) if reverse else alignment
    return Bitext.of(_read(source, reverse), _read(target, reverse), alignment)


def _tags(tags: Array, target: Text, alignment: Alignment, reverse: bool) -> Array:
    aligned = target.sentences._replace(words=tags).select(alignment.rows)
    return (aligned.reversed() if reverse else aligned).words
