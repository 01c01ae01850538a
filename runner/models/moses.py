"""A translator from a moses.ini. Its text tables are slow to read, so a copy is cached."""

import hashlib
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from decoding.decoder import Decoder
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.model import Model
from decoding.moses.ini import Feature, read_ini
from decoding.moses.tables import phrase_table, read_rows
from decoding.settings import SearchSettings
from features.errors import InputError
from features.jit import cache_root
from features.lm.arpa import read_arpa
from runner.corpus.lines import read_lines
from runner.experiment.validation import validated
from runner.models.translator import Translator
from runner.steps.step import digest
from runner.store.record import read_record, write_record
from runner.text.pipeline import TextPipeline

_CACHED_VERSION, _MOST_CACHED = 2, 8


def load_moses(path: Path, search: Mapping[str, Any]) -> Translator:
    config = read_ini(read_lines(path), str(path))
    try:
        settings = validated(SearchSettings, {**config.search(), **search}, "search.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    tables = [*config.all("PhraseDictionaryMemory"), *config.all("LexicalReordering")]
    files = [_file(feature, path) for feature in tables]
    lm_files = {feature.name: _file(feature, path) for feature in config.all("KENLM")}
    widths = [len(feature.weights) for feature in tables]

    def read_tables() -> Any:
        rows = [read_rows(read_lines(f), str(f), n) for f, n in zip(files, widths, strict=True)]
        return phrase_table(*rows)

    table = _cached(files, widths, read_tables)
    longest = config.numbers.get("max-phrase-length", table.max_length)
    table = replace(table, max_length=min(table.max_length, longest))
    first, *more = (
        TargetLanguageModel.over(_language_model(file), table.target_vocabulary, name)
        for name, file in lm_files.items()
    )
    sizes = {"WordPenalty": 1, "PhrasePenalty": 1, "PhraseDictionaryMemory": 0}
    sizes |= {"LexicalReordering": 6, "Distortion": 1, "KENLM": 0}
    weights = [
        [weight for feature in config.all(kind) for weight in feature.weights] or [0.0] * size
        for kind, size in sizes.items()
    ]
    decoder = Decoder(Model(table, first, tuple(more)), np.concatenate(weights), settings)
    return Translator(decoder, TextPipeline.plain("und"), TextPipeline.plain("und"))


def _file(feature: Feature, ini: Path) -> Path:
    """Beside the moses.ini or, as Moses has it, from the current folder."""
    named = feature.arguments["path"]
    for folder in (ini.parent, Path()):
        for name in (named, named + ".gz"):
            if os.path.isfile(folder / name):
                return folder / name
    raise InputError(f"{feature.place}: there is no file {named}. Mend the path.")


def _language_model(file: Path) -> Any:
    with file.open("rb") as stream:
        if stream.read(7) == b"mmap lm":
            raise InputError(
                f"{file} is a KenLM binary. Name the ARPA file that it was built from."
            )
    return _cached([file], "arpa", lambda: read_arpa(read_lines(file), str(file)))


def _cached(files: list[Path], details: Any, read: Callable[[], Any]) -> Any:
    hashes = []
    for file in files:
        with file.open("rb") as stream:
            hashes.append(hashlib.file_digest(stream, "sha256").hexdigest())
    folder = cache_root() / "moses"
    record = folder / f"{digest([_CACHED_VERSION, hashes, details])}.record"
    with suppress(OSError, InputError):
        return read_record(record)
    value = read()
    with suppress(OSError):
        folder.mkdir(exist_ok=True)
        write_record(record, value)
        for old in sorted(folder.glob("*.record"), key=lambda p: p.stat().st_mtime)[:-_MOST_CACHED]:
            old.unlink()
    return value
