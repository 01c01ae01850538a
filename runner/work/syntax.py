"""Steps that make trees, and Head-Final English from them."""

from itertools import chain

import numpy as np

from decoding.cascade import head_final_text
from features.bitext import Alignment
from features.syntax.conllu import match, read_conllu
from features.syntax.parser import ParserRecord, parser_from_record
from features.syntax.settings import HeadFinalSettings, Tagset
from features.syntax.tree import Forest
from features.vocabulary import Text

# Stage 2 of post-ordering skips longer sentences, whose phrase extraction would crawl.
_LONGEST = 200


def read_trees(
    lines: list[str], text: Text, rows: list[int] | None = None, *, name: str, tagset: Tagset
) -> Forest:
    forest = match(read_conllu(lines, name), text.tokens(), name)
    return (forest if rows is None else Forest.of(forest[row] for row in rows)).with_tags(tagset)


def parse_part(text: Text, start: int, end: int, parser: ParserRecord, tagset: Tagset) -> Forest:
    sentences = text.select(np.arange(start, end)).tokens()
    return parser_from_record(parser).parse(sentences).with_tags(tagset)


def joined(*forests: Forest) -> Forest:
    return Forest.concatenate(forests)


def head_final(*forests: Forest, rules: HeadFinalSettings) -> tuple[Text, Alignment]:
    text, links = head_final_text(chain(*forests), rules)
    rows = np.flatnonzero((np.diff(links.offsets) > 0) & (text.sentences.lengths <= _LONGEST))
    return text, Alignment(rows, links.select(rows))
