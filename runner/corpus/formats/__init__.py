"""Files that hold several languages. Each reader is imported when its format is met."""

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
    ".xml": "",  # TMX or XLIFF: the content decides
    ".jsonl": "json_lines",
    ".ndjson": "json_lines",
    ".json": "json_lines",
    ".parquet": "parquet",
}
CATALOGUES = (".po", ".mo")
VAGUE = (".txt", ".json", ".xml")  # in a folder, these count only where nothing else does
