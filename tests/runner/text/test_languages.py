import iso639
import pytest

from runner.text import languages


def test_every_iso_639_3_code_is_a_language():
    codes = [language.pt3 for language in iso639.iter_langs() if language.pt3]
    assert len(codes) > 7800 and all(map(languages.is_known, codes))
    assert languages.is_known("nah") and not languages.is_known("hyp")


def test_rare_languages_are_told_from_common_ones():
    assert (languages.named("key"), languages.any_named("key")) == (None, "key")
    assert (languages.named("Bribri"), languages.any_named("Bribri")) == (None, "bzd")


@pytest.mark.parametrize(
    ("code", "codes", "meant"),
    [
        ("en", "eng_Latn fra_Latn", "eng_Latn"),
        ("en-US", "eng_Latn fra_Latn", "eng_Latn"),
        ("zh-TW", "zho_Hans zho_Hant", "zho_Hant"),
        ("zh", "zh-CN zh-TW", "zh-CN"),
        ("fa", "pes prs", "pes"),
        ("he", "iw", "iw"),
        ("tl", "tgl", "tgl"),
        ("no", "nb nn", "nb"),
        ("pt", "pt-BR pt-PT", None),
        ("pt-BR", "pt-PT", None),
        ("sr-Latn", "sr-Cyrl", None),
    ],
)
def test_equivalent_tags(code, codes, meant):
    assert languages.match(code, codes.split()) == meant


def test_scripts():
    scripts = {"quy": "Latn", "dzo": "Tibt", "shn": "Mymr", "zh_TW": "Hant", "ace_Arab": "Arab"}
    assert {code: languages.script(code) for code in scripts} == scripts
