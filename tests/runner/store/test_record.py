import math
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Annotated, NamedTuple

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from features.section import Added, Section
from runner.store import values
from runner.store.record import RecordError, decode, encode, read_record, write_record
from runner.store.types import RECORD_TYPES

PADDED = np.dtype([("a", "u1"), ("b", "f8", (2,)), ("c", [("d", "i2")])], align=True)


class Options(Section):
    beam: int = 3
    depth: Annotated[int, Added(0)] = 5
    limits: tuple[int, ...] = (1, 2)


class Links(NamedTuple):
    source: np.ndarray
    count: int


@dataclass(frozen=True)
class Model:
    links: Links
    options: Options


@pytest.fixture
def listed(monkeypatch):
    kinds = {f"{__name__}:{kind.__name__}": kind for kind in (Options, Links, Model)}
    for place, kind in kinds.items():
        monkeypatch.setitem(RECORD_TYPES, f"test-{kind.__name__}", place)
    monkeypatch.setattr(values.pkgutil, "resolve_name", kinds.get)


scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters())
keys = st.sampled_from(["tuple", "dict", "array", "object"]) | st.text()
trees = st.recursive(scalars, lambda x: st.lists(x) | st.tuples(x, x) | st.dictionaries(keys, x))


@given(trees)
def test_plain_values_come_back_with_their_types(value):
    assert repr(decode(encode(value))) == repr(value)


@given(
    arrays.arrays(
        arrays.scalar_dtypes() | st.just(np.dtype([("a", ">i4", (2,)), ("b", "?")])),
        arrays.array_shapes(min_dims=0, min_side=0, max_side=3),
    )
)
def test_arrays_come_back_read_only(array):
    before, found = decode(encode(["x", array.T]))
    assert (before, found.dtype, found.shape) == ("x", array.dtype, array.T.shape)
    assert found.tobytes() == array.T.tobytes()
    assert found.flags.c_contiguous and not found.flags.writeable


def test_padding_is_zeroed_and_the_aligned_flag_kept():
    clean, dirty = np.zeros(3, PADDED), np.full(3 * PADDED.itemsize, 255, np.uint8).view(PADDED)
    for name in PADDED.names:
        dirty[name] = clean[name]
    assert encode(clean).tobytes() == encode(dirty).tobytes()
    assert decode(encode(dirty)).dtype.isalignedstruct


@pytest.mark.parametrize("shape", [(), (2,)])
def test_padding_inside_a_field_is_zeroed_too(shape):
    clean = np.zeros(3, [("inner", PADDED, shape)])
    dirty = np.full(clean.nbytes, 255, np.uint8).view(clean.dtype)
    for name in PADDED.names:
        dirty["inner"][name] = clean["inner"][name]
    assert encode(clean).tobytes() == encode(dirty).tobytes()


def test_a_written_record_has_the_bytes_of_an_encoded_one(tmp_path):
    value = ["é", np.ones(3, np.uint8), np.zeros(0), np.eye(3)[:, ::2], np.ones(2, PADDED)]
    write_record(tmp_path / "r", value)
    assert (tmp_path / "r").read_bytes() == encode(value).tobytes()
    assert read_record(tmp_path / "r")[3].tolist() == value[3].tolist()


def test_large_arrays_are_mapped_and_aligned(tmp_path):
    array = np.arange(100_000)
    write_record(tmp_path / "r", ["odd", np.ones(3, np.uint8), array, array])
    found = read_record(tmp_path / "r")
    assert (found[2] == array).all() and found[2].ctypes.data % 64 == 0
    assert np.shares_memory(found[2], found[3]) and not found[2].flags.owndata


def test_bytes_that_ray_left_unaligned_are_copied():
    data = encode(np.arange(5.0))
    shifted = np.concatenate([np.zeros(1, np.uint8), data])[1:]
    assert decode(shifted).flags.aligned


def test_tables_and_numpy_scalars():
    table = pa.table({"text": ["a\0b", None], "numbers": [[1], []]})
    assert decode(encode([table, np.float32(math.inf), np.int8(3)])) == [table, math.inf, 3]


def test_listed_classes(listed):
    found = decode(encode(Model(Links(np.arange(2), 7), Options(beam=9))))
    assert found.options == Options(beam=9) and type(found.links) is Links
    assert (found.links.source.tolist(), found.links.count) == ([0, 1], 7)


def test_a_setting_that_an_old_record_lacks_has_its_released_value(listed):
    old = encode(Options(depth=0))
    assert b"depth" not in old.tobytes() and decode(old).depth == 0
    assert decode(encode(Options())).depth == 5


@pytest.mark.parametrize("value", [{1: 2}, {1}, np.array([None]), Options(), Links(1, 2)])
def test_what_would_need_a_pickle_is_refused(value):
    with pytest.raises(TypeError):
        encode(value)


def test_an_unknown_class_is_named(listed, tmp_path, monkeypatch):
    write_record(tmp_path / "r", Options())
    monkeypatch.delitem(RECORD_TYPES, "test-Options")
    with pytest.raises(RecordError, match="unknown type 'test-Options'"):
        read_record(tmp_path / "r")


def test_every_listed_class_exists_under_that_name():
    kinds = map(resolve_name, RECORD_TYPES.values())
    assert [f"{k.__module__}:{k.__qualname__}" for k in kinds] == list(RECORD_TYPES.values())


def test_every_cut_and_every_changed_byte_is_noticed(tmp_path):
    whole = encode({"a": np.arange(4)}).tobytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            (tmp_path / "r").write_bytes(damaged)
            with pytest.raises(RecordError, match=str(tmp_path / "r")):
                read_record(tmp_path / "r")


def test_format_1_is_fixed_and_a_newer_one_is_named(tmp_path):
    data = encode({"a": (np.array([258], "<u2"),)}).tobytes()
    tree = b'{"dict":[["a"],[{"tuple":[{"array":["<u2",[1],0]}]}]]}'
    assert data[:12] == b"BOUSTRO\0\1\0\0\0"
    assert data[32:] == tree.ljust(96, b"\0") + b"\2\1"
    (tmp_path / "r").write_bytes(data[:8] + b"\2" + data[9:])
    with pytest.raises(RecordError, match="record format 2"):
        read_record(tmp_path / "r")
