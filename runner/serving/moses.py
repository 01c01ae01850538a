"""A translator from a moses.ini."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from decoding.decoder import Decoder
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.model import Model
from decoding.moses.ini import Feature, read_ini
from decoding.moses.tables import phrase_table, read_rows
from decoding.settings import SearchSettings
from decoding.stack.engine import StackEngine
from features.errors import InputError
from features.lm.arpa import read_arpa
from features.lm.model import LanguageModel
from features.phrases.table import PhraseTable
from runner.corpus.lines import read_lines
from runner.serving.moses_cache import converted
from runner.serving.translator import Translator
from runner.settings.validation import validated
from runner.text.pipeline import TextPipeline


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

    def read_tables() -> PhraseTable:
        rows = [read_rows(read_lines(f), str(f), n) for f, n in zip(files, widths, strict=True)]
        return phrase_table(*rows)

    table = converted(PhraseTable, files, widths, read_tables)
    longest = config.numbers.get("max-phrase-length", table.max_length)
    table = replace(table, max_length=min(table.max_length, longest))
    first, *more = (
        TargetLanguageModel.over(_language_model(file), table.target_vocabulary, name)
        for name, file in lm_files.items()
    )
    engine = StackEngine(Model(table, first, tuple(more)))
    # A feature that the file does not have gets the weight zero.
    weights = dict.fromkeys(engine.initial_weights, 0.0) | config.weights()
    decoder = Decoder(engine, weights, settings)
    return Translator(decoder, _MosesTokens.plain("und"), _MosesTokens.plain("und"))


class _MosesTokens(TextPipeline):
    def tokenize(self, line: str) -> list[str]:
        """To Moses, a no-break or an ideographic space is part of a word."""
        return re.findall(r"\S+", self.reference(line), re.ASCII)


def _file(feature: Feature, ini: Path) -> Path:
    """Beside the moses.ini or, as Moses has it, from the current folder."""
    named = feature.arguments["path"]
    for folder in (ini.parent, Path()):
        for name in (named, named + ".gz"):
            if os.path.isfile(folder / name):
                return folder / name
    raise InputError(f"{feature.place}: there is no file {named}. Fix the path.")


def _language_model(file: Path) -> LanguageModel:
    with file.open("rb") as stream:
        if stream.read(7) == b"mmap lm":
            raise InputError(
                f"{file} is a KenLM binary. Name the ARPA file that it was built from."
            )
    return converted(LanguageModel, [file], "arpa", lambda: read_arpa(read_lines(file), str(file)))
