"""From an experiment to results: `run` an experiment, and `load` a system to translate with."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

if (_spec := find_spec("features")) and _spec.submodule_search_locations is None:
    raise ImportError(
        f"boustro has a package named 'features', and {_spec.origin} hides it. Rename that file."
    )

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
