"""From an experiment to results: `run` an experiment, and `load` a system to translate with."""

from typing import TYPE_CHECKING

from features.exports import lazy_exports

if TYPE_CHECKING:
    from runner.running import RunFailed, run
    from runner.serving.load import load
    from runner.serving.translator import Hypothesis, Translator

__all__ = ["Hypothesis", "RunFailed", "Translator", "load", "run"]
__getattr__ = lazy_exports(
    {
        "runner.serving.load": ["load"],
        "runner.serving.translator": ["Hypothesis", "Translator"],
        "runner.running": ["RunFailed", "run"],
    }
)
