"""Numbers, addresses and placeholders: text that is never cut up or recased.

Models of the first release use these patterns too, so new ones go in `markup_patterns.py`.
"""

import re
from dataclasses import dataclass
from functools import cache

from runner.text.characters import ALPHANUMERIC, UNSPACED
from runner.text.masks import MASK

# Repeats are bounded wherever a failed match could otherwise rescan a long line.
_URL_CHARACTER = rf"(?:[^\W{UNSPACED}]|[-.~:/?#@!$&*+,;=%])"
_URL = (
    rf"(?<![A-Za-z0-9])(?:[A-Za-z][A-Za-z0-9+]{{1,15}}://|www\.|mailto:)"
    rf"(?:{_URL_CHARACTER}|\({_URL_CHARACTER}{{0,200}}\)|\{{\w{{1,64}}\}})+(?<![.:?!,;*])"
)
_EMAIL = (
    rf"(?<!{ALPHANUMERIC}){ALPHANUMERIC}(?:{ALPHANUMERIC}|[-._+]){{0,63}}"
    rf"@(?:(?:{ALPHANUMERIC}|-){{1,63}}\.){{1,8}}[A-Za-z]{{2,24}}"
)
_CONVERSION = r"[-+#0]?(?:\d{1,3}|\*)?(?:\.(?:\d{1,3}|\*))?(?:hh?|ll?|z)?[sSdiufFxXeEgGcrpo@]"
_PLACEHOLDER = "|".join(
    [
        rf"%(?:\(\w{{1,64}}\)|\d{{1,2}}\$){_CONVERSION}",  # %(name)s, %1$s
        r"%[A-Z][A-Z_]{1,63}%",  # %PATH%
        rf"(?:(?<!\d)|(?<=%\d))%(?:{_CONVERSION}|L?\d(?!\d)|[A-Za-z](?![A-Za-z]))",  # not 5%off
        r"%%",
        r"\$?\{\{[^\s{}]{1,100}\}\}",
        r"[$%#]?\{[^\s{}]{0,100}\}",
        r"\$[A-Z][A-Z_]{1,63}(?![A-Za-z0-9])",  # $HOME
        r"</?[A-Za-z][-A-Za-z0-9:]{0,30}/?>|</?\d{1,2}/?>",  # <b>, </0>
    ]
)
_ENTITY = r"&(?:[A-Za-z]{2,8}|#\d{1,7}|#x[0-9A-Fa-f]{1,6});"
# 3.5, 1,000, 10:30, 1/2/2020, -4. Bare digits need no protection: ICU never cuts them.
_NUMBER = (
    r"(?:(?<![^\s(\[=])[-−+]\d+(?:[.,]\d+)*|(?<![\dA-Za-z])\d+(?:[.,:/٫٬]\d+)+)"
    r"(?:-?[A-Za-z]+)*"  # 2,600th, 1.5-litre
)
# In %s:%d and {name}.txt the marks are no punctuation.
_TEMPLATE = rf"(?:{_PLACEHOLDER})(?:[.:](?:%[sd\d]|\{{\w*\}})|\.[a-z][a-z0-9]{{0,7}}(?![a-z0-9]))*"
_PATH = r"(?<![^\s(\"'])(?:~|\.\.?)?(?:/[-A-Za-z0-9_.]+){2,}/?(?<!\.)"


@dataclass(frozen=True, eq=False)
class Patterns:
    """What one pipeline keeps whole."""

    verbatim: re.Pattern[str]
    protected: re.Pattern[str]

    @classmethod
    def of(cls, verbatim: str, whole: str) -> "Patterns":
        """`whole` matches what is one token, but may be translated."""
        return cls(re.compile(f"{MASK}|{verbatim}"), re.compile(f"{MASK}|{verbatim}|{whole}"))

    def is_protected(self, token: str) -> bool:
        """Whether the token is a number, URL, e-mail address, path, placeholder, tag or entity."""
        return token.isdecimal() or (not token.isalpha() and bool(self.protected.fullmatch(token)))

    def must_copy(self, token: str) -> bool:
        """Whether the only right translation is the token itself.

        True of addresses, paths, placeholders and tags. Not of numbers: 3.5 may be 3,5.
        """
        return not token.isalnum() and self.verbatim.fullmatch(token) is not None


@cache
def patterns(percent_first: bool = False) -> Patterns:
    """With `percent_first`, "%5" is five per cent, as in Turkish, and no placeholder."""
    template = rf"(?!%\d+(?![\d$]|(?:\.\d+)?[A-Za-z])){_TEMPLATE}" if percent_first else _TEMPLATE
    return Patterns.of(f"{_URL}|{_EMAIL}|{template}|{_PATH}", f"{_ENTITY}|{_NUMBER}")


def is_protected(token: str) -> bool:
    return patterns().is_protected(token)


def must_copy(token: str) -> bool:
    return patterns().must_copy(token)
