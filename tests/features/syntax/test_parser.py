import shutil
import sys

import pytest

from features.errors import InputError
from features.syntax.parser import load_parser, parser_from_record, parser_record
from features.syntax.tree import depths_of
from tests.features.syntax.trees import tree_of

ODD = [[], ["(", ")"], ["#", "_", "a|b", "(", "x", "[", "y", "]", ")", "(", "z", ")", ")"], ["'t"]]


@pytest.fixture(scope="module")
def udpipe(shared):
    return str(shared / "data/treebanks/en-ewt-lower.udpipe")


def check_odd_sentences(parser):
    treebank = parser.parse(ODD)
    assert [tree.words for tree in treebank] == ODD
    assert all(-1 not in depths_of(tree.heads) for tree in treebank)


def test_udpipe_keeps_our_tokens(udpipe):
    check_odd_sentences(load_parser(udpipe))


@pytest.mark.parametrize("negation", ["do n't", "don 't", "don &apos;t", "don't", "don’t"])
def test_contractions_parse_however_they_are_split(udpipe, negation):
    (tree,) = load_parser(udpipe).parse([f"we {negation} like dogs .".split()])
    verb = tree.words.index("like")
    assert tree.heads == [-1 if i == verb else verb for i in range(len(tree))]
    assert (tree.relations[1], tree.lemmas[-2], tree.xpos[-2]) == ("aux", "dog", "NNS")


def test_an_aside_hangs_below_the_word_before_it(udpipe):
    (tree,) = load_parser(udpipe).parse([["the", "king", "(", "he", "was", "old", ")", "died"]])
    assert tree.heads[2:7] == [5, 5, 5, 1, 5]


def test_a_record_needs_no_file_and_loads_once(udpipe, tmp_path):
    copy = shutil.copy(udpipe, tmp_path / "模型 1.udpipe")
    record = parser_record(str(copy))
    copy.unlink()
    parser = parser_from_record(record)
    assert parser is parser_from_record(record)
    sentences = [["she", "reads", "books"]]
    assert list(parser.parse(sentences)) == list(load_parser(udpipe).parse(sentences))


@pytest.mark.parametrize("load", [load_parser, parser_record])
def test_missing_models_and_extras(load, tmp_path, monkeypatch):
    path = tmp_path / "en.udpipe"
    with pytest.raises(InputError, match="no parser model file"):
        load(str(path))
    path.write_text("not a model")
    with pytest.raises(InputError, match="not a UDPipe 1 model"):
        load(str(path))
    monkeypatch.setitem(sys.modules, "ufal", None)
    monkeypatch.setitem(sys.modules, "spacy", None)
    with pytest.raises(InputError, match=r"boustro\[udpipe\]"):
        load(str(path))
    with pytest.raises(InputError, match=r"boustro\[spacy\]"):
        load("spacy:any")


def test_spacy_from_a_folder_and_from_a_record(tmp_path):
    spacy = pytest.importorskip("spacy")
    gold = tree_of("we/PRON/2/nsubj like/VERB/0/root New_York/PROPN/2/obj !/PUNCT/2/punct")
    spacy.util.fix_random_seed(1)
    pipeline = spacy.blank("en")
    pipeline.to_disk(tmp_path / "blank")
    pipeline.add_pipe("morphologizer")
    pipeline.add_pipe("parser", config={"min_action_freq": 1})
    annotation = {"pos": gold.upos, "heads": [1] * 4, "deps": ["nsubj", "ROOT", "obj", "punct"]}
    doc = spacy.tokens.Doc(pipeline.vocab, words=gold.words)
    examples = [spacy.training.Example.from_dict(doc, annotation)]
    optimizer = pipeline.initialize(lambda: examples)
    for _ in range(20):
        pipeline.update(examples, sgd=optimizer)
    pipeline.to_disk(tmp_path / "tiny")

    spec = f"spacy:{tmp_path / 'tiny'}"
    from_folder, record = load_parser(spec), parser_record(spec)
    shutil.rmtree(tmp_path / "tiny")
    for parser in (from_folder, parser_from_record(record)):
        assert parser.parse([gold.words])[0] == gold
        check_odd_sentences(parser)
    with pytest.raises(InputError, match="needs both a tagger and a parser"):
        load_parser(f"spacy:{tmp_path / 'blank'}")
    with pytest.raises(InputError, match="Cannot load the spaCy pipeline"):
        load_parser(f"spacy:{tmp_path / 'absent'}")
