import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decoding.pieces import split_long


@pytest.mark.parametrize(
    ("tokens", "limit", "pieces"),
    [
        ("a . b .", 4, "a . b ."),
        ("a , b . c d .", 5, "a , b . | c d ."),
        ('" a ! " b 。 」 c', 5, '" a ! " | b 。 」 | c'),
        ("a , b , c d e", 5, "a , b , | c d e"),
        ("a b c d e f g", 5, "a b c d | e f g"),
        ("가 나 다 +가 라 마", 5, "가 나 | 다 +가 라 마"),
    ],
)
def test_where_the_cuts_fall(tokens, limit, pieces):
    assert split_long(tokens.split(), limit) == [piece.split() for piece in pieces.split("|")]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(["a", ".", ",", '"', ")", "+가", "ال+"])), st.integers(1, 8))
def test_pieces_fit_and_lose_nothing(tokens, limit):
    pieces = split_long(tokens, limit)
    assert [token for piece in pieces for token in piece] == tokens
    assert all(0 < len(piece) <= limit for piece in pieces) or pieces == [[]]
