import hashlib

import pytest

from features.errors import InputError
from runner.pipeline.language import file_data
from runner.steps.keys import digest


def test_a_file_is_keyed_by_its_content_and_may_not_change_before_it_is_read(tmp_path):
    path = tmp_path / "lm.arpa"
    path.write_text("old")
    source = file_data(path, "ARPA file", path.read_text)
    assert source.key == digest(["ARPA file", hashlib.sha256(b"old").hexdigest()])
    assert source.read() == "old"
    path.write_text("new")
    with pytest.raises(InputError, match=r"lm\.arpa changed during the run"):
        source.read()
