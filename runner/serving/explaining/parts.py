"""The systems inside a system."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from decoding.cascade import PostOrdering, PreOrdering
from decoding.combination.system import Combination
from decoding.decoder import Decoder
from decoding.rescoring.rerank import Reranked
from decoding.system import System


class Proposer(NamedTuple):
    """A system whose list of whole translations another system chooses from."""

    name: str
    system: System
    size: int


def proposers(system: System) -> list[Proposer]:
    match system:
        case Combination():
            parts = zip(system.settings.systems, system.parts, system.sizes, strict=True)
            return [Proposer(name, part, min(size, part.list_size)) for name, part, size in parts]
        case Reranked():
            return proposers(system.system) or [Proposer("system", system.system, system.list_size)]
        case PreOrdering():
            inner = proposers(system.system)
            return [each._replace(system=replace(system, system=each.system)) for each in inner]
    return []


def decoders(system: System, name: str = "") -> Iterator[tuple[str, Decoder]]:
    """Each with its name within the system, such as "stage-1/reverse"."""
    inner: list[tuple[str, System]] = []
    match system:
        case Decoder():
            yield name, system
        case Combination():
            inner = list(zip(system.settings.systems, system.parts, strict=True))
        case PostOrdering():
            inner = [("stage-1", system.first), ("stage-2", system.second)]
        case Reranked() | PreOrdering():
            inner = [("", system.system)]
    for own, part in inner:
        yield from decoders(part, f"{name}/{own}".strip("/"))
