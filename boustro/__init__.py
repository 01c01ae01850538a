"""boustro from Python: `run` an experiment, `load` a system, or build one step by step.

docs/python.md describes every name. They are imported on first use, so this loads no kernel.
"""

from typing import TYPE_CHECKING

from boustro.hidden_packages import check_packages

check_packages()

from features.errors import InputError  # noqa: E402
from features.exports import lazy_exports  # noqa: E402

if TYPE_CHECKING:
    from boustro.alignment import Alignment, align, em_passes, score_links
    from boustro.decoders import Decoder, System, merge, tune
    from boustro.language_model import LanguageModel, train_lm
    from boustro.phrases import PhraseTable, extract_phrases
    from boustro.scoring import score
    from boustro.tokenizer import Tokenizer, train_tokenizer
    from decoding.plugins.declared import PhrasePair, feature, rescorer
    from runner import Hypothesis, RunFailed, Translator, load, run

__all__ = [
    "Alignment",
    "Decoder",
    "Hypothesis",
    "InputError",
    "LanguageModel",
    "PhrasePair",
    "PhraseTable",
    "RunFailed",
    "System",
    "Tokenizer",
    "Translator",
    "align",
    "em_passes",
    "extract_phrases",
    "feature",
    "load",
    "merge",
    "rescorer",
    "run",
    "score",
    "score_links",
    "train_lm",
    "train_tokenizer",
    "tune",
]
__getattr__ = lazy_exports(
    {
        "boustro.alignment": ["Alignment", "align", "em_passes", "score_links"],
        "boustro.decoders": ["Decoder", "System", "merge", "tune"],
        "boustro.language_model": ["LanguageModel", "train_lm"],
        "boustro.phrases": ["PhraseTable", "extract_phrases"],
        "boustro.scoring": ["score"],
        "boustro.tokenizer": ["Tokenizer", "train_tokenizer"],
        "decoding.plugins.declared": ["PhrasePair", "feature", "rescorer"],
        "runner": ["Hypothesis", "RunFailed", "Translator", "load", "run"],
    }
)


def __dir__() -> list[str]:
    return __all__
