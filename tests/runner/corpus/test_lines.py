import bz2
import gzip
import lzma
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from features.errors import InputError
from runner.corpus.encoding import EncodingOption, decode
from runner.corpus.lines import read_lines, split_lines

# Model-written.
TEXTS = {
    "en": "The café’s door — it’s open.\n“Come in,” she said. It costs £3.\n",
    "fr": "Où est la clé ?\nLe garçon a déjà mangé, à côté de sa sœur.\n",
    "de": "Die Tür ist groß.\nWir können später üben.\n",
    "pl": "Książka leży na stole.\nDziękuję za śniadanie.\n",
    "ru": "Это моя новая книга.\nСегодня на улице очень тепло.\n",
    "ar": "الكتاب على الطاولة\nأين المدرسة اليوم؟\n",
    "ja": "これはぺんです。\n今日は学校で日本語を勉強します。\n",
    "zh": "我今天去学校上课。\n这是他的一本书。\n",
    "zh_TW": "我今天去學校上課。\n這是他的一本書。\n",
    "ko": "나는 오늘 학교에 갑니다.\n이것은 책이다.\n",
    "th": "วันนี้ฉันไปโรงเรียน\nนี่คือหนังสือของเขา\n",
}
CODE_PAGES = [
    ("en", "cp1252"),
    ("fr", "cp1252"),
    ("fr", "mac-roman"),
    ("de", "cp1252"),
    ("de", "cp850"),
    ("pl", "cp1250"),
    ("pl", "iso8859-2"),
    ("ru", "cp1251"),
    ("ru", "koi8-r"),
    ("ru", "cp866"),
    ("ar", "cp1256"),
    ("ja", "shift_jis"),
    ("ja", "euc-jp"),
    ("zh", "gb18030"),
    ("zh_TW", "big5"),
    ("ko", "cp949"),
    ("th", "cp874"),
]


@pytest.fixture(scope="module")
def lines_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("lines") / "text.txt"

    def lines_of(data, *arguments, **options):
        path.write_bytes(data)
        return read_lines(path, *arguments, **options)

    return lines_of


@pytest.mark.parametrize("data", [b"a\nb\n", b"a\r\nb\r\n", b"a\rb\r", b"a\nb", b"a\r\r\nb\n \n\n"])
def test_line_ends_make_no_difference(lines_of, data):
    assert lines_of(data) == ["a", "b"]


def test_only_line_ends_end_a_line(lines_of):
    assert lines_of(b"one\rtwo\n") == ["one two"]
    assert lines_of("a\u2028b\x85c\x0cd\x0be\n".encode()) == ["a\u2028b\x85c\x0cd\x0be"]


def test_trailing_blank_lines_can_be_kept(lines_of):
    assert lines_of(b"a\n\n\n", keep_trailing=True) == ["a", "", ""]
    assert lines_of(b"", keep_trailing=True) == []


@pytest.mark.parametrize("language", ["fr", "ja", "ru", "th"])
@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_language(lines_of, language, codec):
    assert lines_of(TEXTS[language].encode(codec)) == TEXTS[language].splitlines()


@pytest.mark.parametrize(("language", "codec"), CODE_PAGES)
def test_a_code_page_is_read_given_the_language_or_its_name(lines_of, language, codec):
    data, lines = TEXTS[language].encode(codec), TEXTS[language].splitlines()
    assert lines_of(data, language) == lines
    assert lines_of(data, encoding=codec) == lines
    with pytest.raises(InputError, match=r"text\.txt, line 1.*data\.encoding"):
        lines_of(data, option=EncodingOption.SETTING)


@pytest.mark.parametrize(("language", "codec"), CODE_PAGES)
def test_a_wrong_language_never_garbles(lines_of, language, codec):
    for wrong in TEXTS:
        try:
            lines = lines_of(TEXTS[language].encode(codec), wrong, option=EncodingOption.SETTING)
        except InputError as error:
            assert "data.encoding" in str(error)
        else:
            assert lines == TEXTS[language].splitlines(), wrong


