import gc
import os
import shutil
import signal
import sys
from pathlib import Path

import pytest

from features.errors import InputError
from features.syntax import parser_process, spacy_model
from features.syntax.parser import load_parser, parser_from_record, parser_record
from features.syntax.parser_process import ParserProcess
from features.syntax.tree import depths_of
from tests.features.syntax.trees import tree_of
from tests.processes import children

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


@pytest.fixture
def gold(tmp_path):
    """The one sentence that the spaCy pipeline in the folder `tiny` has learned."""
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
    pipeline.add_pipe("entity_ruler").add_patterns([{"label": "GPE", "pattern": "New_York"}])
    pipeline.to_disk(tmp_path / "tiny")
    return gold


def test_spacy_from_a_folder_and_from_a_record(tmp_path, gold):
    spec = f"spacy:{tmp_path / 'tiny'}"
    from_folder, record = load_parser(spec), parser_record(spec)
    shutil.rmtree(tmp_path / "tiny")
    for parser in (from_folder, parser_from_record(record), parser_from_record(record, False)):
        assert parser.parse([gold.words])[0] == gold
        check_odd_sentences(parser)
    with pytest.raises(InputError, match="needs both a tagger and a parser"):
        load_parser(f"spacy:{tmp_path / 'blank'}")
    with pytest.raises(InputError, match="Cannot load the spaCy pipeline"):
        load_parser(f"spacy:{tmp_path / 'absent'}")


def test_a_stored_spacy_pipeline_runs_only_standard_parts(tmp_path, gold):
    from spacy import util

    data = parser_record(f"spacy:{tmp_path / 'tiny'}").data.tobytes()
    text, _, weights = data.partition(b"\0")

    def load(key, value):
        config = util.load_config_from_str(text.decode())
        util.set_dot_to_object(config, key, value)
        return spacy_model.from_untrusted_bytes(config.to_bytes() + b"\0" + weights)

    read = {"@readers": "srsly.read_json.v1", "path": str(tmp_path / "absent")}
    for key, value in [
        ("components.parser", {"source": str(tmp_path / "tiny")}),
        ("components.parser.factory", "transformer"),
        ("components.parser.moves", read),
        ("components.parser.moves", [read]),
        ("components.parser.model.tok2vec", {"@architectures": "spacy.TorchBiLSTMEncoder.v1"}),
        ("nlp.lang", "en.examples"),
    ]:
        with pytest.raises(InputError, match="not a standard part of spaCy"):
            load(key, value)
    callback = {"@callbacks": "spacy.copy_from_base_model.v1", "vocab": str(tmp_path / "absent")}
    for key, value in [("nlp.after_creation", callback), ("nlp.tokenizer", read)]:
        (words,) = load(key, value).annotate([gold.words])  # Either would fail, if it ran.
        assert [word.head for word in words] == gold.heads


def test_a_parser_that_crashes_is_an_error_and_starts_again(udpipe):
    before = set(children(os.getpid()))
    process = ParserProcess("udpipe", Path(udpipe).read_bytes(), "Mine")
    (child,) = set(children(os.getpid())) - before
    os.kill(child, signal.SIGSEGV)
    with pytest.raises(InputError, match="Mine is damaged: it crashed"):
        process.annotate([["go"]])
    assert next(process.annotate([["go"]]))[0].upos == "VERB"
    del process
    gc.collect()
    assert set(children(os.getpid())) <= before


def test_a_parser_that_the_system_kills_is_not_called_damaged(udpipe, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, Path("absent")])  # Python allows any entry.
    before = set(children(os.getpid()))
    process = ParserProcess("udpipe", Path(udpipe).read_bytes(), "Mine")
    (child,) = set(children(os.getpid())) - before
    os.kill(child, signal.SIGKILL)
    with pytest.raises(OSError, match="The parser was killed"):
        process.annotate([["go"]])


def test_a_parser_that_takes_too_long_is_stopped(udpipe, monkeypatch):
    monkeypatch.setattr(parser_process, "_CPU_SECONDS", 0.01)
    with pytest.raises(InputError, match="too much time"):
        parser_record(udpipe)


def test_a_forked_process_gets_its_own_parser(udpipe):
    sentences = [["she", "reads", "books"]]
    parser = load_parser(udpipe)
    expected = list(parser.parse(sentences))
    if (forked := os.fork()) == 0:
        try:
            os._exit(list(parser.parse(sentences)) != expected or len(children(os.getpid())) != 1)
        finally:
            os._exit(1)
    assert os.waitpid(forked, 0)[1] == 0 and list(parser.parse(sentences)) == expected
