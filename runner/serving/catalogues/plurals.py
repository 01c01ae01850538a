"""A language's plural forms, and which of a message's two texts each form translates."""

import re
from collections import Counter
from gettext import c2py
from typing import NamedTuple

from babel import Locale, UnknownLocaleError
from babel.messages.plurals import PLURALS

from runner.serving.catalogues.format_strings import arguments
from runner.text.languages import base

ENGLISH_RULE = "nplurals=2; plural=(n != 1);"
_RULE = re.compile(r"nplurals\s*=\s*(\d{1,2})\s*;\s*plural\s*=([^;]+)")
_FEW = 4  # msgfmt lets a form leave out the number if it serves no more numbers than this.


class Plurals(NamedTuple):
    forms: int
    form_of_one: int
    serves_few: bool
    """Whether that form is for hardly any other number. In Russian it is for 21 and 31 too."""

    @classmethod
    def parse(cls, rule: str) -> "Plurals | None":
        """From a Plural-Forms header. None if that is not valid."""
        try:
            if not (found := _RULE.search(rule)):
                return None
            form = c2py(found[2])
            numbers = Counter(map(form, range(1001)))
        except (ValueError, ArithmeticError):
            return None
        forms = int(found[1])
        in_range = all(0 <= each < forms for each in numbers)
        return cls(forms, form(1), numbers[form(1)] <= _FEW) if in_range else None

    def sources(self, singular: str, plural: str, formats: list[str]) -> list[str]:
        """For each form. The singular serves only where it can take the plural's place."""
        sources = [plural] * self.forms
        if self.forms > 1 and all(self._may_use(singular, plural, f) for f in formats or [""]):
            sources[self.form_of_one] = singular
        return sources

    def _may_use(self, singular: str, plural: str, format: str) -> bool:
        own, wanted = arguments(singular, format), arguments(plural, format)
        # Python fails on a tuple with an argument too many.
        needs_all = format == "python" and any(isinstance(key, int) for key, _ in wanted)
        if self.serves_few and not needs_all:
            return not format or own <= wanted
        return own == wanted


def rule_of(language: str) -> str | None:
    """The Plural-Forms header, from Unicode's locale data. None for a language that it lacks."""
    try:
        locale = str(Locale.parse(language.replace("-", "_")))
    except (ValueError, UnknownLocaleError):
        locale = ""
    found = PLURALS.get(locale) or PLURALS.get(base(language))
    return found and f"nplurals={found[0]}; plural={found[1]};"
