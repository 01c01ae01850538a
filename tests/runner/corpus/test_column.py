"""A column behaves as the list of its lines does."""

import hashlib
from unittest.mock import patch

from hypothesis import given
from hypothesis import strategies as st

from runner.corpus.column import Column

texts = st.lists(st.text("aé猫😀 ", max_size=4), max_size=8)


@given(texts, texts, st.data())
def test_joining_slicing_and_selecting(first, second, data):
    with patch("runner.corpus.column._BLOCK_LINES", 3):
        column = Column.joined([Column.of(first), Column.blank(2), Column.of(second)])
        lines = [*first, "", "", *second]
        assert list(column) == lines and column[-1] == lines[-1]
        assert ("aé" in column) == ("aé" in lines)
        some = data.draw(st.slices(len(lines)))
        assert list(column[some]) == lines[some]
        rows = data.draw(st.lists(st.sampled_from(range(len(lines)))))
        file = "".join(f"{lines[row]}\n" for row in rows).encode()
        assert column.select(rows).sha256() == hashlib.sha256(file).hexdigest()


@given(texts.filter(len), st.integers(1, 30))
def test_shards_have_every_line_once_and_are_over_their_size_by_less_than_a_line(lines, size):
    column = Column.of(lines)
    shards = [column[rows] for rows in column.shards(size)]
    assert all(map(len, shards)) and [line for shard in shards for line in shard] == lines
    if column.sizes.sum() <= size:
        assert len(shards) == 1
    if len(lines) * size >= column.sizes.sum():
        assert all(shard.sizes[1:].sum() <= size for shard in shards)


def test_a_sample_has_its_size_and_follows_from_the_seed():
    column = Column.of(f"{number:04}" for number in range(1000))
    sample = list(column.sample(400, 1))
    assert len(set(sample)) == 100 and sample == sorted(sample) and sample[-1] > "0900"
    assert sample == column.sample(400, 1) != column.sample(400, 2)
    assert column.sample(4000, 1) == column
