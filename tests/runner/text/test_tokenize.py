"""Raw lines to tokens. The sample sentences are model-written."""

import unicodedata

import pytest

from runner.text.pipeline import TextPipeline
from runner.text.protected import is_protected, must_copy
from runner.text.settings import TextSettings


def trained(language, lines=(), **settings):
    return TextPipeline.train(language, lines, TextSettings(**settings))[0]


@pytest.mark.parametrize(
    ("language", "line", "tokens"),
    [
        ("en", "I don't like John's well-worn hat.", "I do n't like John 's well-worn hat ."),
        ("en-GB", "we'd've come (to the U.S.)...", "we 'd 've come ( to the U.S. ) ..."),
        ("en", "J. Smith has plan B.", "J. Smith has plan B ."),
        ("en", "open part2.txt or *.csv", "open ⟦part2.txt⟧ or ⟦*.csv⟧"),
        ("en", "5%off, 1914-1918", "5 % off , 1914 - 1918"),
        ("fr_CA", "l'orme qu'il plante aujourd'hui", "l' orme qu' il plante aujourd'hui"),
        ("ita", "dell’olmo", "dell’ olmo"),
        ("nl", "'s nachts auto's", "'s nachts auto's"),
        ("ja", "猫が%sを見た。", "猫 が %s を 見 た 。"),
        ("zh_TW", "我們喜歡音樂", "我們 喜歡 音樂"),
        ("th", "เปิดwifiตอนนี้", "เปิด wifi ตอน นี้"),
        ("ko", "고양이가 TV를", "고양이 +가 TV +를"),
        ("ar", "والكتاب الذي", "و+ ال+ كتاب الذي"),
        ("no", "a\x00b  c\td\u200be", "a b c d e"),
        ("x-unknown", "a ||| b | &amp;", "a ||| b | &amp;"),
    ],
)
def test_word_breaks(language, line, tokens):
    assert trained(language).tokenize(line) == tokens.split()


VERBATIM = [
    *["%s", "%1", "%.2f", "%(name)s", "%1$s", "%PATH%", "%s:%d", "{name}", "{0}", "{}", "{{x}}"],
    *["${HOME}", "{name}.json", "<b>", "ana.b@example.org", "www.example.org"],
    "https://example.org/A_(b)?x=1&y=%20#z",
]
NUMBERS = ["42", "3.5", "1,000.25", "10:30", "1/2/2020", "2,600th"]


@pytest.mark.parametrize("token", VERBATIM + NUMBERS)
def test_protected_text_is_one_token(token):
    assert (
        trained("en").tokenize(f"see ({token}), {token}.") == f"see ( {token} ) , {token} .".split()
    )
    assert trained("ja").tokenize(f"猫{token}。") == ["猫", token, "。"]
    assert is_protected(token)
    assert must_copy(token) == (token in VERBATIM)


@pytest.mark.parametrize("token", ["word", "%", "{", "@", "e-mail", "U.S.", "n't", "and/or", ""])
def test_ordinary_text_is_not_protected(token):
    assert not is_protected(token)
    assert not must_copy(token)


@pytest.mark.parametrize("tokenize", ["auto", "none"])
def test_composed_and_decomposed_are_one_word(tokenize):
    pipeline = trained("vi", tokenize=tokenize)
    assert pipeline.tokenize(unicodedata.normalize("NFD", "tiếng Việt")) == ["tiếng", "Việt"]


def test_only_common_words_lose_their_opening_capital():
    pipeline = trained("en", ["We saw the bill.", "They saw Bill and Bill saw us."])
    assert pipeline.tokenize('"The end. Saw Bill?') == ['"', "the", "end", ".", "saw", "Bill", "?"]
    assert pipeline.tokenize("Bill saw The Zebra") == ["Bill", "saw", "The", "Zebra"]
    assert pipeline.tokenize("THE BBC SAW US") == ["the", "BBC", "saw", "us"]


def test_a_lower_case_corpus_reads_cased_input():
    assert trained("en", ["feed the cat"]).tokenize("Feed The Yak") == ["feed", "the", "Yak"]


def test_turkish_capitals():
    pipeline = trained("tr", ["Bu ırmak iyi."])
    assert pipeline.tokenize("Irmak. İyi") == ["ırmak", ".", "iyi"]
    assert pipeline.detokenize(["ırmak", ".", "iyi"]) == "Irmak. İyi"


def test_abbreviations_and_the_apostrophe_come_from_the_corpus():
    pipeline = trained("en", ["Ask Prof. Li.", "Prof. Oz won’t."])
    assert pipeline.tokenize("Prof. Li won't.") == ["Prof.", "Li", "wo", "n’t", "."]


def test_only_productive_endings_are_split():
    verbs = ["allez", "venez", "lisez", "buvez", "riez", "osez", "avez", "savez"]
    lines = [f"{verb}-vous en arc-en-ciel" for verb in verbs]
    line = "dormez-vous en arc-en-ciel"
    assert trained("fr", lines).tokenize(line) == ["dormez", "-vous", "en", "arc-en-ciel"]
    assert trained("fr", lines, split_affixes=False).tokenize(line) == line.split()


def test_arabic_clitics_need_a_known_stem():
    assert trained("ar", ["الكتاب"]).tokenize("وكتاب كتابها وردة") == [
        "و+",
        "كتاب",
        "كتاب",
        "+ها",
        "وردة",
    ]


def test_tokenized_text_is_left_alone():
    pipeline = TextPipeline.plain("en")
    assert pipeline.tokenize(" Don't  stop, &apos;s\t+을 ") == ["Don't", "stop,", "&apos;s", "+을"]
    assert pipeline.detokenize(["a", ",", "+을"], "A B C") == "a , +을"


@pytest.mark.parametrize(
    ("language", "tokenize", "line", "expected"),
    [
        ("en", "auto", '"Don\'t,"said {Name}: 3.5 e-mails!', "don't said {Name} 3.5 e-mails"),
        ("ja", "auto", "「猫」が、来た。", "猫が来た"),
        ("en", "none", "No , Mr. Li !", "no mr. li"),
    ],
)
def test_lower_case_without_punctuation(language, tokenize, line, expected):
    pipeline = trained(language, [line], tokenize=tokenize, lowercase=True, drop_punctuation=True)
    assert pipeline.reference(line) == expected
    assert pipeline.detokenize(pipeline.tokenize(line), "SOURCE IN CAPITALS") == expected


def test_references_are_otherwise_only_composed():
    assert trained("fr", ["l'orme"]).reference("L’e\u0301te\u0301  !") == "L’été  !"
