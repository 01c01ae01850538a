"""The defaults on real text, against Moses' score for the same data."""

from tests.runner.commands import bleu, boustro

MOSES_BLEU = 30.11


def test_forward_is_no_more_than_half_a_point_below_moses(shared, tmp_path):
    corpus = shared / "data" / "massive-tokenized"
    flags = ["--pairs", "en-de", "--systems", "forward", "--set", "text.tokenize=none"]
    boustro("run", "--corpus", corpus, *flags, "--out", tmp_path)
    assert bleu(tmp_path, system="forward") >= MOSES_BLEU - 0.5
