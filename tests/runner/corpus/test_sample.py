import random
from collections import Counter

from runner.corpus.sample import sample, shuffled_rows

COLUMNS = [[f"{word} {row}" for row in range(200)] for word in ("one", "un")]


def texts(columns, size, seed=1):
    (rows,) = sample([shuffled_rows(columns, seed)], size)
    return Counter(columns[0][row] for row in rows)


def test_a_larger_sample_holds_every_smaller_one_and_each_corpus_has_its_share():
    shuffled = [random.Random(size).sample(range(size), size) for size in (90, 30, 3)]
    before = [[], [], []]
    for size in range(1, 124):
        rows = sample(shuffled, size)
        assert sum(map(len, rows)) == size
        for own, earlier, every in zip(rows, before, shuffled, strict=True):
            assert own == sorted(set(own) | set(earlier))
            assert abs(len(own) - size * len(every) / 123) < 2
        before = rows


def test_a_sample_follows_from_the_text_and_the_seed():
    assert texts(COLUMNS, 50) == texts([column[::-1] for column in COLUMNS], 50)
    assert texts(COLUMNS, 50) != texts(COLUMNS, 50, seed=2)
    assert 15 < sum(int(line.split()[1]) < 100 for line in texts(COLUMNS, 50)) < 35


def test_copies_of_a_row_are_drawn_one_by_one():
    columns = [column + [column[0]] * 200 for column in COLUMNS]
    assert 35 < texts(columns, 100)["one 0"] < 65


def test_a_row_with_one_language_is_no_pair():
    assert sorted(shuffled_rows([["a", "b", "", "d"], ["A", "", "", "D"]], 1)) == [0, 3]
