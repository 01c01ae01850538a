"""What the readers of all formats share."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath

from features.errors import InputError
from runner.corpus.encoding import EncodingOption, decode
from runner.corpus.files import File
from runner.corpus.names import pair_ending, pair_in, split_of
from runner.corpus.parts import Row
from runner.corpus.settings import DataSettings
from runner.text import languages

Entry = tuple[str | None, Row]  # a row, after the split that the file assigns it to
_MANYTHINGS = b"\tCC-BY 2.0 (France) Attribution"  # in each row of its English pairs from Tatoeba


class NoTranslations(InputError):
    """The file is something else than parallel text, or does not show that it is."""


@dataclass(frozen=True)
class Reading:
    file: File
    data: bytes
    settings: DataSettings
    notes: list[str]
    encoding_option: EncodingOption = EncodingOption.SETTING

    @property
    def origin(self) -> str:
        return self.file.origin

    @property
    def is_test_set(self) -> bool:
        """By its name. A test set may come without its translations."""
        return split_of(str(self.file.name)) == "test"

    def note(self, message: str, kind: type[str] = str) -> None:
        if (note := kind(f"{self.origin}: {message}")) not in self.notes:
            self.notes.append(note)

    def is_any_given(self, codes: Iterable[str]) -> bool:
        given = self.given_languages()
        return any(languages.match(code, given) for code in codes)

    def given_languages(self) -> list[str]:
        """The languages of the settings, or else of a name such as `news.en-fr.tsv`."""
        return self.settings.languages or self._named_languages

    @cached_property
    def _named_languages(self) -> list[str]:
        path = self.file.path.absolute() if self.file.path else PurePath(self.file.origin)
        pair = pair_in(self.file.name.name) or pair_ending(path.parent.name)
        if not pair and _MANYTHINGS in self.data[:1000] and languages.is_known(self.file.name.stem):
            pair = ["eng", self.file.name.stem]
        # Where the file has the name of one, as in `fra-eng/fra.txt`, that is the target.
        return sorted(pair, key=lambda code: code == self.file.name.stem)

    def source_language(self, targets: Collection[str], stated: str | None = None) -> str:
        """The language of a program's messages, given those that they are translated into."""
        for code in self.settings.languages:
            if not any(languages.match(target, [code]) for target in targets):
                return code
        note = "Message ids were read as English; data.languages names another source."
        if not stated and note not in self.notes:
            self.notes.append(note)
        return stated or "en"

    def text(self, named: Iterable[str] = (), declared: str | None = None) -> str:
        """The decoded file, given the languages that it names and the encoding it declares."""
        codes = list(dict.fromkeys((*named, *self.given_languages(), *self.settings.columns)))
        given = next(filter(None, map(self.settings.encoding_for, [*codes, None])), None)
        if declared and re.match("utf|ucs|unicode|charset|(us-)?ascii", declared, re.IGNORECASE):
            declared = None  # Unicode is detected, and files often declare the wrong form of it
        return decode(self.data, self.origin, codes, given or declared, self.encoding_option)
