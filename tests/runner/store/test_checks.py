import json
import random
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pytest

from decoding.nbest import NBest
from decoding.source import Source
from decoding.tuning.passes import Pass
from decoding.tuning.pool import Pool
from features.bilm.model import BilingualModel
from features.bitext import Bitext, align_texts
from features.core.hashing import Index
from features.core.vocabulary import MARKERS, Text, Vocabulary
from features.lm.model import LanguageModel
from features.phrases.index import PhraseIndex
from features.phrases.partition import Partition
from features.phrases.score import build_phrase_table
from features.settings import AlignmentSettings, PhraseSettings
from features.syntax.parser import ParserRecord
from features.syntax.tree import Tree, Treebank, Word
from features.word_classes import ClassModel, induce_classes
from runner.store import values
from runner.store.cache import Cache
from runner.store.checks import CHECKS
from runner.store.record import RecordError, decode_checked, encode, read_record
from runner.store.requiring import require_indices
from runner.store.types import RECORD_TYPES
from runner.text.pipeline import TextPipeline
from tests.mutations import changed_record, parts_of, record_of

EMPTY_COUNTS = Partition(np.int32([]), np.int64([1]), np.ones((1, 0, 3), np.float32))


def read(record, **options):
    return decode_checked(np.frombuffer(bytes(record), np.uint8), "file", **options)


@pytest.fixture(scope="module")
def sound():
    text = Text.of([line.split() for line in ("a b c d", "b c a", "c a b d", "a")])
    alignment = align_texts(text, text, AlignmentSettings())
    bitext = Bitext.of(text, text, alignment)
    trees = [[Word(w, head=i - 1) for i, w in enumerate(words)] for words in text.tokens()]
    lists = NBest(text, np.arange(5), np.zeros(4), np.zeros((4, 1), np.float32), ("x",))
    return {
        "text": text,
        "alignment": alignment,
        "table": build_phrase_table(bitext, PhraseSettings()),
        "long": build_phrase_table(bitext, PhraseSettings(max_length=16)),
        "index": PhraseIndex.build(bitext, PhraseSettings(), None, []),
        "lm": LanguageModel.train(text, 3, "either"),
        "classes": ClassModel.train(text, induce_classes(text, 2)),
        "bilm": BilingualModel.train("lex:lex", bitext, None, None, 3),
        "source": Source(text, Treebank.of(map(Tree.of, trees))),
        "lists": lists,
        "pool": Pool.of(lists, [text]),
        "pass": Pass({"x": 1.0}, 20.0, 1.0, 3),
        "pipeline": TextPipeline.plain("en"),
    }


def with_value(value, path, new):
    """A copy with `new` at a path of fields and indices."""
    if not path:
        return new
    step, *rest = path
    if isinstance(value, np.ndarray):
        value, step = value.copy(), step if value.dtype.names else int(step)
        value[step] = with_value(value[step], rest, new)
        return value
    changed = {step: with_value(getattr(value, step), rest, new)}
    return value._replace(**changed) if isinstance(value, tuple) else replace(value, **changed)


def test_sound_values_pass(sound):
    assert repr(read(encode(sound))) == repr(sound)


