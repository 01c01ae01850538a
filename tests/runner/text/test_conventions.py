"""What a corpus and Unicode teach about writing. The sample sentences are model-written.

Most corpora have the code "xx", to show that no list of languages decides.
"""

from itertools import product

import pytest

from runner.text.offsets import token_offsets
from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings
from runner.text.source import Sentence


def trained(lines=(), language="xx", **settings):
    return TextPipeline.train(language, lines, TextSettings(**settings))[0]


def sentences(pattern, *slots):
    return [pattern.format(*words) for words in product(*(slot.split("|") for slot in slots))]


def restored(pipeline, line):
    return pipeline.detokenize(pipeline.tokenize(line))


def pieces(pipeline, tokens, source):
    line = pipeline.detokenize(tokens, source)
    return [line[start:end] for start, end in token_offsets(pipeline, tokens, line, source)]


TURKISH = sentences("Fiyatlar %{} {}.", "2|5|7|20|3,5", "arttı|düştü")


@pytest.mark.parametrize("number", ["5", "1", "40", "3,5"])
def test_a_per_cent_sign_before_its_number_is_no_placeholder(number):
    pipeline, line = trained(TURKISH), f"Fiyatlar %{number} arttı."
    assert pipeline.tokenize(line)[1:3] == ["%", number]
    assert restored(pipeline, line) == line
    assert pipeline.tokenize("%1$s %5d %s") == ["%1$s", "%5d", "%s"]


def test_numbered_placeholders_stay_placeholders():
    pipeline = trained(["%1 açıldı", "%1 ve %2 silindi", "%50 bitti"], "tr")
    assert pipeline.tokenize("%2 silindi") == ["%2", "silindi"]


def test_one_line_does_not_move_the_per_cent_sign():
    pipeline = trained(["Write a space as %20."])
    assert pipeline.tokenize("%1") == ["%1"]
    assert pipeline.detokenize(["up", "9", "%"], "9 % de plus") == "Up 9%"


def test_the_sign_of_a_known_decimal_takes_no_other_number():
    pipeline = trained(["It cost $3.5 million."])
    assert not Sentence.of(pipeline.tokenize("In 2020 $3.5 million"), pipeline).terms


@pytest.mark.parametrize(
    ("corpus", "tokens", "source", "line"),
    [
        (TURKISH, "fiyatlar 9 % arttı", "Prices rose 9%", "Fiyatlar %9 arttı"),
        (TURKISH, "9 % 8 %", "9% 8%", "%9 %8"),
        (TURKISH, "yıl 2020 % 9", "9% in 2020", "Yıl 2020 %9"),
        (["Go on."], "up % 9 now", "Şimdi %9 arttı", "Up 9% now"),
        (["Go on."], "7 % 2", "7 % 2", "7% 2"),
    ],
)
def test_the_per_cent_sign_changes_sides(corpus, tokens, source, line):
    pipeline, tokens = trained(corpus), tokens.split()
    assert pipeline.detokenize(tokens, source) == line
    assert [piece.lower() for piece in pieces(pipeline, tokens, source)] == tokens


def test_signs_are_spaced_by_their_side_of_the_number():
    pipeline = trained(["Voir %ld ou %un", "Il vaut 5 $ ici", "Un $ de plus", "Le %truc"] * 3)
    for line in ("À 50% fait", "Soit $204.72 ou €19.99 ici", "Soit 7 $ ici"):
        assert pipeline.detokenize(pipeline.tokenize(line), line) == line


@pytest.mark.parametrize("mark", "”»’“")
def test_one_mark_may_open_and_close(mark):
    corpus = sentences("Hon sa {0}{1}{0} {2}.", mark, "tack|nej|ja|hej", "igår|idag")
    pipeline = trained([*corpus, "Han sa nej."])
    for line in ("Hon sa ”Volvo” igår.", "”Nej”, sa hon och ”log” (”igen”)."):
        assert restored(pipeline, line.replace("”", mark)) == line.replace("”", mark)
    assert pipeline.tokenize(f"{mark}Nej{mark}") == [mark, "nej", mark]


