"""The text rules of the first release, which its stored models keep. Never change them.

Its models lack the fields that were learned later, and so the rules that rest on those. Whatever
else differs is here, or behind `Rules.released`.
"""

from runner.text.characters import ALPHANUMERIC, UNSPACED
from runner.text.protected import Patterns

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

OPENERS = frozenset(["\"", "'", "`", "``", "''", *"“‘„‚«»‹「『([¿¡-–—"])  # fmt: skip
PATTERNS = Patterns.of(f"{_URL}|{_EMAIL}|{_TEMPLATE}|{_PATH}", f"{_ENTITY}|{_NUMBER}")
