"""A value as a JSON tree and the binary blocks that the tree points to."""

import dataclasses
import pkgutil
import re
import sys
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from features.section import Section
from runner.store.checks import check_object
from runner.store.requiring import Invalid, require
from runner.store.types import RECORD_TYPES

Bytes = NDArray[np.uint8]
ALIGNMENT = 64
_SCALARS = {type(None), bool, int, float, str}
_PLAIN_DTYPE = re.compile(r"[<>|][biufcSUVmM][0-9]{1,9}(\[[a-zA-Z]{1,2}\])?")  # No pointers.


def aligned(offset: int) -> int:
    return offset + -offset % ALIGNMENT


class Flattener:
    """Turns values into trees, in which every JSON object has one key that says what it is."""

    def __init__(self) -> None:
        self.blocks: list[tuple[int, NDArray[Any]]] = []
        self.size = 0
        self._arrays: dict[int, Any] = {}

    def tree(self, value: Any) -> Any:
        kind = type(value)
        if kind in _SCALARS:
            return value
        if kind is list:
            return value if set(map(type, value)) <= _SCALARS else [self.tree(v) for v in value]
        if kind is tuple:
            return {"tuple": self.tree(list(value))}
        if isinstance(value, dict):
            if not all(isinstance(key, str) for key in value):
                raise TypeError("The keys of a dict in a record must be strings")
            return {"dict": [list(value), self.tree(list(value.values()))]}
        if isinstance(value, np.ndarray):
            if id(value) not in self._arrays:  # An array that is met twice is stored once.
                layout = [_describe(value.dtype), value.shape, self._place(value)]
                self._arrays[id(value)] = {"array": layout}
            return self._arrays[id(value)]
        if isinstance(value, np.bool_ | np.integer | np.floating | np.str_):
            return value.item()
        if "pyarrow" in sys.modules and isinstance(value, sys.modules["pyarrow"].Table):
            stream = _table_bytes(value)
            return {"table": [self._place(stream), len(stream)]}
        return {"object": [_type_name(kind), self.tree(_fields(value))]}

    def _place(self, array: NDArray[Any]) -> int:
        offset = aligned(self.size)
        self.blocks.append((offset, array))
        self.size = offset + array.nbytes
        return offset


class Rebuilder:
    """Turns trees into values again. It takes a tree's objects one by one, the innermost first."""

    def __init__(self, blocks: Bytes, checked: bool, tables: bool) -> None:
        self._blocks, self._checked, self._tables = blocks, checked, tables
        # Arrays may share a block, but so much sharing would only serve to make the checks slow.
        self._bytes_left = 16 * len(blocks) + (1 << 28)

    def value(self, node: dict[str, Any]) -> Any:
        match list(node.items()):
            case [("tuple", list(items))]:
                return tuple(items)
            case [("dict", [list(keys), list(items)])] if set(map(type, keys)) <= {str}:
                return dict(zip(keys, items, strict=True))
            case [("array", [description, list(shape), int(offset)])]:
                dtype = _dtype(description)
                require(_are_sizes(shape) and dtype.itemsize, "an array has an impossible shape")
                return np.ndarray(shape, dtype, self._block(offset, prod(shape) * dtype.itemsize))
            case [("table", [int(offset), int(size)])]:
                require(self._tables, "it has a table, which is no part of a model")
                return _table(self._block(offset, size), self._checked)
            case [("object", [str(name), dict(fields)])]:
                return self._object(name, fields)
        raise Invalid(f"unknown kind of value {list(node)[:3]!r:.60}")

    def _block(self, offset: int, size: int) -> Bytes:
        inside = 0 <= offset <= offset + size <= len(self._blocks)
        require(inside and offset % ALIGNMENT == 0, "an array lies outside its block")
        self._bytes_left -= size
        require(self._bytes_left >= 0 or not self._checked, "too many arrays share their bytes")
        return self._blocks[offset : offset + size]

    def _object(self, name: str, fields: dict[str, Any]) -> Any:
        require(name in RECORD_TYPES, f"unknown type {name!r:.60}")
        kind = pkgutil.resolve_name(RECORD_TYPES[name])
        if issubclass(kind, Section):
            return kind.from_stored(fields)
        value = kind(**fields)
        if self._checked:
            check_object(name, value)
        return value


def _are_sizes(shape: list[Any]) -> bool:
    return len(shape) <= 32 and all(type(n) is int and 0 <= n < 1 << 48 for n in shape)


def _type_name(kind: type) -> str:
    place = f"{kind.__module__}:{kind.__qualname__}"
    for name, listed in RECORD_TYPES.items():
        if listed == place:
            return name
    raise TypeError(f"A record cannot hold {place}: it is not in runner.store.types.RECORD_TYPES")


def _fields(value: Any) -> dict[str, Any]:
    if isinstance(value, Section):
        return value.stored()
    if dataclasses.is_dataclass(value):
        return {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init}
    return dict(value._asdict())


def _describe(dtype: np.dtype[Any]) -> Any:
    """NumPy's own description drops the `aligned` flag, which is part of Numba's signatures."""
    if dtype.hasobject:
        raise TypeError("A record cannot hold an array of Python objects")
    if dtype.subdtype:
        return [_describe(dtype.subdtype[0]), dtype.subdtype[1]]
    if dtype.fields is None:
        return dtype.str
    fields = [[name, _describe(dtype[name]), dtype.fields[name][1]] for name in dtype.names or ()]
    return [fields, dtype.itemsize, dtype.isalignedstruct]


def _dtype(description: Any) -> np.dtype[Any]:
    match description:
        case str() if _PLAIN_DTYPE.fullmatch(description):
            return np.dtype(description)
        case [base, list(shape)] if _are_sizes(shape):
            return np.dtype((_dtype(base), tuple(shape)))
        case [list(fields), int(itemsize), bool(align)]:
            names, formats, offsets = zip(*fields, strict=True)
            layout: Any = {"names": names, "offsets": offsets, "itemsize": itemsize}
            return np.dtype(layout | {"formats": [_dtype(f) for f in formats]}, align=align)
    raise Invalid("an array has an unknown type of item")


def _table_bytes(table: Any) -> Bytes:
    import pyarrow as pa

    sink = pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    return np.frombuffer(sink.getvalue(), np.uint8)


def _table(stream: Bytes, checked: bool) -> Any:
    import pyarrow as pa

    options = pa.ipc.IpcReadOptions(use_threads=False)
    try:
        table = pa.ipc.open_stream(pa.py_buffer(stream), options=options).read_all()
        table.validate(full=checked)
    except (pa.ArrowException, OSError) as error:
        raise Invalid(f"a table is damaged ({error})") from None
    return table
