"""A translator from a moses.ini."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from decoding.chart.engine import ChartEngine
from decoding.chart.model import ChartModel, Glue
from decoding.decoder import Decoder
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.model import Model
from decoding.moses.ini import Feature, MosesConfig, read_ini
from decoding.moses.rules import read_glue, read_rule_table
from decoding.moses.tables import phrase_table, read_rows
from decoding.settings import SearchSettings
from decoding.stack.engine import StackEngine
from features.core.vocabulary import Vocabulary
from features.errors import InputError
from features.lm.arpa import read_arpa
from features.lm.model import LanguageModel
from features.phrases.table import PhraseTable
from features.rules.table import RuleTable
from runner.corpus.lines import read_lines
from runner.pipeline.arpa_files import arpa_lines, require_arpa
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
    engine = _chart_engine(config, path) if config.spans else _stack_engine(config, path)
    # A feature that the file does not have gets the weight zero.
    weights = dict.fromkeys(engine.initial_weights, 0.0) | config.weights()
    decoder = Decoder(engine, weights, settings)
    return Translator(decoder, _MosesTokens.plain("und"), _MosesTokens.plain("und"))


def _stack_engine(config: MosesConfig, path: Path) -> StackEngine:
    tables = [*config.all("PhraseDictionaryMemory"), *config.all("LexicalReordering")]
    files, lm_files = [_file(feature, path) for feature in tables], _lm_files(config, path)
    widths = [len(feature.weights) for feature in tables]

    def read_tables() -> PhraseTable:
        rows = [read_rows(read_lines(f), str(f), n) for f, n in zip(files, widths, strict=True)]
        return phrase_table(*rows)

    table = converted(PhraseTable, files, widths, read_tables)
    longest = config.numbers.get("max-phrase-length", table.max_length)
    table = replace(table, max_length=min(table.max_length, longest))
    first, *more = _language_models(lm_files, table.target_vocabulary)
    return StackEngine(Model(table, first, tuple(more)))


def _chart_engine(config: MosesConfig, path: Path) -> ChartEngine:
    rules, glue = config.all("PhraseDictionaryMemory")
    file, glue_file, lm_files = _file(rules, path), _file(glue, path), _lm_files(config, path)
    value, width = read_glue(read_lines(glue_file), str(glue_file)), len(rules.weights)

    def read_table() -> RuleTable:
        return read_rule_table(read_lines(file), str(file), width)

    table = converted(RuleTable, [file], ["rules", width], read_table)
    first, *more = _language_models(lm_files, table.target_vocabulary)
    glued = Glue("TranslationModel1", value)
    return ChartEngine(ChartModel(table, first, tuple(more), max_span=config.spans[0], glue=glued))


def _lm_files(config: MosesConfig, path: Path) -> dict[str, Path]:
    return {feature.name: _file(feature, path) for feature in config.all("KENLM")}


def _language_models(files: dict[str, Path], words: Vocabulary) -> list[TargetLanguageModel]:
    return [TargetLanguageModel.over(_language_model(files[name]), words, name) for name in files]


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
    require_arpa(file)
    return converted(LanguageModel, [file], "arpa", lambda: read_arpa(arpa_lines(file), str(file)))