@pytest.mark.parametrize("bad", [b"\x81\n", b"a\0b\nc\nd\n"])
@pytest.mark.parametrize(
    ("option", "remedy"), [(None, "save it as UTF-8"), (EncodingOption.FLAG, "--encoding cp1252")]
)
def test_the_remedy_is_one_that_the_user_has(tmp_path, bad, option, remedy):
    path = tmp_path / "data.encoding"
    path.write_bytes(bad)
    with pytest.raises(InputError) as caught:
        read_lines(path, option=option)
    name, _, message = str(caught.value).partition(", line 1: ")
    assert name == str(path) and remedy in message and "data.encoding" not in message


def test_utf8_wins_over_the_setting(lines_of):
    assert lines_of("café\n".encode(), "fr", "cp1251") == ["café"]


@pytest.mark.parametrize("filler", ["plain\n", "déjà\n"])
@pytest.mark.parametrize("bad", [b"a \xff b", b"a\x00b", b"a \x80 b", b"a \xc3 b", b"ab\x00"])
def test_a_bad_byte_is_located(lines_of, filler, bad):
    with pytest.raises(InputError, match=r"text\.txt, line 5001:"):
        lines_of(filler.encode() * 5000 + bad + b"\nend\n", "fr")


def test_mixed_encodings_are_refused(lines_of):
    with pytest.raises(InputError, match="line 2:"):
        lines_of("été\n".encode() + "déjà là\n".encode("cp1252") * 50, "fr")


def test_an_unknown_encoding_is_named(lines_of):
    with pytest.raises(InputError, match="unknown encoding 'hex'"):
        lines_of(b"a\n", encoding="hex")


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression_is_known_by_content_and_damage_is_reported(lines_of, module):
    data = module.compress(TEXTS["ru"].encode())
    assert lines_of(data) == TEXTS["ru"].splitlines()
    with pytest.raises(InputError, match="cannot be unpacked"):
        lines_of(data[:-9])


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.en does not exist"):
        read_lines(tmp_path / "absent.en")


@given(
    st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\n\r\0\ufeff\x1b"))),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_any_lines_come_back(lines_of, lines, end, codec):
    data = "".join(line + end for line in lines).encode(codec)
    assert lines_of(data, keep_trailing=True) == lines


@given(st.binary(max_size=60), st.sampled_from([None, *TEXTS]))
def test_any_bytes_give_lines_or_a_message(lines_of, data, language):
    try:
        assert not set("".join(lines_of(data, language))) & set("\n\r\0")
    except InputError as error:
        assert "text.txt" in str(error)


PIECES = [b"a", b" ", b"\n", b"\n", b"\r", b"\0", b"\x1a", b"\xe9", *map(str.encode, "é\ufeff")]


@given(st.lists(st.sampled_from(PIECES)), st.sampled_from([None, "cp1252", "utf-16-le"]))
def test_blocks_give_the_lines_and_errors_of_the_whole_file(lines_of, pieces, encoding):
    def outcome(read):
        try:
            return read()
        except InputError as error:
            return str(error).partition("text.txt")[2]

    data = b"".join(pieces)
    with patch("runner.corpus.lines.MAX_LINE_LENGTH", 4):
        whole = outcome(lambda: split_lines(decode(data, "text.txt", [], encoding), "text.txt"))
        with patch("runner.corpus.lines._BLOCK_SIZE", 2):
            assert outcome(lambda: lines_of(data, None, encoding, keep_trailing=True)) == whole


@pytest.mark.parametrize(
    ("language", "codec"),
    [("fr", "cp1252"), ("ru", "cp1251"), ("ar", "cp1256"), ("ja", "cp932"), ("zh", "gb18030")],
)
def test_real_text_in_its_code_page(lines_of, shared, language, codec):
    data = (shared / f"data/massive/dev.{language}").read_text("utf-8").encode(codec, "ignore")
    assert lines_of(data, language) == data.decode(codec).splitlines()
