"""A decoder as a Moses model."""

import gzip
import logging
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from decoding.decoder import Decoder
from decoding.feature_functions.registry import PHRASE_PENALTY, TRANSLATION, WORD_PENALTY
from decoding.model import DISTORTION, REORDERING
from decoding.moses.tables import table_lines
from decoding.stack.engine import StackEngine
from decoding.system import System
from features.core.vocabulary import MARKERS, Vocabulary
from features.errors import InputError
from features.escaping import escape
from features.lm.arpa import arpa_words, write_arpa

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


def write_moses(system: System, folder: Path) -> None:
    """Extra phrase features become further scores of the phrase table."""
    if not (
        isinstance(system, Decoder)
        and isinstance(system.engine, StackEngine)
        and not (system.reverse or system.engine.model.more_ngram_features)
    ):
        raise InputError(
            "Moses can run only one forward decoder, with no BiLM or class LM. "
            "Export `forward`, or use --format boustro."
        )
    model = system.engine.model
    layout, pairs = model.layout, model.table.pairs
    translation = [name for name in layout.phrase if name not in _PENALTIES]
    scores = model.phrase_values(pairs)[:, list(map(layout.phrase.index, translation))]
    table = replace(model.table, pairs=replace(pairs, scores=scores))
    lm = model.language_model.model
    spell = _spelling([table.source_vocabulary, table.target_vocabulary, lm.vocabulary])
    with (
        _opened(folder / "phrase-table.gz") as phrases,
        _opened(folder / "reordering-table.gz") as turns,
    ):
        for phrase_line, reordering_line in table_lines(table, spell):
            phrases.write(phrase_line)
            turns.write(reordering_line)
    with _opened(folder / "lm.arpa.gz") as arpa:
        arpa.writelines(write_arpa(lm.levels(), arpa_words(lm.vocabulary, spell)))
    limit = system.search.distortion_limit
    text = _INI.format(
        limit=-1 if limit == "none" else limit,
        scores=len(translation),
        table_limit=system.search.table_limit,
        order=lm.order,
    )
    for feature, names in {
        **{name: [name] for name in _PENALTIES},
        TRANSLATION.name: translation,
        REORDERING: layout.reordering,
        DISTORTION: [DISTORTION],
        "LM0": layout.ngram,
    }.items():
        text += f"{feature}= {' '.join(f'{system.weights[name]:.9g}' for name in names)}\n"
    (folder / "moses.ini").write_text(text, encoding="utf-8")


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
