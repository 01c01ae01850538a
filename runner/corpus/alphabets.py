"""The letters of each language beyond ASCII, and the code pages that it was kept in."""

from dataclasses import dataclass

from runner.text.languages import base, script


@dataclass(frozen=True)
class Alphabet:
    code_pages: tuple[str, ...]
    letters: str = ""
    frequent: str = ""  # make up over half of ordinary text; tell code pages of one script apart
    latin: bool = False
    words: str = ""  # letters that are words by themselves
    # For scripts with thousands of characters: a national standard and its everyday range.
    wide: tuple[str, int, int] | None = None

    def has(self, character: str) -> bool:
        if self.wide is None:
            return character in self.letters or character.lower() in self.letters
        codec, first, last = self.wide
        code = int.from_bytes(character.encode(codec, "ignore"))
        return (
            first <= code <= last
            or character in self.letters
            or "\u3000" <= character <= "\u301f"  # punctuation
            or "\uff01" <= character <= "\uff5e"  # full-width forms
        )

    def typicality(self, text: str) -> float:
        """The share of frequent letters, over the least that real text has."""
        if not self.frequent:
            return 1.0
        own = [c for c in text.lower() if not c.isascii() and self.has(c)]
        share = sum(c in self.frequent for c in own) / max(1, len(own))
        return share / (0.1 if self.wide else 0.4)


def _span(first: str, last: str) -> str:
    return "".join(map(chr, range(ord(first), ord(last) + 1)))


def _latin(code_pages: str, **letters: str) -> dict[str, Alphabet]:
    pages = tuple(code_pages.split())
    words = {"fr": "àÀ", "it": "èÈ", "pt": "éÉàÀ", "no": "å", "nb": "å", "is": "áí"}
    return {
        code: Alphabet(pages, own, latin=True, words=words.get(code, ""))
        for code, own in letters.items()
    }


def _cyrillic(**letters: str) -> dict[str, Alphabet]:
    pages = ("cp1251", "koi8-u", "cp866", "iso8859-5", "mac-cyrillic")
    common = _span("а", "я")
    return {code: Alphabet(pages, common + own, "оеаинтсрвл") for code, own in letters.items()}


_KANA = _span("ぁ", "ん") + _span("ァ", "ヶ") + "ー・"
_ARABIC = _span("ء", "ْ") + "،؛؟"
_HANZI = (
    "的一是不了我你他她在有人这這个個们們中来來上大为為和国國"
    "地到以说說时時要就出会會可也好天去学學请請吗嗎"
)
_CHINESE_PAGES = ("gb18030", "cp950")
_ALPHABETS = {
    **_latin(
        "cp1252 iso8859-15 mac-roman cp850",
        en="éèïçñ",
        fr="àâæçéèêëîïôœùûü",
        de="äöüßé",
        es="áéíñóúü¿¡",
        pt="áàâãçéêíóôõúü",
        it="àèéìòóù",
        nl="áéèëíïóöúü",
        da="æøåé",
        no="æøåéô",
        nb="æøåéô",
        nn="æøåéô",
        sv="åäöé",
        fi="äöåšž",
        ca="àçéèíïóòúü",
        gl="áéíñóúü¿¡",
        eu="ñü",
        ga="áéíóú",
        af="éèêëîïôû",
        sq="çë",
        id="é",
        ms="é",
        **{"is": "áðéíóúýþæö"},
    ),
    **_latin(
        "cp1250 iso8859-2 cp852",
        pl="ąćęłńóśźż",
        cs="áčďéěíňóřšťúůýž",
        sk="áäčďéíĺľňóôŕšťúýž",
        hu="áéíóöőúüű",
        ro="ăâîşţ",
        hr="čćđšž",
        bs="čćđšž",
        sl="čšž",
    ),
    **_latin("cp1254 cp857", tr="âçğıİîöşûü"),
    **_latin("cp1257 iso8859-4", lt="ąčęėįšųūž", lv="āčēģīķļņšūž", et="äöõüšž"),
    **_cyrillic(ru="ё", uk="ґєії", be="ёіў", bg="", sr="ђјљњћџ", mk="ѓѕјљњќџ"),
    "el": Alphabet(("cp1253", "iso8859-7", "cp737"), _span("ά", "ώ") + "ΐ", "αοιετσνηυρ"),
    "he": Alphabet(("cp1255", "cp862"), _span("א", "ת") + _span("ְ", "ׂ"), "יוהאלמרתבש"),
    "ar": Alphabet(("cp1256", "iso8859-6", "cp720"), _ARABIC, "اليمونرتبه"),
    "fa": Alphabet(("cp1256",), _ARABIC + "پچژگک\u200c", "ايردنهومتب"),
    "th": Alphabet(("cp874",), _span("ก", "๙"), "านรอกเงมย่้ัีวดท"),
    "ja": Alphabet(("cp932", "euc-jp", "gb18030"), _KANA, _KANA, wide=("euc-jp", 0xB0A1, 0xF4A6)),
    "ko": Alphabet(
        ("cp949",), "", "이다는을를에의가고하지은서어요해기나사한", wide=("euc-kr", 0xB0A1, 0xC8FE)
    ),
    "zh": Alphabet(_CHINESE_PAGES, "", _HANZI, wide=("gb2312", 0xB0A1, 0xD7F9)),
    "zh-Hant": Alphabet(_CHINESE_PAGES, "", _HANZI, wide=("big5", 0xA440, 0xC67E)),
}


def alphabet_of(language: str) -> Alphabet | None:
    return _ALPHABETS.get("zh-Hant" if script(language) == "Hant" else base(language))
