import pytest
from hypothesis import given
from hypothesis import strategies as st

from features.core.vocabulary import Text
from features.errors import InputError
from features.neural.copying import OPTIONAL, REQUIRED, MarkedSource
from features.neural.subwords import END, SLOTS, UNKNOWN, Subwords
from tests.neural import examples_of

ODD = ["a▁b", "▁", "<s>", "</s>", "<unk>", "ﬁ", "Ａ", "猫", "|||", "ab", "ba", "é", "e\u0301"]


@pytest.fixture(scope="module")
def subwords():
    return Subwords.train(Text.of([ODD, ODD[::-1]]), 10)


@given(st.lists(st.lists(st.sampled_from(ODD), min_size=1, max_size=3).map("".join), max_size=6))
def test_words_of_known_characters_come_back_unchanged(subwords, words):
    assert subwords.decode(each for word in words for each in subwords.encode(word)) == words


def test_an_unknown_character_has_an_id_of_its_own(subwords):
    assert UNKNOWN in subwords.encode("ж") and UNKNOWN not in subwords.encode("".join(ODD))


@given(st.lists(st.sampled_from("ab"), max_size=12), st.randoms())
def test_marked_words_are_written_as_slots_and_read_back(subwords, sorts, random):
    source = [f"{sort}ж{i}" for i, sort in enumerate(sorts)]
    required = {i for i, sort in enumerate(sorts) if sort == "a"}
    marked = MarkedSource.of(source, required, range(len(source)), subwords)
    target = [*source, "ab", "猫"]
    if len(source) <= len(REQUIRED):  # Words that share a slot keep their order.
        random.shuffle(target)
    *ids, end = marked.target_ids(target, subwords)
    words, copies = marked.target_words(ids, subwords)
    assert end == END and words == target and sum(each in REQUIRED for each in ids) == len(required)
    assert sorted(copies) == [(i, target.index(word)) for i, word in enumerate(source)]


def slots(sentences, row):
    return [each for each in sentences.lists()[row] if each in SLOTS]


def test_training_copies_what_the_corpus_copies():
    rows = [("go go", "x x"), ("go Ann %s", "Ann x %s"), ("go taxi %s", "taxi"), ("go hat", "y")]
    examples = examples_of(rows, verbatim=["%s"])
    source, target = examples.train
    assert slots(source, 1) == slots(target, 1) == list(REQUIRED[:2])
    assert slots(source, 2) == slots(target, 2) == slots(source, 3) == [OPTIONAL[0]]
    assert slots(target, 3) == []
    held = examples.coding.marked(["Ann", "taxi", "hat", "go", "R2"], kept=[3]).held
    assert [held[slot] for slot in REQUIRED] == [[0], [3], [4], []] and held[OPTIONAL[0]] == [1]


def test_an_endless_unknown_word_is_one_id():
    assert examples_of([("go go", "x x")]).coding.marked(["go" * 5000]).ids == [REQUIRED[0], END]


def test_languages_that_share_no_word_still_practise_copying():
    examples = examples_of([(f"go w{chr(97 + i)}", f"x y{i}") for i in range(20)], links=[(1, 1)])
    assert [row for row in range(20) if slots(examples.train[1], row)] == [0, 10]


def test_a_dev_set_with_no_usable_pair_is_refused():
    with pytest.raises(InputError, match="dev pairs of 1 to 200 words"):
        examples_of([("a " * 201, "b")])
