"""Reading the files of `boustro score`, line for line."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

from features.errors import InputError
from features.normal_forms import nfc
from runner.corpus.encoding import EncodingOption
from runner.corpus.files import argument_file
from runner.corpus.lines import file_lines, filled_length
from runner.evaluation.script import unspaced_language
from runner.evaluation.settings import EvaluationSettings
from runner.evaluation.tokenizers import tokenizer_name
from runner.text.languages import is_known, named

MAX_LINE_LENGTH = 50_000
"""In characters. RIBES takes time with the square of a line's length."""

_NBEST_LINE = re.compile(r"\d+ \|\|\| .*\|\|\| .*\|\|\| +-?\d")
_log = logging.getLogger(__name__)

Lines = list[str]


def read_parallel(
    outputs: Sequence[Path], references: Sequence[Path], language: str | None, encoding: str | None
) -> tuple[list[Lines], list[Lines]]:
    """The systems' outputs and the references, in NFC, with one line for each sentence.

    The last line with a reference is the last sentence: blank lines after it are no mismatch,
    and blank lines up to it are empty translations or absent references.
    """
    paths = dict.fromkeys([*outputs, *references])  # a pipe can be read only once
    texts = {path: _read(path, language, encoding) for path in paths}
    longest = max(references, key=lambda path: filled_length(texts[path]))
    sentences = filled_length(texts[longest])
    if not sentences:
        raise InputError(f"{longest} has no text. Give the reference translations with --ref.")
    for path in (*references, *outputs):
        filled = filled_length(texts[path])
        if filled > sentences or len(texts[path]) < sentences:
            raise InputError(
                f"{path} has {_count(filled if filled > sentences else len(texts[path]))}, but "
                f"{longest} has {_count(sentences)}. Give every file one line for each sentence, "
                "blank where a translation is missing."
            )
        texts[path] = texts[path][:sentences]
    _warn({path: texts[path] for path in outputs}, [texts[path] for path in references])
    return [texts[path] for path in outputs], [texts[path] for path in references]


def choose_language(given: str | None, texts: Sequence[Lines], settings: EvaluationSettings) -> str:
    """The language to score in. Says so if it is a guess, or if the text does not fit it."""
    guess = next(filter(None, map(unspaced_language, texts)), None)
    if given and (is_known(given) or not guess):
        if guess and settings.tokenizer == "auto" and _tokenizer_of(given) != _tokenizer_of(guess):
            _log.warning(f"The text looks like --language {guess}, but is scored as {given}.")
        return given
    if guess:
        _log.warning(f"Scoring as --language {guess}, because the text is in its script.")
    elif "meteor" in settings.metrics:
        _log.warning("No --language given: METEOR uses English stems.")
    return guess or "en"


def language_code(given: str | None) -> str | None:
    """`ja` for `Japanese`. A code that Unicode does not know stays as it is."""
    return given and (named(given) or given)


def _tokenizer_of(language: str) -> str:
    return tokenizer_name("bleu", language, False, "auto")


def _read(path: Path, language: str | None, encoding: str | None) -> Lines:
    lines = file_lines(argument_file(path), language, encoding, EncodingOption.FLAG)
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(
                f"{path}, line {number}: longer than the limit of {MAX_LINE_LENGTH:,} characters "
                "for scoring. Put one sentence on each line."
            )
    return list(map(nfc, lines))


def _warn(outputs: dict[Path, Lines], references: Sequence[Lines]) -> None:
    for path, lines in outputs.items():
        if all(map(_NBEST_LINE.match, lines)):
            _log.warning(f"{path} looks like an n-best list, so its scores are counted as words.")
    if len(outputs) > 1 and len(references[0]) < 50:
        _log.warning(
            "With fewer than 50 sentences, the p-values of the bootstrap are too small. "
            "Use those of randomization."
        )
    rows = enumerate(zip(*references, strict=True), 1)
    if bare := [number for number, row in rows if not "".join(row).strip()]:
        _log.warning(
            f"No reference for {_count(len(bare))} (the first is line {bare[0]}). "
            "Any translated words there count as errors."
        )


def _count(lines: int) -> str:
    return "1 line" if lines == 1 else f"{lines} lines"
