"""The `[data]` table of the experiment file."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeInt, PositiveInt, field_validator

from features.section import Added, Section

LARGEST_WEIGHT = 20
SHARD_SIZE = 2**24
ONE_SHARD = 2**40
"""A `shard_size` above that of any text."""
_SMALLEST_SHARD = 200
_Weight = Annotated[int, Field(ge=1, le=LARGEST_WEIGHT)]
_TAKEN_NAMES = ("train", "dev", "test", "extra")


class DataSettings(Section):
    """How the corpus is read and split."""

    languages: list[str] = Field(default_factory=list)
    """The language codes, if the corpus does not name them: one for each column of a table, from
    left to right, or the source and the target of a catalogue or an XLIFF file. If the corpus
    names its languages, only these are read."""

    columns: dict[str, str | PositiveInt] = Field(default_factory=dict)
    """For a table or JSON, the column of each language, by its header or by its number from 1:
    `{en = "Question", fr = 3}`."""

    encoding: str | dict[str, str] | None = None
    """The encoding of files that are not Unicode, such as "cp1251", or one for each language:
    `{ru = "koi8-r"}`. By default, such a file is read only if it declares its encoding, or if only
    one encoding fits its language."""

    separator: str | None = Field(default=None, min_length=1)
    """What separates the columns of a text table, such as ";", "tab" or " ||| ". By default it is
    detected from the header or the rows."""

    quoted: bool | None = None
    """True if a text table puts quotation marks around cells, as spreadsheets do. False if all
    quotation marks are part of the text. By default it is detected from the file."""

    sheet: str | PositiveInt | None = None
    """The sheet of a workbook, by its name or by its number from 1. Needed only if several
    sheets have parallel text and are not named train, dev and test."""

    dev_size: PositiveInt | None = None
    """How many sentences to set aside for tuning, if the corpus has no dev set. By default a tenth
    of the corpus, up to 1,000."""

    test_size: PositiveInt | None = None
    """How many sentences to set aside for testing, if the corpus has no test set. By default a
    tenth of the corpus, up to 2,000."""

    seed: NonNegativeInt = 1
    """The random seed that chooses the sentences for dev and test, and for `train_size`."""

    train_size: Annotated[PositiveInt | Literal["all"], Added("all")] = "all"
    """Train on a random sample of this many rows. A larger sample holds every smaller one."""

    weights: Annotated[tuple[_Weight, ...], Added(())] = ()
    """For several corpora, how many times each one's pairs count in the phrase and rule tables:
    `[3, 1]`. Whole numbers up to 20."""

    tests: Annotated[dict[str, Path], Added({})] = Field(default_factory=dict)
    """More test sets, by name: `{news = "data/news"}`. Each is read as a corpus is. If it has a
    split, its test set is taken; else all of it."""

    monolingual: dict[str, list[Path]] = Field(default_factory=dict)
    """More text for the language models, one sentence per line: `{en = ["news.en.gz"]}`."""

    shard_size: Annotated[PositiveInt, Added(ONE_SHARD)] = SHARD_SIZE
    """Training text of more bytes in a language is cut into shards of up to this size, which the
    workers share. See [large corpora](scale.md)."""

    @field_validator("shard_size")
    @classmethod
    def _check_shard_size(cls, size: int) -> int:
        if size < _SMALLEST_SHARD:  # One meant as megabytes would make a shard of each line.
            raise ValueError(f"give it in bytes, at least {_SMALLEST_SHARD}, such as {SHARD_SIZE}")
        return size

    @field_validator("languages", mode="before")
    @classmethod
    def _split_at_commas(cls, value: Any) -> Any:
        return [code.strip() for code in value.split(",")] if isinstance(value, str) else value

    @field_validator("languages")
    @classmethod
    def _check_languages(cls, codes: list[str]) -> list[str]:
        if len(codes) == 1 or len(set(codes)) < len(codes) or not all(codes):
            raise ValueError("name two or more different languages, such as en,fr")
        return codes

    @field_validator("encoding", mode="before")
    @classmethod
    def _name_code_page(cls, value: Any) -> Any:
        return str(value) if type(value) is int else value

    @field_validator("separator")
    @classmethod
    def _spell_tab(cls, value: str | None) -> str | None:
        return "\t" if value in ("tab", "\\t") else value

    @field_validator("monolingual", mode="before")
    @classmethod
    def _allow_one_file(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {code: [v] if isinstance(v, str | Path) else v for code, v in value.items()}

    @field_validator("weights", mode="before")
    @classmethod
    def _refuse_fractions(cls, weights: Any) -> Any:
        listed = weights if isinstance(weights, list | tuple) else [weights]
        if any("." in str(weight).removesuffix(".0") for weight in listed):
            raise ValueError("use whole numbers in the same ratio, such as [2, 1] for [1, 0.5]")
        return listed

    @field_validator("tests")
    @classmethod
    def _check_names(cls, tests: dict[str, Path]) -> dict[str, Path]:
        for name in tests:
            if name in _TAKEN_NAMES:
                raise ValueError(f"the name '{name}' is taken by the corpus' own text")
            if not re.fullmatch(r"\w[\w-]{0,49}", name):
                raise ValueError("a name has up to 50 letters, digits, _ and -")
        return dict(sorted(tests.items()))

    def encoding_for(self, language: str | None) -> str | None:
        """The encoding that the user gave for files in this language."""
        if isinstance(self.encoding, dict):
            return self.encoding.get(language or "")
        return self.encoding
