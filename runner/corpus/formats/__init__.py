"""Files that hold several languages. Each reader is imported when its format is met."""

import re

FORMATS = {
    ".csv": "delimited",
    ".tsv": "delimited",
    ".tab": "delimited",
    ".txt": "delimited",
    ".xlsx": "workbook",
    ".xlsm": "workbook",
    ".tmx": "tmx",
    ".xlf": "xliff",
    ".xliff": "xliff",
    ".sdlxliff": "xliff",
    ".mqxliff": "xliff",
    ".mxliff": "xliff",
    ".jsonl": "json_lines",
    ".ndjson": "json_lines",
    ".json": "json_lines",
    ".parquet": "parquet",
}
CATALOGUES = (".po", ".mo")
VAGUE = (".txt", ".json", ".xml")  # in a folder, these count only where nothing else does
# The content decides what these hold. `.ts` is also Tsonga.
MARKUP = (".xml", ".ts", ".sgm", ".sgml")
_ROOTS = {"tmx": "tmx", "xliff": "xliff", "TS": "qt", "dataset": "wmt"}


def markup_format(head: bytes) -> str | None:
    """The reader for XML that starts so."""
    head = head[:4096].replace(b"\0", b"")  # so that UTF-16 matches too
    root = re.match(rb"[^\w<]*(?:<(?:!--.*?--|[?!][^>]*)>[^<]*)*+<(?:\w+:)?(\w+)", head, re.DOTALL)
    return _ROOTS.get(root[1].decode()) if root else None
