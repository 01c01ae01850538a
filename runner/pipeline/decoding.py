"""Steps that translate a set with a system."""

from __future__ import annotations

from typing import TYPE_CHECKING

from runner.pipeline.shards import Shard, in_shards
from runner.steps.ref import Ref
from runner.steps.step import Context, step

if TYPE_CHECKING:
    from decoding.nbest import NBest
    from decoding.source import Source
    from decoding.system import System
    from features.core.vocabulary import Text
    from features.syntax.tree import Treebank
    from runner.text.pipeline import TextPipeline


@step("source")
def source_of(text: Ref[Text], trees: Ref[Treebank] | None) -> Source:
    from decoding.source import Source

    return Source(text.value, trees.value if trees else None)


@step("raw-source")
def raw_source(
    tokens: Ref[Text], pipeline: Ref[TextPipeline], trees: Ref[Treebank] | None
) -> Source:
    """With the constraints of its markup, and with stand-ins for unknown words."""
    from runner.text import source

    sentences = [source.Sentence.of(each, pipeline.value) for each in tokens.value.tokens()]
    return source.source_of(sentences, pipeline.value, trees.value if trees else None)


@step("source-text")
def text_of(source: Ref[Source]) -> Text:
    return source.value.text


@step("decode", memory=2, translates=True).coordinated
async def decode(
    context: Context, source: Ref[Source], system: Ref[System], *, size: int
) -> Ref[NBest]:
    return await in_shards(context, source, _decode, source, system, size)


def _decode(shard: Shard, source: Ref[Source], system: Ref[System], size: int) -> NBest:
    return system.value.translate(source.value.part(*shard.bounds(source.value)), size)
