"""Steps that make dependency trees."""

from __future__ import annotations

from typing import TYPE_CHECKING

from features.syntax.settings import Tagset
from runner.pipeline.shards import Shard, in_shards
from runner.steps.ref import Ref
from runner.steps.step import Context, step

if TYPE_CHECKING:
    from features.core.vocabulary import Text
    from features.syntax.parser import ParserRecord
    from features.syntax.tree import Treebank


@step("read-trees", memory=20)
def read_trees(
    conllu: Ref[list[str]],
    text: Ref[Text],
    rows: Ref[list[int]] | None,
    *,
    name: str,
    tagset: Tagset,
) -> Treebank:
    """The trees of `text`, or of these rows of it."""
    from features.syntax.conllu import match, read_conllu

    trees = match(read_conllu(conllu.value, name), text.value.tokens(), name)
    return (trees.of(trees[row] for row in rows.value) if rows else trees).with_tags(tagset)


@step("joined-trees")
def joined_trees(*parts: Ref[Treebank]) -> Treebank:
    from features.syntax.tree import Treebank

    return Treebank.concatenate(part.value for part in parts)


@step("parse").coordinated
async def parse(
    context: Context, parser: Ref[ParserRecord], text: Ref[Text], *, tagset: Tagset
) -> Ref[Treebank]:
    return await in_shards(context, text, _parse, parser, text, tagset)


def _parse(shard: Shard, parser: Ref[ParserRecord], text: Ref[Text], tagset: Tagset) -> Treebank:
    import numpy as np

    from features.syntax.parser import parser_from_record

    sentences = text.value.select(np.arange(*shard.bounds(text.value))).tokens()
    return parser_from_record(parser.value).parse(sentences).with_tags(tagset)
