from tests.features.syntax.trees import tree_of, write_conllu
from tests.runner.commands import boustro, refusal

CONLLU = "\n".join(write_conllu([tree_of("we/PRON/2/nsubj love/VERB/0/root New+York/X/2/obj")]))


def run(*arguments, text=""):
    return boustro("head-final", *arguments, text=text).out


def test_conllu_from_a_file_or_standard_input(tmp_path):
    path = tmp_path / "a.conllu"
    path.write_text(CONLLU.replace("+", " "), "utf-16")
    assert run(str(path)) == "we _va0 New York _va2 love\n"
    assert (
        run("--without", "particles", "--links", text=CONLLU) == "we New+York love\t0-0 1-2 2-1\n"
    )


def test_raw_text_keeps_its_lines(shared):
    model = str(shared / "data/treebanks/en-ewt-lower.udpipe")
    output = run("--parser", model, text="she didn't buy the books.\n\ngo!\n")
    assert output == "she _va0 book _va2 buy did n't .\n\ngo !\n"


def test_bad_usage():
    assert "--parser" in refusal("head-final", text="plain text\n")
    assert "Did you mean 'particles'" in refusal("head-final", "--without", "particle", text=CONLLU)


def test_a_bad_encoding_names_this_commands_own_flag():
    assert "--encoding cp1252" in refusal("head-final", text="Мы ушли домой рано".encode("koi8-r"))
    assert "Try --encoding" in refusal("head-final", "--encoding", "klingon", text=CONLLU)
