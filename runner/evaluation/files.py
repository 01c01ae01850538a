"""Reading the files of `boustro score`, line for line."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from features.errors import InputError
from features.normal_forms import nfc
from runner.corpus.encoding import EncodingOption
from runner.corpus.files import argument_file
from runner.corpus.lines import file_lines, filled_length, read_lines
from runner.corpus.notes import doubt_about, listing
from runner.corpus.segments import (
    Version,
    check_documents,
    is_test_set,
    of_role,
    read_versions,
    side_by_side,
)
from runner.evaluation.script import unspaced_language
from runner.evaluation.settings import EvaluationSettings
from runner.text.languages import any_named, is_known, match

MAX_LINE_LENGTH = 50_000
"""In characters. RIBES takes time with the square of a line's length."""

_NBEST_LINE = re.compile(r"\d+ \|\|\| .*\|\|\| .*\|\|\| +-?\d")
_log = logging.getLogger(__name__)

Lines = list[str]


@dataclass
class Text:
    """One system's translations, or one set of references."""

    name: str
    lines: Lines
    version: Version | None = None  # if it comes from SGML or XML


def read_parallel(
    outputs: Sequence[Path], references: Sequence[Path], language: str | None, encoding: str | None
) -> tuple[list[list[Text]], list[Text]]:
    """The systems in each output file, and the sets of references, with a line for each sentence.

    The last line with a reference is the last sentence: blank lines after it are no mismatch,
    and blank lines up to it are empty translations or absent references.
    """
    # A pipe can be read only once.
    lines = {
        path: _read(path, language, encoding) for path in dict.fromkeys([*outputs, *references])
    }
    expected = [t for path in references for t in _texts(path, lines[path], language, "ref")]
    by_file = [_texts(path, lines[path], language, "hyp") for path in outputs]
    systems = list(chain(*by_file))
    _match_segments(systems, expected)
    longest = max(expected, key=lambda text: filled_length(text.lines))
    sentences = filled_length(longest.lines)
    if not sentences:
        raise InputError(f"{longest.name} has no text. Give the reference translations with --ref.")
    for text in (*expected, *systems):
        filled = filled_length(text.lines)
        if filled > sentences or len(text.lines) < sentences:
            raise InputError(
                f"{text.name} has {_count(filled if filled > sentences else len(text.lines))}, but "
                f"{longest.name} has {_count(sentences)}. Give every file one line for each "
                "sentence, blank where a translation is missing."
            )
        text.lines = text.lines[:sentences]
        _check_lengths(text)
    _warn(systems, expected)
    return by_file, expected


def read_translations(path: Path, language: str) -> Lines:
    """One system's translations, from a plain file or from WMT's SGML or XML."""
    first, *more = _texts(path, read_lines(path, language, keep_trailing=True), language, "hyp")
    if more:
        raise InputError(f"{path} has {len(more) + 1} systems. Keep one in each file.")
    return first.lines


def _texts(path: Path, lines: Lines, language: str | None, role: str) -> list[Text]:
    if not is_test_set("\n".join(lines[:50])):
        return [Text(str(path), lines)]
    found = read_versions("\n".join(lines), str(path))
    versions = of_role(found, role, "ref", "hyp", "src")
    if language:
        versions = [v for v in versions if match(v.language, [language])] or versions
    if len(codes := {version.language for version in versions} - {""}) > 1:
        raise InputError(f"{path} has text in {listing(sorted(codes))}. Choose with --language.")
    if len(found) > 1 and versions[0].role != role:
        wanted = "references" if role == "ref" else "system's translations"
        raise InputError(f"{path} has several texts, but no {wanted}. Give a file that has.")
    names = [f"{path} ({v.name})" for v in versions] if len(versions) > 1 else [str(path)]
    return [Text(n, list(v.segments.values()), v) for n, v in zip(names, versions, strict=True)]


def _match_segments(systems: list[Text], references: list[Text]) -> None:
    """Segments go by their ids, since documents may be in any order, or lack a reference."""
    marked = [text.version for text in references if text.version]
    if not marked:
        return
    keys = side_by_side(marked)[0]
    # Files that number their segments in different ways can only be read in order.
    if not all(version.segments.keys() & marked[0].segments.keys() for version in marked):
        return
    for text in (*references, *systems):
        segments = text.version.segments if text.version else {}
        if text.version in marked or segments.keys() >= {*keys}:
            text.lines = [segments.get(key, "") for key in keys]
            if unscored := len(segments.keys() - {*keys}):
                _log.warning(f"{text.name}: {unscored:,} segments have no reference, so no score.")
        else:
            check_documents(segments, text.name, keys, references[0].name)


def choose_language(given: str | None, texts: Sequence[Lines], settings: EvaluationSettings) -> str:
    """The language to score in. Says so if it is a guess."""
    guess = next(filter(None, map(unspaced_language, texts)), None)
    if given and (is_known(given) or not guess):
        return given
    if guess:
        _log.warning(f"Scoring as --language {guess}, because the text is in its script.")
    elif "meteor" in settings.metrics:
        _log.warning("No --language given: METEOR uses English stems.")
    return guess or "en"


def language_code(given: str | None) -> str | None:
    """`ja` for `Japanese`. A code that ISO 639 does not have stays as it is."""
    return given and (any_named(given) or given)


def _read(path: Path, language: str | None, encoding: str | None) -> Lines:
    return file_lines(argument_file(path), language, encoding, EncodingOption.FLAG)


def _check_lengths(text: Text) -> None:
    for number, line in enumerate(text.lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(
                f"{text.name}, line {number}: longer than the limit of {MAX_LINE_LENGTH:,} "
                "characters for scoring. Put one sentence on each line."
            )


def _warn(systems: list[Text], references: list[Text]) -> None:
    texts = {text.name: text.lines for text in (*systems, *references)}
    for name, lines in texts.items():
        if all(map(_NBEST_LINE.match, lines)):
            _log.warning(f"{name} looks like an n-best list, so its scores are counted as words.")
        elif doubt := doubt_about(lines, name):
            _log.warning(doubt)
    if decomposed := [name for name, lines in texts.items() if list(map(nfc, lines)) != lines]:
        _log.warning(
            f"Not in Unicode's normal form NFC: {listing(decomposed)}. As in sacreBLEU, two "
            "spellings of one letter do not match. To make them match, put all files in NFC."
        )
    rows = enumerate(zip(*(text.lines for text in references), strict=True), 1)
    if bare := [number for number, row in rows if not "".join(row).strip()]:
        _log.warning(
            f"No reference for {_count(len(bare))} (the first is line {bare[0]}). "
            "Any translated words there count as errors."
        )


def _count(lines: int) -> str:
    return "1 line" if lines == 1 else f"{lines} lines"
