"""Awkward corpora, from the files to the tables and to `translate`."""

import gzip

import pyarrow.dataset as ds
import pytest

from features.core.vocabulary import Text
from features.lm.arpa import arpa_words, write_arpa
from features.lm.model import LanguageModel
from tests.runner.commands import append, bleu, boustro, hypotheses, rows, run
from tests.tiny import pairs, write_corpus

MARKUP = ["title | paper", "a ||| b", "&amp;", "<s> </s> <unk>", "_va0 [ x ]", "=1+1"]
UNTUNED = {"tuning.method": "none"}


@pytest.fixture
def corpus(tmp_path):
    return write_corpus(tmp_path / "data", 150, 20, 20)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run"


@pytest.mark.parametrize("tokenize", ["auto", "none"])
def test_no_token_is_reserved_and_every_line_stays_in_step(corpus, out, tokenize):
    lines = [*MARKUP, "", "c\td", "never ||| seen &lt;"]
    for language in ("en", "xx"):
        append(corpus / f"train.{language}", *MARKUP * 3, *" ".join(MARKUP).split() * 3)
        append(corpus / f"dev.{language}", "", *MARKUP)
        append(corpus / f"test.{language}", *lines)
    settings = {"text.tokenize": tokenize, "search.distortion_limit": 0}
    run(corpus, out, "bidirectional", settings=settings)
    expected = [line.replace("\t", " ") for line in lines]
    assert hypotheses(out)[20:] == expected
    assert [row["source"] for row in rows(out, "translations", split="test")][20:] == lines
    assert boustro("translate", out, text="\n".join(lines)).lines == expected
    listed = boustro("translate", out, "--nbest", 1, text="\n".join(lines)).lines
    assert [line.count(" ||| ") for line in listed] == [3] * len(lines)


def test_unusable_pairs_are_counted_for_their_language_pair_only(tmp_path, out):
    corpus = write_corpus(tmp_path / "data", 40, 10, 10, languages=("en", "xx", "yy"))
    append(corpus / "train.en", "the cat", "cat " * 1100, "cat", "the dog")
    append(corpus / "train.xx", "", "taca " * 1100, "taca " * 40, "goda")
    append(corpus / "train.yy", "TACA", "TACA " * 1100, "TACA", "GODA")
    done = run(corpus, out, pairs="en-*", settings=UNTUNED)
    counts = rows(out, "corpus", split="train", language="en")
    assert {row["pair"]: row["dropped"] for row in counts} == {"en-xx": 3, "en-yy": 1}
    assert "en-xx: skipped 3 of 44" in done.err


def test_no_usable_pair(corpus, out):
    (corpus / "train.en").write_text("cat\n\nfish\n")
    (corpus / "train.xx").write_text(f"\ngoda\n{'hsifa ' * 40}\n")
    assert "usable" in run(corpus, out, status=2).err


def test_four_training_sentences_are_enough_to_run(tmp_path, out):
    corpus = write_corpus(tmp_path / "data", 4, 1, 2)
    assert "discount" in run(corpus, out, "bidirectional,joint").err
    assert all(hypotheses(out))


def test_placeholders_numbers_and_addresses_come_through_whole(corpus, out):
    append(corpus / "train.en", *["the cat sees %s ."] * 5)
    append(corpus / "train.xx", *["taca ga goda o seesa ."] * 5)  # It would teach %s as "dog".
    run(corpus, out, "bidirectional")
    whole = ["%s", "%1", "{name}", "3.14", "https://example.org/a?b=1"]
    lines = boustro("translate", out, text="".join(f"the cat sees {w} .\n" for w in whole)).lines
    assert all(word in line and "tac" in line for word, line in zip(whole, lines, strict=True))


