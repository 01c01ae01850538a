"""The classes that a record may hold: frozen dataclasses, named tuples and `Section`s.

A record names its classes by these keys, so a class may move but its key and the names of its
fields may not change. Reading a record imports nothing that is not listed here.
"""

RECORD_TYPES: dict[str, str] = {}
