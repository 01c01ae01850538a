"""What the readers of all formats share."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from runner.corpus.encoding import EncodingOption, decode
from runner.corpus.files import File
from runner.corpus.parts import Row
from runner.corpus.settings import DataSettings
from runner.text import languages

Entry = tuple[str | None, Row]  # a row, after the split that the file assigns it to

_CODE = "[a-z]{2,3}(?:[-_][A-Z]{2})?"
_PAIR = re.compile(rf"(?<![A-Za-z])(?=({_CODE})(?:[-_2]|-to-|_to_)({_CODE})(?![A-Za-z]))")


@dataclass(frozen=True)
class Reading:
    file: File
    data: bytes
    settings: DataSettings
    notes: list[str]

    @property
    def origin(self) -> str:
        return self.file.origin

    def note(self, message: str) -> None:
        self.notes.append(f"{self.origin}: {message}")

    def given_languages(self) -> list[str]:
        """The languages of the settings, or else of a name such as `news.en-fr.tsv`."""
        if self.settings.languages:
            return self.settings.languages
        pairs = [
            pair
            for pair in _PAIR.findall(str(self.file.name.with_suffix("")))
            if all(map(languages.is_common, pair)) and pair[0] != pair[1]
        ]
        return list(pairs[0]) if len(pairs) == 1 else []

    def text(self, named: Iterable[str] = (), declared: str | None = None) -> str:
        """The decoded file, given the languages that it names and the encoding it declares."""
        codes = list(dict.fromkeys((*named, *self.given_languages(), *self.settings.columns)))
        given = next(filter(None, map(self.settings.encoding_for, [*codes, None])), None)
        if declared and re.match("utf|ucs|unicode|charset|(us-)?ascii", declared, re.IGNORECASE):
            declared = None  # Unicode is detected, and files often declare the wrong form of it
        return decode(self.data, self.origin, codes, given or declared, EncodingOption.SETTING)
