from pathlib import Path

import pytest

from features.errors import InputError
from runner.experiment.load import load_experiment, parse_assignments
from runner.experiment.systems import variants


def load(tmp_path, text, *assignments):
    file = tmp_path / "e.toml"
    file.write_bytes(text if isinstance(text, bytes) else f'corpus = "data"\n{text}'.encode())
    return load_experiment(file, parse_assignments(assignments))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("search.beam = 5", 5),
        ("text.tokenize=none", "none"),
        ("text.lowercase=true", True),
        ("pairs=no-en", "no-en"),
        ("baseline=2020-01-01", "2020-01-01"),
        ("baseline=a=b", "a=b"),
        ('data.separator=" ||| "', " ||| "),
        ("systems=[forward, reverse]", ["forward", "reverse"]),
        ("sweep.search.distortion_limit=0,none", [0, "none"]),
        ("corpus=2020", "2020"),
        ("corpus=[old] data", "[old] data"),
        ('data.monolingual.en=["a", "b"]', ["a", "b"]),
    ],
)
def test_values_of_set(text, value):
    assert list(parse_assignments([text]).values()) == [value]


def test_lists_may_be_single_values_or_have_commas(tmp_path):
    found = load(tmp_path, "seeds = 3", "systems=reverse, forward,reverse", "cache.reuse=/a,b")
    assert (found.seeds, found.systems) == ((3,), ("reverse", "forward"))
    assert found.cache.reuse == (Path("/a,b"),)
    assert load(tmp_path, "", "seeds=2,1").seeds == (2, 1)


def test_flags_win_key_by_key_and_over_a_sweep(tmp_path):
    text = '[lm]\norder = 3\nclasses = 7\n[sweep]\n"lm.order" = [2, 3]\nsearch.beam = [1, 2]'
    assert len(variants(load(tmp_path, text))) == 4
    found = load(tmp_path, text, "lm.order=4")
    assert (found.lm.order, found.lm.classes, found.sweep) == (4, 7, {"search.beam": [1, 2]})


def test_paths_count_from_the_file_or_from_here(tmp_path):
    (tmp_path / "mine").mkdir()
    text = 'system.a.lm.arpa.fr = "lm"\nsyntax.parsers = {en = "spacy:en_sm", fr = "spacy:mine"}'
    found = load(tmp_path, text, "lm.arpa.fr=lm")
    assert found.corpus == tmp_path / "data"
    assert found.system["a"]["lm"]["arpa"] == {"fr": str(tmp_path / "lm")}
    assert found.lm.arpa == {"fr": Path.cwd() / "lm"}
    assert found.syntax.parsers == {"en": "spacy:en_sm", "fr": f"spacy:{tmp_path}/mine"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_saves_it(tmp_path, encoding):
    found = load(tmp_path, 'corpus = "données"\r\n[lm]\r\norder = 3\r\n'.encode(encoding))
    assert (found.corpus.name, found.lm.order) == ("données", 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[search]\nbeem = 5", "line 3: Unknown setting 'search.beem'. Did you mean 'search.beam'"),
        ("[serach]\nbeam = 5", "line 2: Unknown setting 'serach.beam'. Did you mean 'search.beam'"),
        ("[lm]\npairs = 'a-b'", "line 3: Unknown setting 'lm.pairs'. Did you mean 'pairs'"),
        ("[serch]", "line 2: Unknown setting 'serch'"),
        ("search = 5", "line 2: search is a table, not a setting. It has search.algorithm"),
        ("[search]\nbeam = 0", "line 3: The setting search.beam cannot be 0"),
        ("search.distortion_limit = -1", "line 2: .*it should be 'none'; or"),
        ("search.distortion_limit = false", "line 2: .* cannot be true or false"),
        ("lm.smoothing = 'kn'", "line 2: .*'kneser-ney' or 'witten-bell'"),
        ("seeds = []", "line 2: The setting seeds"),
        (f"seeds = [{2**63}]", "line 2: The setting seeds"),
        ("system.a = 3", "line 2: The setting system.a cannot be 3"),
        ("systems = ['foward']", "line 2: Unknown system 'foward'. Did you mean 'forward'"),
        ("[system.a]\npreset = 'revers'", "line 3: Unknown system 'revers'. Did you mean"),
        ("[system.a]\nlm.ordr = 3", "line 3: Unknown setting 'lm.ordr'. Did you mean 'lm.order'"),
        ("[system.a]\ntext.lowercase = true", "line 3: .* applies to the whole run"),
        ("[system.a]\npreset = 'a'", "line 3: The system 'a' is its own preset"),
        ("[system.a]\ncombination.systems = 'a,forward'", "line 2: .* is part of itself"),
        ("[system.a]\ncombination.systems = 'forward'", "line 2: .* two or more different"),
        ("[system.a]\ncombination.systems = 'forward,b'", "line 2: Unknown system 'b'"),
        ("[system.a]\npreset = 'joint'\ndirection = 'reverse'", "no direction of its own"),
        ("features.extra = 'rarty'", "Did you mean 'rarity'"),
        ("bilm.models = 'lex:lex,Lex•Lex'", "names a BiLM twice"),
        ("[sweep]\n'search.beam' = []", "line 3: The sweep over search.beam has no values"),
        ("[sweep]\n'search.beam' = [1, 0]", "line 3: The setting sweep.search.beam cannot be 0"),
        ("[sweep]\n'search.beam' = 1", "line 2: .* cannot be 1"),
        ("[sweep]\n'evaluation.lowercase' = [true]", "line 3: .* applies to the whole run"),
        (f"[sweep]\nsearch.beam = {[1] * 101}\nlm.classes = {[1] * 101}", "10,201 points"),
        ("pairs = “all”", "is not valid TOML.*line 2.*straight quotes"),
        ("a = " + "[" * 5000, "nests its values too deeply"),
        ('lm.arpa.fr = "C:\\new"', "backslashes needs single quotes"),
        (b'corpus = "donn\xe9es"', "line 1: .* save it as UTF-8"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_in_the_file_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"e.toml.*{message}"):
        load(tmp_path, text)


def test_a_mistake_in_a_flag_does_not_blame_the_file(tmp_path):
    with pytest.raises(InputError, match=r"^The setting search\.beam cannot be 'wide'"):
        load(tmp_path, "search.beam = 5", "search.beam=wide")
    with pytest.raises(InputError, match="KEY=VALUE"):
        load(tmp_path, "", "search.beam")
    with pytest.raises(InputError, match=r"^The setting corpus cannot be ''"):
        load(tmp_path, "", "corpus=")
