"""Language codes and names, as file names, headers and markup write them."""

import re
from collections.abc import Iterable
from functools import cache

from babel import Locale
from babel.core import get_global

_TAG = re.compile(r"([a-z]{2,3})(?:[-_]([a-z]{4}))?(?:[-_]([a-z]{2}|\d{3}))?", re.IGNORECASE)
# A header may name a language in any of these.
_HEADER_LANGUAGES = "en fr de es pt it nl da pl tr ru ar ja ko zh th vi id"
_ENGLISH = Locale("en")  # loads its data when first used


def is_tag(text: str) -> bool:
    """Whether the text has the shape of a language tag: `en`, `pt-BR`, `zho_Hans`."""
    match = _TAG.fullmatch(text)
    return match is not None and (not match[2] or match[2].title() in _ENGLISH.scripts)


def is_known(text: str) -> bool:
    """Whether the text is the tag of a language that Unicode's locale data names."""
    return is_tag(text) and base(text) in _ENGLISH.languages


def is_code(text: str) -> bool:
    """Whether the text can name a language in file names: also `sr-latin` or `en-x-own`."""
    return bool(re.fullmatch(r"[A-Za-z]{1,8}([-_][A-Za-z0-9]{1,12}){0,4}", text))


def is_place(text: str) -> bool:
    """Whether the text is a country or a script, as in `English (UK)` or `Chinese (Simplified)`."""
    names = {*_ENGLISH.territories, *_ENGLISH.territories.values(), *_ENGLISH.scripts.values()}
    return text.strip().casefold() in {name.casefold() for name in (*names, "UK", "USA")}


def base(code: str) -> str:
    """The bare language: `en` for `en-US`, `EN` and `eng`."""
    first = re.split("[-_@]", code)[0].lower()
    if first in _ENGLISH.languages:
        return first
    return get_global("language_aliases").get(first, first).split("_")[0]


def tidy(code: str) -> str:
    """A tag in its usual case: `en-US` for `EN-us`. Anything else is only trimmed."""
    code = code.strip()
    match = _TAG.fullmatch(code)
    if not match:
        return code
    joint = "_" if "_" in code else "-"
    parts = match[1].lower(), (match[2] or "").title(), (match[3] or "").upper()
    return joint.join(filter(None, parts))


def named(text: str, native: bool = True) -> str | None:
    """The code for `en`, `EN` or `English`, and if `native`, for `anglais` or `英語`."""
    text = text.strip()
    if is_known(text):
        return tidy(text)
    if len(text) > 40:
        return None
    locales = _HEADER_LANGUAGES.split() if native else ["en"]
    return next(filter(None, (_names(locale).get(text.casefold()) for locale in locales)), None)


def match(code: str, codes: Iterable[str]) -> str | None:
    """The one of `codes` that `code` means: `pt_br` is `pt-BR`, and `en` a lone `en-US`."""
    codes = list(codes)
    if code in codes:
        return code
    same = [other for other in codes if _fold(other) == _fold(code)]
    if not same:
        related = [other for other in codes if base(other) == base(code)]
        same = [other for other in related if other.isalpha() or code.isalpha()]
    return same[0] if len(same) == 1 else None


def script(code: str) -> str | None:
    """The script that a language is usually written in, such as `Latn` or `Jpan`."""
    tag = _TAG.fullmatch(code)
    if not tag or not is_known(code):
        return None
    if tag[2]:
        return tag[2].title()
    likely = get_global("likely_subtags")
    full = likely.get(f"{base(code)}_{(tag[3] or '').upper()}") or likely.get(base(code))
    return full.split("_")[1] if full else None


def _fold(code: str) -> str:
    return code.lower().replace("_", "-")


@cache
def _names(locale: str) -> dict[str, str]:
    # The longest codes come first, so that the shortest wins a shared name.
    names = sorted(Locale(locale).languages.items(), key=lambda item: -len(item[0]))
    return {name.casefold(): code.replace("_", "-") for code, name in names}
