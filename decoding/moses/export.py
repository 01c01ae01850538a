"""A decoder as a Moses model."""

import gzip
import logging
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from decoding.chart.engine import ChartEngine
from decoding.chart.model import ChartModel
from decoding.decoder import Decoder
from decoding.feature_functions.registry import PHRASE_PENALTY, TRANSLATION, WORD_PENALTY
from decoding.model import DISTORTION, REORDERING, Model
from decoding.moses.rules import glue_grammar, rule_lines
from decoding.moses.tables import table_lines
from decoding.settings import SearchSettings
from decoding.stack.engine import StackEngine
from decoding.system import System
from features.core.vocabulary import MARKERS, Vocabulary
from features.errors import InputError
from features.escaping import escape
from features.lm.arpa import arpa_words, write_arpa
from features.lm.model import LanguageModel

_Ini = tuple[str, dict[str, list[str]]]
"""A moses.ini up to its weights, and our names of the values of each of its features."""

_RESERVED = re.compile(r"[|<>\[\]]")
_PENALTIES = WORD_PENALTY.name, PHRASE_PENALTY.name
_INI = """\
[input-factors]
0
[mapping]
0 T 0
[distortion-limit]
{limit}
[feature]
UnknownWordPenalty
WordPenalty
PhrasePenalty
PhraseDictionaryMemory name=TranslationModel0 num-features={scores} path=phrase-table.gz \
input-factor=0 output-factor=0 table-limit={table_limit}
LexicalReordering name=LexicalReordering0 num-features=6 type=wbe-msd-bidirectional-fe-allff \
input-factor=0 output-factor=0 path=reordering-table.gz
Distortion
KENLM name=LM0 factor=0 path=lm.arpa.gz order={order}
[weight]
UnknownWordPenalty0= 1
"""
_HIERARCHICAL_INI = """\
[input-factors]
0
[mapping]
0 T 0
1 T 1
[non-terminals]
X
[search-algorithm]
3
[inputtype]
3
[max-chart-span]
{span}
1000
[feature]
UnknownWordPenalty
WordPenalty
PhrasePenalty
PhraseDictionaryMemory name=TranslationModel0 num-features={scores} path=rule-table.gz \
input-factor=0 output-factor=0 table-limit={table_limit}
PhraseDictionaryMemory name=TranslationModel1 num-features=1 path=glue-grammar \
input-factor=0 output-factor=0
KENLM name=LM0 factor=0 path=lm.arpa.gz order={order}
[weight]
UnknownWordPenalty0= 1
"""


def write_moses(system: System, folder: Path) -> None:
    """Extra phrase features become further scores of the table."""
    match system:
        case Decoder(StackEngine(Model(more_ngram_features=()) as model), reverse=False):
            text, features = _write_phrase_based(model, system.search, folder)
        case Decoder(ChartEngine(ChartModel(more_language_models=()) as chart), reverse=False):
            text, features = _write_hierarchical(chart, system.search, folder)
        case _:
            raise InputError(
                "Moses can run only one forward decoder, with one LM and no BiLM. "
                "Export `forward`, or use --format boustro."
            )
    for feature, names in ({name: [name] for name in _PENALTIES} | features).items():
        text += f"{feature}= {' '.join(f'{system.weights[name]:.9g}' for name in names)}\n"
    (folder / "moses.ini").write_text(text, encoding="utf-8")


def _write_phrase_based(model: Model, search: SearchSettings, folder: Path) -> _Ini:
    layout, table = model.layout, model.table.whole()
    pairs = table.pairs
    translation = [name for name in layout.phrase if name not in _PENALTIES]
    scores = model.phrase_values(pairs)[:, list(map(layout.phrase.index, translation))]
    table = replace(table, pairs=replace(pairs, scores=scores))
    lm = model.language_model.model
    spell = _spelling([table.source_vocabulary, table.target_vocabulary, lm.vocabulary])
    with (
        _opened(folder / "phrase-table.gz") as phrases,
        _opened(folder / "reordering-table.gz") as turns,
    ):
        for phrase_line, reordering_line in table_lines(table, spell):
            phrases.write(phrase_line)
            turns.write(reordering_line)
    _write_language_model(lm, spell, folder)
    text = _INI.format(
        limit=-1 if search.distortion_limit == "none" else search.distortion_limit,
        scores=len(translation),
        table_limit=search.table_limit,
        order=lm.order,
    )
    return text, {
        TRANSLATION.name: translation,
        REORDERING: layout.reordering,
        DISTORTION: [DISTORTION],
        "LM0": layout.ngram,
    }


def _write_hierarchical(model: ChartModel, search: SearchSettings, folder: Path) -> _Ini:
    if len(model.table.labels) > 1:
        raise InputError("--format moses cannot hold rules with labels. Use --format boustro.")
    names, rules = list(model.rule_weights), model.table.rules
    translation = [name for name in names if name not in _PENALTIES]
    scores = model.rule_values(rules)[:, list(map(names.index, translation))]
    table = replace(model.table, rules=replace(rules, scores=scores))
    lm = model.language_model.model
    spell = _spelling([table.source_vocabulary, table.target_vocabulary, lm.vocabulary])
    with _opened(folder / "rule-table.gz") as file:
        file.writelines(rule_lines(table, spell))
    (folder / "glue-grammar").write_text(glue_grammar(model.glue.value), encoding="utf-8")
    _write_language_model(lm, spell, folder)
    text = _HIERARCHICAL_INI.format(
        span=model.max_span, scores=len(translation), table_limit=search.table_limit, order=lm.order
    )
    if search.algorithm == "cube":
        text = f"[cube-pruning-pop-limit]\n{search.pop_limit}\n{text}"
    return text, {
        TRANSLATION.name: translation,
        "TranslationModel1": [model.glue.name],
        "LM0": [model.language_model.name],
    }


def _write_language_model(lm: LanguageModel, spell: Callable[[str], str], folder: Path) -> None:
    with _opened(folder / "lm.arpa.gz") as arpa:
        arpa.writelines(write_arpa(lm.levels(), arpa_words(lm.vocabulary, spell)))


def _spelling(vocabularies: list[Vocabulary]) -> Callable[[str], str]:
    """A corpus that Moses can read as it is, such as one escaped for it, keeps its spelling."""
    if not any(_RESERVED.search("".join(each.words[len(MARKERS) :])) for each in vocabularies):
        return str
    logging.getLogger(__name__).warning(
        "Some words hold characters that Moses reserves, so the model spells & | < > [ ] as "
        "&amp; &#124; &lt; &gt; &#91; &#93;. Its input must do so too."
    )
    return escape


def _opened(path: Path) -> TextIO:
    return gzip.open(path, "wt", encoding="utf-8", newline="\n", compresslevel=3)
