"""Taking a system out of its run."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from decoding.moses.export import write_moses
from decoding.plugins.feature import without_numbers
from features.errors import InputError
from features.phrases.index import PhraseIndex
from runner.serving.checks import reading
from runner.serving.drafts import draft_folder
from runner.serving.load import calibrated, open_stored, translator_of
from runner.serving.stored import Stored, write_model
from runner.serving.translator import Translator

# Of memory, for a whole phrase table. It is low, since a table that would fit must not be refused.
_BYTES_PER_WORD = 1000


def export_model(
    run: Path,
    out: Path,
    format: str,
    pair: str | None,
    system: str | None,
    seed: int | None,
    variant: str | None,
    retrain: Callable[[Stored, Path], Stored] | None = None,
    memory: float = math.inf,
) -> None:
    """`out` appears whole or not at all. `retrain` gets the system and a folder to work in.
    `memory` is the machine's, in bytes."""
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} already exists. Give --out a new or empty folder.")
    stored = open_stored(run, pair, system, seed, variant)
    with reading(run):
        translator = translator_of(stored)
    if format == "moses":
        _check_table_fits(translator, memory)
    with draft_folder(out.resolve()) as draft:
        # That of the system as it is, since a retrained one has seen dev.
        calibration = calibrated(translator, stored).calibration
        if retrain:
            with TemporaryDirectory(dir=draft, ignore_cleanup_errors=True) as scratch:
                stored = retrain(stored, Path(scratch))
            translator = translator_of(stored)
        if format == "boustro":
            with reading(run):
                stored = replace(stored, calibration=calibration.value)
            write_model(stored, draft)
        else:
            with reading(run):
                write_moses(translator.system, draft)
            if translator.source.settings.tokenize != "none":
                logging.getLogger(__name__).warning(
                    "A Moses model reads and writes tokens, so its input must be tokenized and "
                    "truecased as the training text was. It does not protect markup, and copies "
                    "every unknown word. --format boustro has none of these limits."
                )


def _check_table_fits(translator: Translator, memory: float) -> None:
    for lookup in translator.explainer.lookups:
        index = without_numbers(lookup.model.table)
        if not isinstance(index, PhraseIndex):
            continue
        if (needed := _BYTES_PER_WORD * len(index.bitext.source.sentences.words)) > memory:
            raise InputError(
                f"Moses needs the whole phrase table, which takes an estimated {needed / 1e9:,.1f} "
                f"GB of memory or more, and this machine has {memory / 1e9:,.1f} GB. Use --format "
                "boustro, or train on less text (data.train_size)."
            )
