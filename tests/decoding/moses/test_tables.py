import numpy as np
import pytest

from decoding.moses.tables import phrase_table, read_rows, table_lines
from features.errors import InputError


def written(phrases, reordering=None):
    turns = reordering and read_rows(reordering, "turns", 6)
    return list(table_lines(phrase_table(read_rows(phrases, "table", 2), turns), str))


def test_tables_come_back_grouped_by_source_and_a_missing_reordering_scores_nothing():
    phrases = [
        "b ||| y ||| 0.5 1 ||| 0-0 ||| 1 1 1",
        "",
        "a b ||| x ||| 1 1 ||| ",
        "b ||| z ||| 1 1",
    ]
    lines = written(phrases, ["b ||| z ||| 0.5 0.5 0.5 0.5 0.5 0.5"])
    assert [line.removesuffix(" ||| |||\n") for line, _ in lines] == [
        "a b ||| x ||| 1 1 ||| ",
        "b ||| y ||| 0.5 1 ||| 0-0",
        "b ||| z ||| 1 1 ||| ",
    ]
    assert [turns.split()[-1] for _, turns in lines] == ["1", "1", "0.5"]


def test_only_ascii_spaces_part_words_and_sources_are_put_in_nfc():
    table = phrase_table(read_rows(["e\u0301 ||| \u3000  a\xa0b ||| 1 0"], "table", 2))
    assert list(table.source_vocabulary.decode(table.sources)) == [["é"]]
    assert list(table.target_vocabulary.decode(table.pairs.targets)) == [["\u3000", "a\xa0b"]]
    assert np.array_equal(table.pairs.scores, [[0, -100]])


@pytest.mark.parametrize("scores", ["", "||| 1", "||| 1 1 1", "||| 1 x", "||| 1 nan", "||| -1 1"])
def test_a_bad_line_is_named(scores):
    with pytest.raises(InputError, match="table, line 2: expected"):
        read_rows(["a ||| b ||| 1 1", f"a ||| c {scores}"], "table", 2)


def test_word_links_are_kept(caplog):
    lines = ["a b ||| x y z ||| 1 1 ||| 1-0 0-2 1-2", "a " * 12 + "||| x ||| 1 1 ||| 11-0\r\n"]
    assert [line.split(" ||| ")[3] for line, _ in written(lines)] == ["11-0", "1-0 0-2 1-2"]
    assert not caplog.text


@pytest.mark.parametrize("links", ["1-0", "0-1", "(0) (0)", "0-0 -1-0", "0-" + "9" * 5000])
def test_links_that_do_not_fit_are_left_out_with_one_warning(links, caplog):
    lines = ["a ||| x ||| 1 1 ||| 0-0", *(f"{word} ||| x ||| 1 1 ||| {links}" for word in "bc")]
    assert [line.split(" ||| ")[3] for line, _ in written(lines)] == ["0-0", "", ""]
    assert [message[:14] for message in caplog.messages] == ["table, line 2:"]
