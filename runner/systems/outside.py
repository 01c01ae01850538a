"""Another toolkit's translations, scored and compared as a system of the run."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from features.errors import InputError
from features.normal_forms import nfc
from runner.corpus.lines import filled_length
from runner.evaluation.files import read_translations
from runner.pipeline.language import Language
from runner.steps.keys import digest
from runner.steps.ref import LocalData
from runner.systems.kind import Kind
from runner.systems.task import Input

if TYPE_CHECKING:
    from decoding.tuning.passes import Pass
    from runner.steps.step import Step

OUTSIDE = "outside"
"""In place of its preset."""


class Outside(Kind):
    """It has finished lines, and neither lists nor a model."""

    @property
    def tuning(self) -> dict[str, Step[list[Pass]]]:
        return {}

    def lists(self, source: Input, size: int | None = None) -> NoReturn:
        raise TypeError("An outside system has no n-best lists")

    def assembly(self, source: Input | None) -> NoReturn:
        raise TypeError("An outside system has no model")

    def lines(self, source: Language, target: Language) -> dict[str, LocalData[list[str]]]:
        """By split: of every test set, and of dev if there is such a file."""
        pattern = str(self.settings.output)
        if not source.tests:
            return {}
        if "{split}" not in pattern and source.tests[1:]:
            raise InputError(
                f"system.{self.spec.name}.output names one file, but the run has the test sets "
                f"{', '.join(source.tests)}. Put {{split}} in it, and give a file for each."
            )
        dev = self._path("dev")
        has_dev = "{split}" in pattern and (dev.exists() or str(dev) in target.side_files)
        return {s: self._lines(s, source, target) for s in ["dev"] * has_dev + source.tests}

    def _lines(self, split: str, source: Language, target: Language) -> LocalData[list[str]]:
        path, wanted = self._path(split), len(source.lines[split].read()[0])
        what = f"the {split} set of {self.task.label}"

        def read() -> LocalData[list[str]]:
            if not path.is_file():
                raise InputError(
                    f"There is no file {path}. system.{self.spec.name}.output needs it for {what}. "
                    "The setting may hold {pair}, {source}, {target}, {split} and {seed}."
                )
            lines = read_translations(path, target.code)
            if not filled_length(lines) <= wanted <= len(lines):
                raise InputError(
                    f"{path} has {len(lines):,} lines, but {what} has {wanted:,}. Give one "
                    "translation for each sentence, in the same order, and an empty line for none."
                )
            lines = [line.strip() for line in lines[:wanted]]
            if any(line != nfc(line) for line in lines):
                note = f"{path} is scored in Unicode's form NFC, so sacreBLEU's score may differ."
                self.task.notes[note] = None
            return LocalData(digest(["outside", lines]), lambda: lines)

        return target.side_file(str(path), read)

    def _path(self, split: str) -> Path:
        task, pattern = self.task, str(self.settings.output)
        return output_path(pattern, task.source.name, task.target.name, split, task.seed)


def output_path(pattern: str, source: str, target: str, split: str, seed: int) -> Path:
    values = {"pair": f"{source}-{target}", "source": source, "target": target}
    values |= {"split": split, "seed": str(seed)}
    return Path(re.sub(r"\{(\w+)\}", lambda name: values.get(name[1], name[0]), pattern))
