import pytest

from decoding.splitting import split_long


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
