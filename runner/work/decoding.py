"""A worker's share of decoding."""

from typing import Any

from decoding.combination import rescore as rescoring
from decoding.nbest import NBest
from decoding.source import Source
from runner.serving.assemble import Recipe, assemble


def decode(
    source: Source, start: int, end: int, recipe: Recipe, leaves: list[Any], size: int
) -> NBest:
    return assemble(recipe, leaves).translate(source.part(start, end), size)


def rescore(
    source: Source, start: int, end: int, recipe: Recipe, leaves: list[Any], lists: list[NBest]
) -> NBest:
    system = assemble(recipe, leaves)
    parts = [each.part(start, end).top(n) for each, n in zip(lists, system.sizes, strict=True)]
    return rescoring.rescore(source.part(start, end), system.parts, parts, system.settings)


def joined(*shards: NBest) -> NBest:
    return NBest.concatenate(shards)