def test_a_quotation_may_have_begun_on_another_line():
    corpus = sentences('It is {}," {} said.', "late|cold|fine|over", "he|she|Ann")
    corpus += sentences('Then {1} said, "It is {0}.', "late|cold|fine|over", "he|she|Ann")
    for line in ('We won," she said.', 'Tom said, "We won.', 'We won," he said, "It is over.'):
        assert restored(trained(corpus), line) == line


AFRIKAANS = sentences("Hy sien 'n {} en 'n {}.", "hond|kat", "huis|boom")


@pytest.mark.parametrize("mark", "'’‘")
def test_a_clipped_word_leaves_the_capital_to_the_next(mark):
    pipeline = trained([*AFRIKAANS, "'n Kat sien 'n huis."])
    tokens = pipeline.tokenize(f"{mark}n Hond sien {mark}n boom. {mark}n Kat ook.")
    assert tokens[:8] == ["'n", "hond", "sien", "'n", "boom", ".", "'n", "kat"]
    assert pipeline.detokenize(tokens) == "'n Hond sien 'n boom. 'n Kat ook."
    assert restored(pipeline, "Hy sien 'n 'groot' hond.") == "Hy sien 'n 'groot' hond."


def test_an_english_clitic_after_a_full_stop_gets_no_capital():
    line = "Yahoo!'s plan is Acme Inc.'s too."
    assert restored(trained(["Go on."], "en"), line) == line


@pytest.mark.parametrize("mark", "'ʻ")
def test_the_capital_follows_a_glottal_stop(mark):
    corpus = sentences("{0}Oku {0}{1} {0}a Sione {0}oku.", mark, "alu|ita|ilo|ofa|eke")
    pipeline = trained(corpus)
    tokens = pipeline.tokenize(f"{mark}Ilo {mark}e Mele.")
    assert tokens == [f"{mark}ilo", f"{mark}e", "Mele", "."]
    assert pipeline.detokenize(tokens) == f"{mark}Ilo {mark}e Mele."


@pytest.mark.parametrize(
    ("corpus", "line"),
    [
        ("n{}k+a t+ri m+pai y+k+ xik+a +kitame", "+x+a k+ye ti'+t+ teuk+ ."),
        ("wa:ki{} ce:mi to:ka ba:ga ma:gina ko:ji", "ha:sa mi:stol : ko:ji ."),
        ("ja' {}che' na' le' tza' kaab", "ja' ixi' kaab ."),
    ],
)
def test_a_mark_in_many_words_is_a_letter(corpus, line):
    pipeline = trained(sentences(corpus, "a|e|i"))
    written = line.replace(" .", ".").replace(" :", ":")
    assert pipeline.tokenize(written) == line.split()
    assert restored(pipeline, written) == written


def test_quotes_and_slashes_between_words_are_no_letters():
    words = "red|blue|green|black|white|pink"
    pipeline = trained(sentences("say '{0} one' or {0}/{1} and {1} one", words, words) * 2)
    assert pipeline.tokenize("'red one' red/blue") == ["'", "red", "one", "'", "red", "/", "blue"]


@pytest.mark.parametrize(
    ("language", "small", "capitals"),
    [
        ("el", "ο δρόμος είναι κλειστός", "Ο ΔΡΟΜΟΣ ΕΙΝΑΙ ΚΛΕΙΣΤΟΣ"),
        ("xx", "τσάι ή άυλος πρωτεΐνη ἀρχῆς", "ΤΣΑΪ Ή ΑΫΛΟΣ ΠΡΩΤΕΪΝΗ ΑΡΧΗΣ"),
        ("crh", "qırım tili", "QIRIM TİLİ"),
        ("ga", "muintir na hÉireann", "MUINTIR NA hÉIREANN"),
        ("hy", "արև և լույս", "ԱՐԵՎ ԵՎ ԼՈՒՅՍ"),
        ("de", "zu groß für", "ZU GROSS FÜR"),
    ],
)
def test_capitals_follow_the_language(language, small, capitals):
    pipeline = trained([f"A {small}"], language)
    assert pipeline.detokenize(small.split(), "IN CAPITALS") == capitals
    assert pieces(pipeline, small.split(), "IN CAPITALS") == capitals.split()
    assert pipeline.tokenize(capitals) == small.split() or language == "ga"


