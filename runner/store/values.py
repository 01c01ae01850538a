"""A value as a JSON tree and the binary blocks that the tree points to."""

import dataclasses
import pkgutil
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from runner.store.types import RECORD_TYPES

Bytes = NDArray[np.uint8]
ALIGNMENT = 64
_SCALARS = {type(None), bool, int, float, str}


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


def rebuild(blocks: Bytes, node: dict[str, Any]) -> Any:
    """The value of a JSON object whose children are rebuilt already."""
    ((tag, body),) = node.items()
    match tag, body:
        case "tuple", items:
            return tuple(items)
        case "dict", [keys, items]:
            return dict(zip(keys, items, strict=True))
        case "array", [dtype, shape, offset]:
            return np.ndarray(shape, _dtype(dtype), blocks, offset)
        case "table", [offset, size]:
            return _table(blocks[offset : offset + size])
        case "object", [name, fields] if name in RECORD_TYPES:
            kind = pkgutil.resolve_name(RECORD_TYPES[name])
            return kind.model_validate(fields) if issubclass(kind, BaseModel) else kind(**fields)
        case "object", [name, _]:
            raise ValueError(f"unknown type '{name}'")
    raise ValueError(f"unknown kind of value '{tag}'")


def _type_name(kind: type) -> str:
    place = f"{kind.__module__}:{kind.__qualname__}"
    for name, listed in RECORD_TYPES.items():
        if listed == place:
            return name
    raise TypeError(f"A record cannot hold {place}: it is not in runner.store.types.RECORD_TYPES")


def _fields(value: Any) -> dict[str, Any]:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", by_alias=True)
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
        case [base, shape]:
            return np.dtype((_dtype(base), tuple(shape)))
        case [fields, itemsize, align]:
            names, formats, offsets = zip(*fields, strict=True)
            layout: Any = {"names": names, "offsets": offsets, "itemsize": itemsize}
            return np.dtype(layout | {"formats": [_dtype(f) for f in formats]}, align=align)
    dtype = np.dtype(description)
    if dtype.hasobject:
        raise ValueError("an array of Python objects")
    return dtype


def _table_bytes(table: Any) -> Bytes:
    import pyarrow as pa

    sink = pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    return np.frombuffer(sink.getvalue(), np.uint8)


def _table(stream: Bytes) -> Any:
    import pyarrow as pa

    options = pa.ipc.IpcReadOptions(use_threads=False)
    return pa.ipc.open_stream(pa.py_buffer(stream), options=options).read_all()