def test_language_codes_stay_strings_in_files_pairs_and_partitions(tmp_path, out):
    corpus = write_corpus(tmp_path / "data", 60, 10, 10, languages=("pt-BR", "no", "zh_TW"))
    run(corpus, out, pairs="pt-BR-no,*-zh_TW", settings=UNTUNED)
    table = ds.dataset(out / "results" / "metrics", partitioning="hive").to_table()
    assert set(table["pair"].to_pylist()) == {"pt-BR-no", "pt-BR-zh_TW", "no-zh_TW"}
    done = boustro("translate", out, "--pair", "no-zh_TW", text=(corpus / "test.no").read_text())
    assert done.lines == hypotheses(out, pair="no-zh_TW")


def test_every_reference_counts_in_tuning_and_scoring(corpus, out):
    def scores():
        run(corpus, out)
        return bleu(out), rows(out, "tuning", iteration=1)[0]["bleu"]

    for split in ("dev", "test"):
        (corpus / f"{split}.xx").rename(corpus.parent / split)
        (corpus / f"{split}.xx").write_text("far from any true translation\n" * 20)
    assert max(scores()) < 5
    for split in ("dev", "test"):
        (corpus / f"{split}.xx").rename(corpus / f"{split}.xx.0")
        (corpus.parent / split).rename(corpus / f"{split}.xx.1")
    assert min(scores()) > 30


def test_monolingual_text_feeds_the_language_models_of_both_directions(corpus, out):
    def perplexities(**settings):
        run(corpus, out, settings=UNTUNED | settings)
        (row,) = rows(out, "corpus", language="xx", split="dev")
        return row["perplexity"], row["reverse_perplexity"]

    before = perplexities()
    more = corpus.with_name("more.xx")
    more.write_bytes((corpus / "dev.xx").read_bytes())
    after = perplexities(**{"data.monolingual.xx": more})
    assert after[0] < before[0] and after[1] < before[1]


def test_a_users_arpa_file_decides_between_synonyms(corpus, out):
    rare = [foreign.replace("a ", "u ").replace("gu ", "ga ") for _, foreign in pairs(300)]
    model = LanguageModel.train(Text.of([line.split() for line in rare]), 3, "witten-bell")
    file = corpus.with_name("mine.arpa.gz")
    with gzip.open(file, "wt", newline="\r\n") as arpa:
        arpa.writelines(write_arpa(model.levels(), arpa_words(model.vocabulary)))
    done = run(corpus, out, "forward,reverse", settings=UNTUNED | {"lm.arpa.xx": file})
    assert "reverse systems train their own" in done.err
    forward, reverse = (hypotheses(out, system=name) for name in ("forward", "reverse"))
    assert " ".join(forward).count("u ") > 20 + " ".join(reverse).count("u ")
    file.unlink()
    text = (corpus / "test.en").read_text()
    assert boustro("translate", out, "--system", "forward", text=text).lines == forward


def test_one_file_is_split_and_run(tmp_path, out):
    file = tmp_path / "memory.tsv"
    file.write_text("en\tfr\n" + "".join(f"{a}\t{b}\n" for a, b in pairs(200)))
    assert "rows were set aside" in run(file, out, pairs="en-fr").err
    assert bleu(out) > 30


def test_arpa_files_of_one_name_are_told_apart(corpus, out):
    def write(folder, order):
        model = LanguageModel.train(Text.of([f.split() for _, f in pairs(50)]), order, "kneser-ney")
        file = corpus.with_name(folder) / "lm.arpa"
        file.parent.mkdir(exist_ok=True)
        file.write_text("".join(write_arpa(model.levels(), arpa_words(model.vocabulary))))
        return file

    def systems_after(*arguments):
        run(corpus, out, *arguments, settings=settings)
        return {row["system"] for row in rows(out, "metrics")}

    settings = UNTUNED | {"lm.arpa.xx": write("shared", 2), "system.own.preset": "forward"}
    settings["system.own.lm.arpa.xx"] = write("own", 3)
    assert systems_after("forward,own") == systems_after("forward") == {"forward", "own"}
    write("own", 4)
    assert systems_after("forward") == {"forward"}
