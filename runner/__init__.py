"""From an experiment to results: `run` an experiment, and `load` a system to translate with."""

from typing import TYPE_CHECKING

from features.exports import lazy_exports

if TYPE_CHECKING:
    from runner.models.load import load
    from runner.models.translator import Hypothesis, Translator
    from runner.running import RunFailed, run

__all__ = ["Hypothesis", "RunFailed", "Translator", "load", "run"]
__getattr__ = lazy_exports(
    {
        "runner.models.load": ["load"],
        "runner.models.translator": ["Hypothesis", "Translator"],
        "runner.running": ["RunFailed", "run"],
    }
)
