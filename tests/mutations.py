"""Seeded changes to records and manifests that keep them well-formed enough to get past the
checksum and the JSON parser. benchmarks/fuzz.py uses them too."""

import json
import os
import struct
import zlib

import numpy as np

from runner.store.cache import Cache

ODD_VALUES = [None, True, -1, 0, 1, 3, 64, 2**31, 10**30, 0.5, 1e300, float("nan"), "", "../x"]
ODD_VALUES += ["a\nb", "\ud800", "<i8", ">i4", "|O", [], [0], [[]], {}, {"tuple": []}]


def record_of(tree, blocks=b""):
    """The bytes of a record with a right checksum. `tree` is JSON text, as bytes."""
    rest = tree.ljust(len(tree) + -(32 + len(tree)) % 64, b"\0") + blocks
    rest = struct.pack("<QQ", 32 + len(rest), len(tree)) + rest
    return b"BOUSTRO\0" + struct.pack("<II", 1, zlib.crc32(rest)) + rest


def parts_of(record):
    (size,) = struct.unpack_from("<Q", record, 24)
    return record[32 : 32 + size], record[32 + size + -(32 + size) % 64 :]


def places(value):
    """Each (container, key) in a JSON value. A long list counts by its first few items."""
    keys = list(value) if isinstance(value, dict) else range(min(len(value), 12))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def change_json(value, random):
    """Replace, copy or remove one item, in place."""
    found = list(places(value))
    (container, key), (other, other_key) = random.choice(found), random.choice(found)
    choice = random.randrange(4)
    if choice == 0:
        del container[key]
    elif choice == 1 and type(container[key]) is int:
        container[key] += random.choice([-64, -1, 1, 64])
    else:
        new = other[other_key] if choice == 2 else random.choice(ODD_VALUES)
        container[key] = json.loads(json.dumps(new))


def change_array(tree, blocks, random):
    """Set one number, or a stretch of numbers, of one array, in place."""
    dtype, shape, offset = random.choice([c[key] for c, key in places(tree) if key == "array"])
    if not isinstance(dtype, str):
        dtype = [(name, kind) for name, kind, _ in dtype[0]]
    array = np.frombuffer(blocks, dtype, int(np.prod(shape)), offset)
    if array.dtype.names:
        array = array[random.choice(array.dtype.names)]
    if not len(array):
        return
    start = random.choice([0, len(array) - 1, *(random.randrange(len(array)) for _ in range(4))])
    if array.dtype.kind == "f":
        values = [np.nan, np.inf, -np.inf, 3e38, -9e8, 9e8, 0]
    else:
        limits, near = np.iinfo(array.dtype), int(array[start])
        values = [limits.min, limits.max, -1, 0, near - 1, near + 1, int(array.max()) + 1]
        values = [min(max(value, limits.min), limits.max) for value in values]
    length = random.choice([1, 1, 1, 5, len(array)])
    array[start : start + length] = random.choice([*values, random.choice(array)])


def changed_record(record, random):
    text, blocks = parts_of(record)
    tree, blocks = [json.loads(text)], bytearray(blocks)
    if b'{"array":' in text and random.random() < 0.6:
        change_array(tree, blocks, random)
    else:
        change_json(tree, random)
    return record_of(json.dumps(tree).encode()[1:-1], bytes(blocks))


def check_manifest(run, manifest):
    """Whatever its file holds, reading raises nothing and gives only paths inside the run."""
    entries = manifest.read() or []
    sorted(entries, key=lambda entry: (entry.pair, entry.name))
    for entry in entries:
        paths = [Cache(run / "cache").path(key) for key in (entry.key, *entry.keep)]
        paths += [run / "results" / file for file in entry.files]
        assert all(os.path.normpath(path).startswith(f"{run}/") for path in paths)
    return entries
