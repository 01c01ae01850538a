"""Steps that make trees, and Head-Final English from them."""

from itertools import chain

import numpy as np

from decoding.cascade import head_final_text
from features.bitext import Alignment
from features.core.vocabulary import Text
from features.syntax.conllu import match, read_conllu
from features.syntax.parser import ParserRecord, parser_from_record
from features.syntax.settings import HeadFinalSettings, Tagset
from features.syntax.tree import Treebank

# Stage 2 of post-ordering skips longer sentences, whose phrase extraction would crawl.
_LONGEST = 200


def read_trees(
    lines: list[str], text: Text, rows: list[int] | None = None, *, name: str, tagset: Tagset
) -> Treebank:
    treebank = match(read_conllu(lines, name), text.tokens(), name)
    return (treebank if rows is None else Treebank.of(treebank[row] for row in rows)).with_tags(
        tagset
    )


def parse_part(text: Text, start: int, end: int, parser: ParserRecord, tagset: Tagset) -> Treebank:
    sentences = text.select(np.arange(start, end)).tokens()
    return parser_from_record(parser).parse(sentences).with_tags(tagset)


def joined(*treebanks: Treebank) -> Treebank:
    return Treebank.concatenate(treebanks)


def head_final(*treebanks: Treebank, rules: HeadFinalSettings) -> tuple[Text, Alignment]:
    text, links = head_final_text(chain(*treebanks), rules)
    rows = np.flatnonzero((np.diff(links.offsets) > 0) & (text.sentences.lengths <= _LONGEST))
    return text, Alignment(rows, links.select(rows))
