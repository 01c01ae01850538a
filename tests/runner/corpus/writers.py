"""A model-written sample corpus, and a writer for each format."""

import csv
import json
from xml.sax.saxutils import escape

import openpyxl
import polib
import pyarrow as pa
import pyarrow.parquet as pq

from runner.corpus.names import SPLITS
from runner.corpus.read import read_corpus
from runner.corpus.settings import DataSettings

PAIRS = [
    ("The kettle is on the stove.", "La bouilloire est sur le poêle."),
    ('"Wait," she said, "it is early."', "« Attends », dit-elle, « il est tôt. »"),
    ("title | paper", "titre | article"),
    ("a ||| b", "à ||| b"),
    ("left\tright", "gauche\tdroite"),
    ("&amp; is not &", "&amp; n’est pas &"),
    ("=1+1", "=1+1 en français"),
    ("<script> and 100% & $x_1$", "<script> et 100 % & $x_1$"),
    ("one; two, three", "un ; deux, trois"),
    ("C:\\new\\table", "C:\\nouveau\\tableau"),
    ("NA", "null"),
    ("007", "1,50"),
    ("two  spaces", "deux  espaces"),
    ("# not a comment", "# pas un commentaire"),
]


def read(path, **settings):
    return read_corpus(path, DataSettings(**settings))


def rows_of(corpus, languages=("en", "fr"), splits=SPLITS):
    """The rows of a corpus in their file's order, even where a split was made."""
    rows = []
    for split in splits:
        texts = list(zip(*(corpus.lines(code, split) for code in languages), strict=True))
        rows += zip(corpus.rows(split) or range(len(texts)), texts, strict=True)
    return [texts for _, texts in sorted(rows, key=lambda row: row[0])]


def write_files(folder, files):
    """Write a tree of files from a dict of names and their text or bytes."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def as_text(lines):
    return "".join(f"{line}\n" for line in lines)


def numbered(stem, count=6, languages=("en", "fr")):
    """Parallel files whose lines say where they come from."""
    return {
        f"{stem}.{code}": as_text(f"{stem} {code} {n}" for n in range(count)) for code in languages
    }


def text_files(path, pairs):
    for code, lines in zip(("en", "fr"), zip(*pairs, strict=True), strict=True):
        write_files(path, {f"news.{code}": as_text(lines)})


def delimited(path, pairs):
    with path.open("w", encoding="utf-8", newline="") as file:
        dialect = "excel" if path.suffix == ".csv" else "excel-tab"
        csv.writer(file, dialect).writerows([("en", "fr"), *pairs])


def workbook(path, pairs, sheets=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (sheets or {"Sheet": [("en", "fr"), *pairs]}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def tmx(path, pairs):
    units = "".join(
        f'<tu><tuv xml:lang="en"><seg>{escape(en)}</seg></tuv>\n'
        f'<tuv xml:lang="fr"><seg>{escape(fr)}</seg></tuv></tu>\n'
        for en, fr in pairs
    )
    _xml(path, f'<tmx version="1.4"><header srclang="en"/><body>\n{units}</body></tmx>')


def xliff_1(path, pairs):
    units = "".join(
        f'<trans-unit id="{n}">{_sides(*p)}</trans-unit>\n' for n, p in enumerate(pairs)
    )
    _xml(
        path,
        '<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">'
        f'<file source-language="en" target-language="fr"><body>\n{units}</body></file></xliff>',
    )


def xliff_2(path, pairs):
    units = "".join(
        f'<unit id="u{n}"><segment>{_sides(*p)}</segment></unit>\n' for n, p in enumerate(pairs)
    )
    _xml(
        path,
        '<xliff version="2.0" xmlns="urn:oasis:names:tc:xliff:document:2.0" srcLang="en" '
        f'trgLang="fr"><file id="f">\n{units}</file></xliff>',
    )


def catalogue(path, pairs, language="fr"):
    po = polib.POFile(wrapwidth=0)
    po.metadata = {"Language": language, "Content-Type": "text/plain; charset=UTF-8"}
    po.extend(polib.POEntry(msgid=source, msgstr=target) for source, target in pairs)
    path.parent.mkdir(parents=True, exist_ok=True)
    (po.save_as_mofile if path.suffix == ".mo" else po.save)(str(path))


def records(path, pairs):
    rows = [{"en": en, "fr": fr} for en, fr in pairs]
    if path.stem == "nested":
        rows = [{"id": str(n), "translation": row} for n, row in enumerate(rows)]
    if path.suffix == ".parquet":
        pq.write_table(pa.Table.from_pylist(rows), path)
    elif path.suffix == ".json":
        path.write_text(json.dumps(rows, indent=1), encoding="utf-8")
    else:
        path.write_text(as_text(json.dumps(row, ensure_ascii=False) for row in rows), "utf-8")


def _sides(source, target):
    return f"<source>{escape(source)}</source><target>{escape(target)}</target>"


def _xml(path, body):
    path.write_text(f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n', encoding="utf-8")


WRITERS = {
    "folder": text_files,
    "corpus.csv": delimited,
    "corpus.tsv": delimited,
    "corpus.xlsx": workbook,
    "corpus.tmx": tmx,
    "one.xlf": xliff_1,
    "two.xliff": xliff_2,
    "corpus.po": catalogue,
    "corpus.mo": catalogue,
    "flat.jsonl": records,
    "nested.jsonl": records,
    "flat.json": records,
    "flat.parquet": records,
    "nested.parquet": records,
}
