"""Language codes and names, as file names, headers and markup write them.

The codes are ISO 639's, from iso639-lang. Equivalent tags, scripts and the names of the common
languages are those of Unicode's locale data (CLDR), from Babel.
"""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import filterfalse
from typing import NamedTuple

from babel import Locale
from babel.core import get_global

_TAG = re.compile(r"([a-z]{2,3})(?:[-_]([a-z]{4}))?(?:[-_]([a-z]{2}|\d{3}))?", re.IGNORECASE)
# A header may name a language in any of these.
_HEADER_LANGUAGES = "en fr de es pt it nl da pl tr ru ar ja ko zh th vi id"
_ENGLISH = Locale("en")  # loads its data when first used


class Subtags(NamedTuple):
    """What a tag says, in one spelling. A part that it leaves open is ""."""

    language: str
    script: str
    variety: str  # a region, or whatever else follows


def is_tag(text: str) -> bool:
    """Whether the text has the shape of a language tag: `en`, `pt-BR`, `zho_Hans`."""
    match = _TAG.fullmatch(text)
    return match is not None and (not match[2] or match[2].title() in _ENGLISH.scripts)


def is_known(text: str) -> bool:
    """Whether the text is the tag of any language or family in ISO 639: also `quy` and `nah`."""
    return is_common(text) or (is_tag(text) and base(text) in _iso_names())


def is_common(text: str) -> bool:
    """Whether it is the tag of one of the 600 or so languages that CLDR has a name for.

    Nearly half of all strings of three letters are codes, so a rarer one needs more evidence
    before a word such as `key` or `log` is taken for it.
    """
    return is_tag(text) and base(text) in _ENGLISH.languages


def rare_name(code: str) -> str | None:
    """The English name of a language that is known but not common."""
    return _iso_names()[base(code)] if is_known(code) and not is_common(code) else None


def is_code(text: str) -> bool:
    """Whether the text can name a language in file names: also `sr-latin` or `en-x-own`."""
    return bool(re.fullmatch(r"[A-Za-z]{1,8}([-_][A-Za-z0-9]{1,12}){0,4}", text))


def is_place(text: str) -> bool:
    """Whether the text is a country or a script, as in `English (UK)` or `Chinese (Simplified)`."""
    names = {*_ENGLISH.territories, *_ENGLISH.territories.values(), *_ENGLISH.scripts.values()}
    return text.strip().casefold() in {name.casefold() for name in (*names, "UK", "USA")}


@lru_cache(maxsize=4096)
def subtags(code: str) -> Subtags:
    """The same for equivalent tags: `en-us` and `eng_US`, `iw` and `he`, `sh` and `sr-Latn`."""
    first, *rest = re.split("[-_@.]", code.lower())
    language, *implied = get_global("language_aliases").get(first, first).lower().split("_")
    scripts = [part.title() for part in (*rest, *implied) if _is_script(part)]
    variety = list(filterfalse(_is_script, rest)) or list(filterfalse(_is_script, implied))
    return Subtags(language, scripts[0] if scripts else "", "-".join(variety).upper())


def base(code: str) -> str:
    """The bare language: `en` for `en-US`, `EN` and `eng`."""
    return subtags(code).language


def script(code: str) -> str | None:
    """The script that a tag names, or else its language's usual one, such as `Latn` or `Jpan`."""
    language, written, variety = subtags(code)
    likely = get_global("likely_subtags")
    full = likely.get(f"{language}_{variety}") or likely.get(language)
    return written or (full.split("_")[1] if full else None)


def usual_language(script: str) -> str:
    """The language that most text in a script is in: `bo` for `Tibt`."""
    return get_global("likely_subtags")[f"und_{script}"].split("_")[0]


def two_letters(code: str) -> str | None:
    """ISO 639-1's code for a code of three letters, where it has one for that very language."""
    from iso639 import Lang, is_language

    return (is_language(code, ("pt2b", "pt3")) and Lang(code).pt1) or None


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
    """A common language's code for `en`, `EN` or `English`, and if `native`, for `英語`."""
    text = text.strip()
    if is_common(text):
        return tidy(text)
    if len(text) > 40:
        return None
    locales = _HEADER_LANGUAGES.split() if native else ["en"]
    return next(filter(None, (_names(locale).get(text.casefold()) for locale in locales)), None)


def any_named(text: str, native: bool = True) -> str | None:
    """The same for any language in ISO 639: also `quy` and `Bribri`."""
    text = text.strip()
    rare = tidy(text) if is_known(text) else _iso_codes().get(text.casefold())
    return named(text, native) or rare


def match(code: str, codes: Iterable[str]) -> str | None:
    """The one of `codes` that `code` means: `pt_br` is `pt-BR`, and `en` a lone `en-US`."""
    codes = list(codes)
    if code in codes:
        return code
    same = (
        [other for other in codes if _fold(other) == _fold(code)]
        or [other for other in codes if subtags(other) == subtags(code)]
        or [other for other in codes if _may_mean(code, other)]
    )
    if len(same) > 1:  # `zh` is `zh-CN` and not `zh-TW`
        same = [other for other in same if script(other) == script(code)]
    if len(same) > 1:  # `fa` is `pes_Arab` and not Afghanistan's `prs_Arab`
        same = [other for other in same if subtags(other).variety == subtags(code).variety]
    return same[0] if len(same) == 1 else None


def _may_mean(code: str, other: str) -> bool:
    """Whether two tags name one language, and neither says what the other denies."""
    one, two = subtags(code), subtags(other)
    if one.language != two.language and {one.language, two.language} != {"no", "nb"}:
        return False
    if code.isalpha() or other.isalpha():
        return True
    agree = one.variety == two.variety or not (one.variety and two.variety)
    return agree and script(code) == script(other)


def _is_script(subtag: str) -> bool:
    return len(subtag) == 4 and subtag.isalpha()


def _fold(code: str) -> str:
    return code.lower().replace("_", "-")


@cache
def _names(locale: str) -> dict[str, str]:
    # The longest codes come first, so that the shortest wins a shared name.
    names = sorted(Locale(locale).languages.items(), key=lambda item: -len(item[0]))
    return {name.casefold(): code.replace("_", "-") for code, name in names}


@cache
def _iso_names() -> dict[str, str]:
    from iso639 import iter_langs  # slow to load, and not needed for common languages

    return {each.pt1 or each.pt3 or each.pt5 or each.pt2t: each.name for each in iter_langs()}


@cache
def _iso_codes() -> dict[str, str]:
    return {name.casefold(): code for code, name in _iso_names().items()}
