import gzip
import struct

import pytest

from features.errors import InputError
from runner.corpus.lines import read_lines
from runner.pipeline.arpa_files import arpa_lines, packed_lines, require_arpa, unpacked_lines
from runner.running import plan
from runner.store.record import decode, encode
from tests.tiny import write_corpus

# The header that KenLM's build_binary writes for 5 unigrams and 7 bigrams.
MAGIC = b"mmap lm http://kheafield.com/code format version 5\n"
BINARY = struct.pack(
    "<56s3f3IQB3xfI?3xI2Q", MAGIC, 0, 1, -0.5, 1, 2**32 - 1, 0, 1, 2, 1.5, 0, 1, 0, 5, 7
)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_lines_keep_their_numbers_from_block_to_block(end, tmp_path, monkeypatch):
    path = tmp_path / "lm.gz"
    lines = ["", *(f"-1\té\u2028{n}" if n % 7 else "" for n in range(1, 60))]
    path.write_bytes(gzip.compress(end.join(lines).encode()))
    assert read_lines(path) == lines
    monkeypatch.setattr("runner.corpus.lines._BLOCK_SIZE", 10)
    assert list(arpa_lines(path)) == lines
    assert list(unpacked_lines(decode(encode(packed_lines(path, "fr"))))) == lines


def test_a_kenlm_binary_is_refused_with_the_way_to_its_arpa_file(tmp_path):
    binary = tmp_path / "lm.binary"
    for content, order in ((BINARY[:90], "ORDER"), (BINARY[:7], "ORDER"), (BINARY, "2")):
        binary.write_bytes(content)
        (tmp_path / "another.arpa").write_text("\\data\\\nngram 1=5\nngram 2=77\n\n")
        with pytest.raises(InputError, match=f"KenLM binary.*lmplz -o {order} < TEXT"):
            require_arpa(binary)
    (tmp_path / "its.gz").write_bytes(gzip.compress(b"\\data\\\nngram 1=5\nngram 2=7\n\n"))
    with pytest.raises(InputError, match=r"its\.gz has as many n-grams of each order"):
        require_arpa(binary)
    require_arpa(tmp_path / "its.gz")


def test_a_run_refuses_a_binary_before_it_starts(tmp_path):
    write_corpus(tmp_path / "corpus", 30, 5, 5)
    (tmp_path / "lm").write_bytes(BINARY)
    settings = {"corpus": str(tmp_path / "corpus"), "pairs": "en-xx", "systems": "forward"}
    with pytest.raises(InputError, match="lm is a KenLM binary"):
        plan(None, settings | {"lm.arpa.xx": str(tmp_path / "lm")}, tmp_path / "run")
