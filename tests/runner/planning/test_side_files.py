"""Parses beside the text matter only to the results that used them."""

import hashlib

import numpy as np

from features.syntax.parser import ParserRecord
from runner.store.folder import RunFolder
from tests.runner.commands import boustro, rows, run
from tests.runner.parses import write_parses
from tests.tiny import write_corpus


def test_new_parses_keep_all_results_and_edited_ones_withdraw_their_users(tmp_path):
    corpus, out = write_corpus(tmp_path / "data", 100, 10, 10), tmp_path / "run"

    def systems(table="metrics"):
        return {row["system"] for row in rows(out, table)}

    run(corpus, out)
    run(write_parses(corpus), out, "bilm-dep")
    run(corpus, out, "reverse")
    assert systems() == {"forward", "bilm-dep", "reverse"}

    parses = corpus / "train.en.conllu"
    parses.write_text(parses.read_text().replace("\tADJ\t", "\tX\t"))
    assert "withdrawn" in run(corpus, out, "reverse").err
    assert systems() == {"forward", "reverse"}
    assert systems("significance") == {"reverse"}


def test_a_parser_that_only_translate_uses_withdraws_nothing(tmp_path, monkeypatch):
    corpus, out = write_parses(write_corpus(tmp_path / "data", 100, 10, 10)), tmp_path / "run"
    record = ParserRecord("udpipe", hashlib.sha256(b"\0").hexdigest(), np.zeros(1, np.uint8))
    monkeypatch.setattr("features.syntax.parser.parser_record", lambda name: record)
    parser = {"syntax.parsers.en": "en.udpipe"}

    def kept():
        (entry,) = (e for e in RunFolder(out).published() if e.name.startswith("bilm-dep"))
        return len(entry.keep)

    run(corpus, out, "bilm-dep")
    without = kept()
    assert "withdrawn" not in run(corpus, out, settings=parser).err
    assert "withdrawn" not in run(corpus, out, "bilm-dep", settings=parser).err
    assert "withdrawn" not in run(corpus, out, settings={"evaluation.metrics": "bleu,chrf"}).err
    assert rows(out, "metrics", system="bilm-dep", metric="chrf") and kept() == without + 1
    # With the parser neither named nor cached, it cannot be made again, and fails no later run.
    boustro("cache", "clear", out, "--all")
    assert "withdrawn" in run(corpus, out).err and not rows(out, "metrics", system="bilm-dep")