@pytest.mark.parametrize(
    ("path", "new", "fault"),
    [
        ("text.sentences.words.0", 7, "word ids are out of range"),
        ("text.sentences.words.0", -1, "word ids are out of range"),
        ("text.sentences.words", np.zeros(12, ">i4"), "wrong type or shape"),
        ("text.sentences.offsets.1", -4, "out of order"),
        ("text.sentences.offsets.-1", 13, "do not cover"),
        ("text.vocabulary", ["a"], "'vocabulary' has the wrong type"),
        ("text.vocabulary.words", [*MARKERS, *"abc", 4], "'words' has the wrong type"),
        ("text.vocabulary.words", [*MARKERS, *"abcc"], "listed twice"),
        ("text.vocabulary.words", [*MARKERS, *"abc\n"], "line break"),
        ("text.vocabulary.words", [*MARKERS, *"abc\ud800"], "surrogates"),
        ("text.vocabulary.words", [*MARKERS, *"abc", ""], "empty"),
        ("alignment.links.target.0", -1, "links are out of range"),
        ("alignment.rows", np.arange(3), "wrong type or shape"),
        ("table.pairs.targets.words.0", 7, "target word ids"),
        ("table.pairs.targets.offsets.1", 0, "phrase lengths"),
        ("table.pairs.scores.0.0", np.nan, "scores are out of range"),
        ("table.pairs.reordering.0.5", -np.inf, "scores are out of range"),
        ("table.pairs.alignment.0", 128, "leads out of its source phrase"),
        ("long.pairs.alignment.0", 256, "leads out of its source phrase"),
        ("table.keys.0", -(2**63), "not those of the phrases"),
        ("table.offsets.-1", 0, "do not cover"),
        ("table.max_length", 10**30, "longest phrase"),
        ("index.bitext.links.target.0", 4, "leads out of its sentence"),
        ("index.linked.source.log_weight.0", np.nan, "lexical weights are out of range"),
        ("index.linked.target.lowest", np.zeros(11, np.uint8), "wrong type or shape"),
        ("index.linked.target.shape", np.zeros(12, np.uint16), "links have a wrong type"),
        ("index.tags", np.zeros(3, np.int32), "wrong type or shape"),
        ("index.settings", PhraseSettings(reordering_prior=1e300), "prior is out of range"),
        ("index.partitions", [EMPTY_COUNTS], "counts have the wrong shape"),
        ("index.partitions", [], "number of partitions"),
        ("lm.table.states.shorter.1", 1, "does not end at the root"),
        ("lm.table.states.shorter.0", 0, "does not end at the root"),
        ("lm.table.states.first_arc.1", -9, "misplaced"),
        ("lm.table.states.backoff.1", np.nan, "scores are out of range"),
        ("lm.table.arcs.state.0", 10**6, "next states"),
        ("lm.table.arcs.word.3", -1, "an arc for each word"),
        ("lm.table.starts.0", -1, "start states"),
        ("lm.order", 2, "longer than the model's order"),
        ("lm.order", 10**9, "order is out of range"),
        ("lm.vocabulary", Vocabulary.of("abcde"), "does not fit its vocabulary"),
        ("classes.classes.3", 5, "classes are out of range"),
        ("bilm.tokens", Index(np.zeros(1, np.int64), np.zeros(2, np.int32)), "too full"),
        ("bilm.tokens.slots", np.repeat(np.int32([0, -1]), 2048), "too full"),
        ("bilm.tokens.slots", np.full(3, -1, np.int32), "power of two"),
        ("bilm.tokens.slots.0", 99, "slots are out of range"),
        ("bilm.name", "os:system", "Unknown BiLM"),
        ("source.trees.heads.0", 3, "cycle"),
        ("source.trees.heads.0", 4, "heads are out of range"),
        ("source.trees.tags.0", 99, "tags are out of range"),
        ("source.text", Text.of([["a"]]), "do not fit the sentences"),
        ("lists.first.1", 0, "no hypothesis"),
        ("lists.names", ("x", "y"), "wrong type or shape"),
        ("pool.first.-1", 9, "do not cover"),
        ("pass.weights", {"x": np.nan}, "weights are out of range"),
        ("pipeline.apostrophe", "\\9", "apostrophe"),
        ("pipeline.spacing", {"word word": "\n"}, "line break"),
        ("pipeline.second_gaps", {"word word": "x"}, "not a space"),
        ("pipeline.gap_weights", {"word word": 10**400}, "out of range"),
        ("pipeline.quote_weights", {"before a": float("nan")}, "out of range"),
        ("pipeline.rules", 3, "wrong type"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isascii() else "",
)
def test_a_fault_under_a_right_checksum_is_named(sound, path, new, fault):
    name, *steps = path.split(".")
    with pytest.raises(RecordError, match=fault):
        read(encode(with_value(sound[name], steps, new)))


def test_a_parser_cannot_take_the_digest_of_another():
    with pytest.raises(RecordError, match="digest"):
        read(encode(ParserRecord("udpipe", "0" * 64, np.zeros(3, np.uint8))))


@pytest.mark.parametrize(
    "layout",
    [
        ["<i4", [4], -(2**40)],
        ["<i4", [4], 1],
        ["<i4", [17], 0],
        ["<i4", [-1], 0],
        ["<i4", [2**62, 4], 0],
        ["|V0", [2**40], 0],
        ["|O", [1], 0],
        ["T", [1], 0],
        [[[["a", "|O", 0]], 8, False], [1], 0],
        [[[["a", "<i8", -8]], 8, False], [1], 0],
    ],
    ids=str,
)
def test_an_array_stays_inside_the_file_and_holds_no_pointer(layout):
    assert len(read(record_of(b'{"array":["<i4",[16],0]}', bytes(64)))) == 16
    with pytest.raises(RecordError):
        read(record_of(json.dumps({"array": layout}).encode(), bytes(64)))


def test_a_small_file_cannot_ask_for_much_work():
    arrays = json.dumps([{"array": ["|u1", [1 << 20], 0]}] * 1000).encode()
    for record in (record_of(b"[" * 100_000), record_of(arrays, bytes(1 << 20))):
        with pytest.raises(RecordError):
            read(record)
    with pytest.raises(RecordError, match="no part of a model"):
        read(encode(pa.table({"a": [1]})), tables=False)


def test_a_table_with_a_wrong_offset_is_refused():
    buffers = [None, pa.py_buffer(np.int32([0, 10**9, 2])), pa.py_buffer(b"ab")]
    with pytest.raises(RecordError, match="table is damaged"):
        read(encode(pa.table({"a": pa.Array.from_buffers(pa.string(), 2, buffers)})))


def test_a_device_is_no_record(tmp_path):
    (tmp_path / "r").symlink_to("/dev/zero")
    with pytest.raises(RecordError, match="not an ordinary file"):
        read_record(tmp_path / "r")


def test_a_run_takes_no_invalid_step_from_any_cache(sound, tmp_path, caplog):
    for name in ("own", "other"):
        Cache(tmp_path / name).put("bad", encode(with_value(sound["lm"], ["order"], 0)))
    Cache(tmp_path / "other").put("good", encode(sound["lm"]))
    cache = Cache(tmp_path / "own", [Cache(tmp_path / "other")])
    assert cache.get("bad", adopt=True) is None and cache.get("good", adopt=True) is not None
    assert caplog.text.count("order is out of range") == 2
    assert cache.own_keys() == {"good"} and cache.all_keys() == {"good", "bad"}


def test_every_type_has_a_check():
    assert set(RECORD_TYPES) - set(CHECKS) == {"text-settings", "phrase-settings"}  # By Pydantic.


@dataclass(frozen=True)
class Mine:
    ids: np.ndarray


def test_a_kind_of_system_adds_a_type_with_its_check(monkeypatch):
    monkeypatch.setitem(RECORD_TYPES, "mine", f"{__name__}:Mine")
    monkeypatch.setitem(CHECKS, "mine", lambda mine: require_indices(mine.ids, "ids", int, 3))
    monkeypatch.setattr(values.pkgutil, "resolve_name", lambda _: Mine)
    assert read(encode(Mine(np.arange(3)))).ids.tolist() == [0, 1, 2]
    with pytest.raises(RecordError, match="'mine', some ids are out of range"):
        read(encode(Mine(np.arange(4))))


def test_seeded_damage_gives_a_value_or_a_record_error(sound):
    records = [encode(value).tobytes() for value in (*sound.values(), pa.table({"a": ["b", None]}))]
    refused = 0
    for seed in range(2000):
        generator = random.Random(seed)
        record = generator.choice(records)
        if seed % 2:
            record = changed_record(record, generator)
        else:
            tree, blocks = parts = list(map(bytearray, parts_of(record)))
            part = generator.choice([part for part in parts if part])
            part[generator.randrange(len(part))] = generator.randrange(256)
            record = record_of(bytes(tree), bytes(blocks))
        try:
            read(record)
        except RecordError:
            refused += 1
    assert 1000 < refused < 2000
