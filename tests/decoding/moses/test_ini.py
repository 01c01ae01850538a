import pytest

from decoding.moses.ini import read_ini
from features.errors import InputError

# With the sections and arguments that Moses' training and tuning scripts write.
TUNED = """\
# A tuned system
[input-factors]
0

[mapping]
0 T 0

[distortion-limit]
6

[feature]
UnknownWordPenalty
WordPenalty
PhrasePenalty
PhraseDictionaryMemory name=TranslationModel0 num-features=4 path=/m/table.gz input-factor=0 \
output-factor=0
LexicalReordering name=LexicalReordering0 num-features=6 type=wbe-msd-bidirectional-fe-allff \
input-factor=0 output-factor=0 path=/m/reordering.gz
Distortion
KENLM lazyken=0 name=LM0 factor=0 path=/m/lm.arpa order=3

[threads]
all
[v]
0
[weight]
# Weights come in any order.
LexicalReordering0= 0.1 0.2 0.3 0.4 0.5 6e-02
Distortion0= 0.3
LM0= 0.5
WordPenalty0= -1
PhrasePenalty0= 0.2
TranslationModel0= 0.2 0.1 0.2 0.1
UnknownWordPenalty0= 1
"""


def read(text):
    return read_ini(text.splitlines(), "moses.ini")


def test_what_moses_scripts_write():
    config = read(TUNED)
    assert config.search() == {"distortion_limit": 6, "table_limit": 20}
    assert config.all("LexicalReordering")[0].weights == [0.1, 0.2, 0.3, 0.4, 0.5, 0.06]
    assert config.all("KENLM")[0].arguments["path"] == "/m/lm.arpa"


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("[stack]\n7", {}),
        ("[stack]\n7\n[search-algorithm]\n0", {"algorithm": "full", "beam": 7}),
        ("[search-algorithm]\n1", {"algorithm": "cube", "pop_limit": 1000}),
        ("[s]\n7\n[search-algorithm]\n0\n[th]\n4", {"algorithm": "full", "beam": 7}),
        ("[stack]\n0\n[search-algorithm]\n0", {"algorithm": "full", "beam": 10_000}),
        ("[search-algorithm]\n1\n[cbp]\n9", {"algorithm": "cube", "pop_limit": 9}),
        ("[dl]\n3", {"distortion_limit": 3}),
        ("[distortion-limit]\n-1", {"distortion_limit": "none"}),
    ],
)
def test_the_search_is_ours_unless_the_file_names_one(more, expected):
    assert read(TUNED + more).search() == read(TUNED).search() | expected


@pytest.mark.parametrize("toolkit", ["SRILM", "IRSTLM"])
def test_other_toolkits_name_an_arpa_file_too(toolkit):
    config = read(TUNED.replace("KENLM lazyken=0", toolkit))
    assert config.weights() == read(TUNED).weights()
    unnamed = TUNED.replace("KENLM lazyken=0 name=LM0", toolkit).replace("LM0=", f"{toolkit}0=")
    assert read(unnamed).all("KENLM")[0].weights == [0.5]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Distortion\n", "OpSequenceModel path=a\n", "line 17: .* the feature OpSequenceModel"),
        ("PhraseDictionaryMemory", "PhraseDictionaryCompact", "feature PhraseDictionaryCompact"),
        ("KENLM", "RANDLM", "the feature RANDLM"),
        ("Distortion\n", "PhraseDictionaryMemory path=b\n", "a second PhraseDictionaryMemory"),
        ("wbe-msd", "hier-mslr", "type=hier-mslr-bidirectional-fe-allff"),
        ("LM0 factor=0", "LM0 factor=1", "KENLM with factor=1"),
        ("order=3", "oov-feature=1", "KENLM with oov-feature=1"),
        ("num-features=6", "num-features=8", "num-features=8"),
        ("0 T 0", "0 T 0\n1 T 1", r"\[mapping\] 1 T 1"),
        ("[v]", "[ttable-file]", r"\[ttable-file\]"),
        ("[v]\n0", "[search-algorithm]\n3", r"\[search-algorithm\] 3"),
        ("UnknownWordPenalty0= 1", "UnknownWordPenalty0= 0", "other than 1"),
        ("LM0= 0.5", "", "LM0 needs 1 finite weight"),
        ("LM0= 0.5", "LM0= nan", "LM0 needs 1 finite weight"),
        ("LM0= 0.5", "LM0= 0,5", "line 28: cannot read"),
        ("0.2 0.1 0.2 0.1", "0.2", "TranslationModel0 needs 4"),
        ("Distortion\n", "KENLM name=LM0 path=b\n", "another feature is named LM0"),
        (" path=/m/lm.arpa", "", "KENLM has no path"),
    ],
)
def test_what_we_lack_is_refused_by_name(old, new, message):
    with pytest.raises(InputError, match=f"^moses.ini.*{message}"):
        read(TUNED.replace(old, new))