def test_a_greek_word_keeps_its_accent_at_the_start_of_a_sentence():
    assert trained(["Ο δρόμος"], "el").detokenize(["όλα", "καλά"]) == "Όλα καλά"


@pytest.mark.parametrize(
    ("pattern", "first", "second"),
    [
        ("{}က {}ကို ဝယ်တယ်။", "အမေ|အဖေ|ဆရာ", "ထမင်း|ရေ|စာအုပ်|ငါး"),
        ("{}ชอบ{} แต่ไม่ซื้อ", "แม่|พ่อ|ครู", "ข้าว|น้ำ|หนังสือ|ปลา"),
        ("{}\u200bກິນ\u200b{} ແຕ່ບໍ່ຊື້", "ແມ່|ພໍ່|ຄູ", "ເຂົ້າ|ນ້ຳ|ໄກ່|ປາ"),
        ("{}ទិញ{} ប៉ុន្តែមិនញ៉ាំ។", "ម្តាយ|ឪពុក|គ្រូ", "បាយ|ទឹក|នំ|ត្រី"),
        ("{}་ཀྱིས་ {}་ཉོས་སོང་།", "ཨ་མ|ཨ་ཕ|དགེ་རྒན", "འབྲས|ཆུ|དེབ|ཉ"),
    ],
)
def test_clauses_are_spaced_as_in_the_corpus(pattern, first, second):
    *corpus, line = sentences(pattern, first, second)
    assert restored(trained(corpus), line) == line.replace("\u200b", "")


def test_a_zero_width_space_in_copied_text_stays_what_it_is():
    pipeline, line = trained(), 'See <a title="ກິນ\u200bເຂົ້າ">it</a>'
    assert restored(pipeline, line) == line
    assert pieces(pipeline, pipeline.tokenize(line), line)[1] == line[4:-6]


@pytest.mark.parametrize("drop_punctuation", [False, True])
def test_a_tibetan_syllable_keeps_its_mark(drop_punctuation):
    pipeline = trained(drop_punctuation=drop_punctuation)
    tokens = ["དེ་", "རིང་", "ཡག་", "པོ་", "རེད"]
    assert pipeline.tokenize("".join(tokens)) == tokens
    assert pipeline.detokenize([*tokens, "།"]) == "".join(tokens) + "།"


@pytest.mark.parametrize(
    "line",
    [
        "Hän tuli 5:ntenä päivänä EU:n ja %s:n luo, syy: sade.",
        "Epli, perur o.s.frv. eru góð, t.ex. hér.",
        "Om 11 nm. geen bus nie.",
        "Om <b>11 nm. geen</b> bus nie.",
    ],
)
def test_colons_and_full_stops_inside_a_sentence(line):
    assert restored(trained(["Go on."]), line) == line


def test_a_known_word_does_not_take_a_full_stop():
    assert trained(["Go on now."]).tokenize("Go on. now") == ["Go", "on", ".", "now"]


CZECH = sentences("Byl {}~{} a~pak šel domů.", "v|u|s|k", "Praze|lesa|námi|vodě")


def test_no_break_spaces_follow_the_words_that_the_corpus_ties():
    pipeline = trained([line.replace("~", "\u00a0") for line in CZECH])
    line = "Pes spal v\u00a0trávě a\u00a0kočka u\u00a0kamen."
    assert restored(pipeline, line) == line


def test_a_corpus_that_ties_half_the_time_leaves_it_to_the_source():
    pipeline = trained([line.replace("~", gap) for line in CZECH for gap in " \u00a0"])
    tokens = ["v", "Praze", "(", "10", "km", ")"]
    assert pipeline.detokenize(tokens) == "V Praze (10 km)"
    assert pipeline.detokenize(tokens, "In Prague (10\u00a0km)") == "V Praze (10\u00a0km)"


def test_a_corpus_in_two_styles_gets_no_no_break_spaces_by_chance():
    tied = ["Šel v\u00a0dešti domů."] * 12 + [line.replace("~", "\u00a0") for line in CZECH * 2]
    pipeline = trained(tied + [line.replace("~", " ") for line in CZECH * 3])
    assert restored(pipeline, "Šel v\u00a0dešti domů.") == "Šel v dešti domů."
