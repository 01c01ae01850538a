import hashlib

import pytest

from features.errors import InputError
from runner.corpus.read import read_corpus
from runner.experiment.schema import Experiment
from runner.plan.texts import Language, file_source
from runner.steps.step import digest


def test_a_file_is_keyed_by_its_content_and_may_not_change_before_it_is_read(tmp_path):
    path = tmp_path / "lm.arpa"
    path.write_text("old")
    source = file_source(path, "ARPA file", path.read_text)
    assert source.key == digest(["ARPA file", hashlib.sha256(b"old").hexdigest()])
    assert source.read() == "old"
    path.write_text("new")
    with pytest.raises(InputError, match=r"lm\.arpa changed during the run"):
        source.read()


@pytest.mark.parametrize("edited", ["train", "dev", "test"])
def test_parses_of_one_name_in_a_folder_for_each_split_are_told_apart(tmp_path, edited):
    def english():
        return Language("en", read_corpus(tmp_path, Experiment().data), Experiment())

    for split in ("train", "dev", "test"):
        (tmp_path / split).mkdir()
        for name in ("text.en", "text.fr", "text.en.conllu"):
            (tmp_path / split / name).write_text(f"{name} {split}\n")
    before = english()
    for split in ("test", "train", "dev"):
        before.trees(split)

    def changed():
        return sum(english().side_file(name) != key for name, key in before.side_files.items())

    assert changed() == 0
    (tmp_path / edited / "text.en.conllu").write_text("edited\n")
    assert changed() == 1
