import gzip
import math
import random

import pytest

from features.errors import InputError
from features.lm.arpa import read_arpa
from features.lm.model import LanguageModel
from features.lm.perplexity import perplexity
from runner.corpus.lines import read_lines
from tests.features.lm.oracles import (
    arpa_from,
    arpa_of,
    entries_of,
    kenlm_scores_of,
    slow_score,
    text_of,
    zipf_lines,
)

TRAIN = zipf_lines(0, 100, words=12)
LINES = [*TRAIN[:40], *zipf_lines(1, 60, words=14), ""]
SMALL = arpa_from(
    {("<s>",): (-99, -0.3), ("</s>",): (-0.4, 0), ("a",): (-0.2, -0.1), ("<s>", "a"): (-0.1, 0)}
)


def trained(order=4):
    return arpa_of(LanguageModel.train(text_of(TRAIN), order, "witten-bell"))


def scores(arpa):
    return read_arpa(arpa.splitlines(), "lm.arpa").score(text_of(LINES)).tolist()


def test_round_trip():
    first, second = (
        entries_of(trained()),
        entries_of(arpa_of(read_arpa(trained().splitlines(), ""))),
    )
    assert second == {ngram: pytest.approx(numbers, abs=1e-6) for ngram, numbers in first.items()}


def without_unknown(arpa):
    return arpa_from({k: v for k, v in entries_of(arpa).items() if k != ("<unk>",)})


@pytest.mark.parametrize(
    "saved",
    [
        lambda arpa: arpa.replace("\n", "\r\n").encode(),
        lambda arpa: gzip.compress(arpa.encode()),
        lambda arpa: without_unknown(arpa).encode(),
        lambda arpa: arpa.replace("<unk>", "<UNK>").encode(),
        lambda arpa: f"# a comment\n\n{arpa}".replace("\t0\n", "\n").encode(),
    ],
    ids=["CRLF", "gzip", "no <unk>", "<UNK>", "comment, no zero back-offs"],
)
def test_files_score_as_in_kenlm(saved, tmp_path):
    content = saved(trained())
    packed = content.startswith(b"\x1f\x8b")
    path, plain = tmp_path / ("lm.arpa.gz" if packed else "lm.arpa"), tmp_path / "plain"
    path.write_bytes(content)
    plain.write_bytes(gzip.decompress(content) if packed else content)
    found = read_arpa(read_lines(path), path.name).score(text_of(LINES))
    assert found.tolist() == pytest.approx(kenlm_scores_of(plain, LINES), abs=1e-4)


def test_fields_may_be_apart_by_spaces_and_words_may_hold_wide_ones():
    assert scores(trained().replace("\t", "  ")) == scores(trained())
    model = read_arpa(SMALL.replace("\ta", "\t\u3000").replace(" a", " \u3000").split("\n"), "")
    assert model.vocabulary.words[3:] == ["\u3000"]


@pytest.mark.parametrize("order", [1, 2, 5, 8])
@pytest.mark.parametrize("kept", [0.3, 0.8])
def test_pruned_models_that_lack_contexts_and_suffixes(order, kept):
    rng = random.Random(order)
    entries = {
        k: v for k, v in entries_of(trained(order)).items() if len(k) == 1 or rng.random() < kept
    }
    expected = [slow_score(entries, line) for line in LINES]
    model = read_arpa(arpa_from(entries).splitlines(), "")
    assert model.score(text_of(LINES)).tolist() == pytest.approx(expected, abs=1e-4)
    words = sum(len(line.split()) + 1 for line in LINES)
    assert perplexity(model, text_of(LINES)) == pytest.approx(
        math.exp(-sum(expected) / words), 1e-4
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-0.2\ta", "oops\ta", "line 8: expected a log probability"),
        ("-0.2\ta", "0.2\ta", "line 8"),
        ("-0.2\ta", "nan\ta", "line 8"),
        ("a\t-0.1", "a\t-0.1\t3", "line 8"),
        ("a\t-0.1", "a\t1e39", "line 8"),
        ("<s> a", "<s>", "line 11"),
        ("<s> a", "<s> b", "line 11: the word 'b' is not among the unigrams"),
        ("-0.1\t<s> a\n\n\\end\\\n", "", "may be incomplete"),
        ("</s>", "b", "no unigram </s>"),
        (SMALL, "", "no ARPA header"),
        (SMALL, "mmap lm http format version 5\n\x00\x00", "no ARPA header"),
    ],
)
def test_a_faulty_file_is_refused_by_name(old, new, message):
    with pytest.raises(InputError, match=f"^my.arpa.*{message}"):
        read_arpa(SMALL.replace(old, new).splitlines(), "my.arpa")


def test_an_ngram_that_is_listed_twice_counts_once_with_its_later_numbers():
    twice = SMALL.replace("-0.1\t<s> a\n", "-0.7\t<s> a\n-0.1\t<s> a\n")
    assert scores(twice.replace("-0.2\ta", "-0.9\ta\n-0.2\ta")) == scores(SMALL)
    with pytest.raises(InputError, match=r"says \[3, 2\] n-grams, but the file has \[3, 1\]"):
        scores(twice.replace("ngram 2=1", "ngram 2=2"))
