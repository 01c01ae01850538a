"""Parses beside the text matter only to the results that used them."""

from tests.runner.commands import rows, run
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
