"""Records: one value in one versioned, checksummed file, whose arrays map straight from disk.

The same bytes travel between workers. docs/run-folder.md gives the layout.
"""

import json
import mmap
import os
import stat
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from features.errors import InputError
from features.neural.extra import MissingExtra
from runner.store.files import replacing
from runner.store.values import Bytes, Flattener, Rebuilder, aligned

FORMAT = 1
_MAGIC = b"BOUSTRO\0"
_START = struct.Struct("<8sII")  # Magic, format, and the checksum of all that follows.
_SIZES = struct.Struct("<QQ")  # Of the record and of its tree.
_PREAMBLE = struct.Struct(_START.format + _SIZES.format[1:])
_SMALLEST_MAPPED = 1 << 18  # A mapping holds a file descriptor, so small files are just read.


class RecordError(InputError):
    """A file that is not a whole record of a format that this release reads."""


class DamagedRecord(RecordError):
    """No release could read it, so nothing is lost by removing it."""


def write_record(path: Path, value: Any) -> None:
    """The bytes of `encode`, without a copy of them all in memory."""
    _, pieces = _checked_pieces(value)
    checksum = 0
    with replacing(path) as file:
        file.seek(_START.size)
        for piece in pieces:
            file.write(piece.data)
            checksum = zlib.crc32(piece.data, checksum)
        file.seek(0)
        file.write(_START.pack(_MAGIC, FORMAT, checksum))


def read_record(path: Path, tables: bool = True) -> Any:
    """The checked value in a file, with read-only arrays."""
    return decode_checked(read_encoded(path), path, tables)


def decode_checked(data: Bytes, path: Path, tables: bool = True) -> Any:
    """The value of bytes from `path`, which anyone may have written.

    Tables are compressed, so a small one can fill the memory. A model is read without `tables`.
    """
    try:
        return _decode(data, checked=True, tables=tables)
    except MissingExtra:
        raise
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise RecordError(
            f"{path} holds what this release of boustro cannot read: {error}. It is damaged, or "
            "was written by a newer release."
        ) from None


def encode(value: Any) -> Bytes:
    """The bytes of a record. Equal values give equal bytes."""
    size, pieces = _checked_pieces(value)
    data, end = np.empty(size, np.uint8), _START.size
    for piece in pieces:
        start, end = end, end + len(piece)
        data[start:end] = piece
    _START.pack_into(data.data, 0, _MAGIC, FORMAT, zlib.crc32(data[_START.size :].data))
    return data


def _checked_pieces(value: Any) -> tuple[int, Iterator[Bytes]]:
    """A record's size, and in order all of it that comes after the checksum."""
    flattener = Flattener()
    text = json.dumps(flattener.tree(value), ensure_ascii=False, separators=(",", ":"))
    tree = text.encode("utf-8", "surrogatepass")
    start = aligned(_PREAMBLE.size + len(tree))
    size = start + flattener.size

    def pieces() -> Iterator[Bytes]:
        head = _SIZES.pack(size, len(tree)) + tree
        yield np.frombuffer(head.ljust(start - _START.size, b"\0"), np.uint8)
        end = 0
        for offset, array in flattener.blocks:
            yield np.zeros(offset - end, np.uint8)
            yield _bytes_of(array)
            end = offset + array.nbytes

    return size, pieces()


def decode(data: Bytes) -> Any:
    """The value of bytes that `encode` gave. Its arrays are read-only views of them."""
    return _decode(data, checked=False, tables=True)


def _decode(data: Bytes, checked: bool, tables: bool) -> Any:
    # Ray does not align the small objects that it passes inside its messages.
    data = data.copy() if data.ctypes.data % 16 else data.view()
    data.flags.writeable = False
    end = _PREAMBLE.size + _PREAMBLE.unpack_from(data.data)[-1]
    text = str(data[_PREAMBLE.size : end].data, "utf-8", "surrogatepass")
    return json.loads(text, object_hook=Rebuilder(data[aligned(end) :], checked, tables).value)


def write_encoded(path: Path, data: Bytes) -> None:
    with replacing(path) as file:
        file.write(data.data)


def read_encoded(path: Path) -> Bytes:
    """A file's bytes, if they are a whole record with the right checksum."""
    if not stat.S_ISREG(path.stat().st_mode):  # Opening a pipe would wait for ever.
        raise RecordError(f"{path} is not an ordinary file.")
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        if size < _SMALLEST_MAPPED:
            data = np.frombuffer(file.read(), np.uint8)
        else:
            data = np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), np.uint8)
    if size < _PREAMBLE.size or data[: len(_MAGIC)].tobytes() != _MAGIC:
        raise DamagedRecord(f"{path} is damaged, or was not written by boustro.")
    _, version, checksum, total, _ = _PREAMBLE.unpack_from(data.data)
    if version > FORMAT:
        raise RecordError(
            f"{path} has record format {version}, and this release reads format {FORMAT}. "
            "Upgrade boustro to read it."
        )
    if version != FORMAT:
        raise DamagedRecord(f"{path} is damaged: there is no record format {version}.")
    if total != size:
        raise DamagedRecord(f"{path} is damaged: it has {size:,} bytes and should have {total:,}.")
    if zlib.crc32(data[_START.size :].data) != checksum:
        raise DamagedRecord(f"{path} is damaged: its checksum does not match its content.")
    return data


def _bytes_of(array: NDArray[Any]) -> Bytes:
    if _has_padding(array.dtype):  # It would bring stray memory into the record.
        array, original = np.zeros(array.shape, array.dtype), array
        _copy(original, array)
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8)


def _copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    if _has_padding(source.dtype):
        for name in source.dtype.names or ():
            _copy(source[name], target[name])
    else:
        target[...] = source


def _has_padding(dtype: np.dtype) -> bool:
    fields = [dtype[name] for name in dtype.names or ()]
    has_gaps = bool(fields) and sum(field.itemsize for field in fields) < dtype.itemsize
    return has_gaps or any(_has_padding(field.base) for field in fields)
