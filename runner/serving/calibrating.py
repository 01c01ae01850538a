"""Calibrating a system's confidence on its run's dev set.

Arrow and the metrics are imported on use, since every `load` imports this module.
"""

import logging
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from features.core.sentences import Array
from features.errors import InputError
from runner.serving.explaining.confidence import VERSION, Calibration
from runner.serving.explaining.explanation import EXPLAINED
from runner.serving.stored import Stored
from runner.serving.translator import Translator
from runner.steps.keys import digest
from runner.steps.ref import Ref

_MOST_LINES = 1000


@dataclass(frozen=True)
class OnDev(Ref[Calibration]):
    """It is made on first use, and left in the run's cache."""

    stored: Stored
    translator: Translator

    @cached_property
    def value(self) -> Calibration:
        assert self.stored.run
        folder, entry = self.stored.run
        key = digest(["calibration", VERSION, entry.key, entry.keep, self.stored.recipe])
        with suppress(ValueError):
            return Calibration.from_stored(folder.load(key, tables=False))
        try:
            calibration = calibrate(self.translator, *self._dev())
        except InputError as error:
            logging.getLogger(__name__).warning(
                f"The confidence is only a rough guess, since dev cannot be translated: {error}"
            )
            return Calibration()
        with suppress(OSError):  # The folder may be read-only.
            folder.store(key, calibration.stored())
        return calibration

    def _dev(self) -> tuple[list[str], list[str]]:
        import pyarrow.compute as pc

        from runner.results.read import read_files

        assert self.stored.run
        if self.translator.needs_trees and not self.translator.parser:
            raise InputError("the system needs trees, and has no parser.")
        folder, entry = self.stored.run
        files = [folder.results / name for name in entry.files if name.startswith("translations/")]
        table = read_files(files, "translations", ["split", "source", "reference"])
        is_filled = (pc.field("source") != "") & (pc.field("reference") != "")
        rows = table.filter((pc.field("split") == "dev") & is_filled)
        if not len(rows):
            raise InputError("the run's translations table lacks it. Repeat `boustro run`.")
        every = slice(None, None, -(-len(rows) // _MOST_LINES))
        return rows["source"].to_pylist()[every], rows["reference"].to_pylist()[every]


def calibrate(translator: Translator, lines: list[str], references: list[str]) -> Calibration:
    explanations = translator.explainer.explain(lines, translator.locator(lines), EXPLAINED)
    translations = [each.translation for each in explanations]
    chrf = sentence_chrf(translations, references, translator.target.language)
    return Calibration.fit(translator.explainer.evidence(explanations), chrf)


def sentence_chrf(translations: list[str], references: list[str], language: str) -> Array:
    """From 0 to 1."""
    from runner.evaluation.metrics import METRICS
    from runner.evaluation.scoring import score_system
    from runner.evaluation.settings import EvaluationSettings

    settings = EvaluationSettings(metrics=("chrf",))
    scores = score_system(translations, [references], language, False, settings)
    return METRICS["chrf"].score(scores.statistics["chrf"]) / 100
