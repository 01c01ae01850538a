import pytest
from hypothesis import given
from hypothesis import strategies as st

from features.errors import InputError
from runner.corpus.split import hold_out
from tests.runner.corpus.writers import numbered, read, write_files

DEFAULTS = {"test": None, "dev": None}


def column(name, count):
    return [f"{name} {n}" for n in range(count)]


def sizes(rows):
    return len(rows["train"]), len(rows["dev"]), len(rows["test"])


@pytest.mark.parametrize(
    ("count", "expected"), [(3, (1, 1, 1)), (200, (160, 20, 20)), (25_000, (22_000, 1000, 2000))]
)
def test_sizes_are_in_proportion(count, expected):
    assert sizes(hold_out([column("a", count), column("b", count)], DEFAULTS, 1, "")) == expected


def test_the_seed_and_the_text_decide_and_the_order_does_not():
    columns = [column("a", 100), column("b", 100)]
    rows = hold_out(columns, DEFAULTS, 1, "")
    backwards = hold_out([texts[::-1] for texts in columns], DEFAULTS, 1, "")
    assert rows["test"] == sorted(99 - row for row in backwards["test"])
    assert rows["test"] != hold_out(columns, DEFAULTS, 2, "")["test"]


def test_every_pair_gets_rows_where_languages_have_gaps():
    english, french = column("en", 300), column("fr", 200) + [""] * 100
    german = [""] * 200 + column("de", 100)
    test = hold_out([english, french, german], DEFAULTS, 1, "")["test"]
    assert (sum(row < 200 for row in test), sum(row >= 200 for row in test)) == (20, 10)


def test_rows_with_a_gap_stay_in_training():
    french = [text if n % 2 else "" for n, text in enumerate(column("fr", 100))]
    rows = hold_out([column("en", 100), french], DEFAULTS, 1, "")
    assert all(french[row] for row in rows["dev"] + rows["test"])


def test_a_corpus_of_repeats_is_still_split():
    assert sizes(hold_out([column("a", 4) * 50, column("b", 4) * 50], DEFAULTS, 1, "")) == (
        100,
        50,
        50,
    )


@pytest.mark.parametrize("lines", [["a", "b"], ["same"] * 50])
def test_too_little_text_is_refused(lines):
    with pytest.raises(InputError, match=r"tiny has .*too few"):
        hold_out([lines, lines], DEFAULTS, 1, "tiny")


def test_only_the_missing_split_is_made(tmp_path):
    corpus = read(write_files(tmp_path, numbered("train", 50) | numbered("test", 2)), dev_size=7)
    assert [len(corpus.lines("en", split)) for split in ("train", "dev", "test")] == [43, 7, 2]
    assert "7 for dev" in corpus.notes[0]


sentence = st.builds(str.format, st.sampled_from(["w{}", "W{}.", "w {}"]), st.integers(0, 150))


@given(st.lists(st.tuples(sentence, sentence, sentence | st.just("")), max_size=30), st.integers(0))
def test_splits_share_no_sentence_and_lose_no_row(rows, seed):
    rows += [(f"x{n}",) * 3 for n in range(3)]
    split = hold_out([list(texts) for texts in zip(*rows, strict=True)], DEFAULTS, seed, "")
    assert sorted(row for chosen in split.values() for row in chosen) == list(range(len(rows)))
    for side in range(3):
        home = {}
        for name, chosen in split.items():
            for text in filter(None, (rows[row][side] for row in chosen)):
                assert home.setdefault(text.lower().strip(".").replace(" ", ""), name) == name
