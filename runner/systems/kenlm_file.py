"""The rescorer `lm:FILE`: a language model of the user's own."""

from __future__ import annotations

import codecs
import logging
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from features.errors import InputError
from runner.corpus.files import disk_file, is_packed
from runner.steps.ref import Ref
from runner.steps.step import step
from runner.systems.reranked import Scorer, rescorer

if TYPE_CHECKING:
    from decoding.rescoring.kenlm_file import KenlmFile
    from features.core.sentences import Array
    from features.core.vocabulary import Text


@rescorer("lm", {"kenlm-file": "decoding.rescoring.kenlm_file:KenlmFile"}, argument="FILE")
def own_language_model(scorer: Scorer) -> Ref[KenlmFile]:
    path, task = Path(scorer.argument), scorer.task
    content = task.target.own_file(path, "language model", lambda: _content(path))
    if path.is_file() and not _looks_like_a_model(path):
        raise InputError(
            f"{path} is no language model. Give an ARPA file, or one in KenLM's format."
        )
    name = "lm:" + re.sub(r"[\s=|]", "_", path.name)  # These marks have a meaning in n-best lists.
    return read(content, task.references, name=name).labelled(path.name)


def _looks_like_a_model(path: Path) -> bool:
    """By its start only, since it may be large. KenLM reads the rest on a worker."""
    with disk_file(path).open() as file:
        head = file.read(1 << 16)
    return is_packed(head) or head.startswith(b"mmap lm ") or b"\\data\\" in head


def _content(path: Path) -> Array:
    """Unpacked, since not every build of KenLM can do that."""
    data = disk_file(path).read().removeprefix(codecs.BOM_UTF8)
    return np.frombuffer(data, np.uint8)


@step("read-kenlm")
def read(content: Ref[Array], references: Ref[list[Text]], *, name: str) -> KenlmFile:
    from decoding.rescoring.kenlm_file import KenlmFile

    model = KenlmFile(name, content.value)
    if (unknown := model.unknown(references.value[0]).mean()) > 0.25:
        logging.getLogger(__name__).warning(
            f"The rescorer {name} does not know {unknown:.0%} of the words of dev. It must be a "
            "model of the target language, with the tokens and the case of this run."
        )
    return model
