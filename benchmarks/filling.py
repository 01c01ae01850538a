"""Empties translated catalogues, fills them again, and checks what was written.

    python -m benchmarks.filling MODEL FOLDER [--schemas FOLDER]

FOLDER has PO files that the model has not seen. `--schemas` has OASIS' xliff-core-1.2-strict.xsd
and xliff-core-2.0.xsd, with the xml.xsd that they import. It needs gettext's msgfmt.
"""

import argparse
import os
import re
import subprocess
from collections import Counter
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import polib
from lxml import etree

import runner
from runner.corpus.files import disk_file
from runner.corpus.formats.catalogues import CREDITS
from runner.serving.calibrating import sentence_chrf
from runner.serving.catalogues.filling import doubts_about, fill
from runner.serving.catalogues.formats import read_catalogue

# Catalogues that were made from MO files have lost their flags.
FLAGS = {
    "c-format": r"%(\d\$)?[-#0-9.*']*(l|ll|z|j)?[sdiucfgx]|%<PRI",
    "kde-format": r"%[1-9](?![\d$a-z.])",
}
XLIFF = {
    "1.2-strict": (
        '<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2"><file original="a" '
        'datatype="po" source-language="en"><body>{}</body></file></xliff>',
        '<trans-unit id="{}" xml:space="preserve"><source>{}</source></trans-unit>',
        '<g id="{}">{}</g>',
        '<x id="{}" equiv-text="{}"/>',
    ),
    "2.0": (
        '<xliff version="2.0" xmlns="urn:oasis:names:tc:xliff:document:2.0" srcLang="en">'
        '<file id="a">{}</file></xliff>',
        '<unit id="{}"><segment><source>{}</source></segment></unit>',
        '<pc id="{}">{}</pc>',
        '<ph id="{}" equiv="{}"/>',
    ),
}


class Remembering:
    """A translator that explains each text once, for all formats."""

    def __init__(self, translator):
        self.translator, self.known = translator, {}

    def explained(self, lines, size, with_parts):
        if new := [line for line in lines if line not in self.known]:
            found = self.translator.explained(new, size, with_parts=with_parts)
            self.known |= {each.source: each for each in found}
        return [self.known[line] for line in lines]


def translated(path):
    """The entries without a plural, but for the translators' names."""
    entries = polib.pofile(str(path))
    return [e for e in entries if e.msgstr.strip() and not CREDITS.fullmatch(e.msgid)]


def emptied(path):
    catalogue = polib.pofile(str(path))
    for entry in catalogue:
        text = f"{entry.msgid} {entry.msgid_plural}"
        entry.flags += [flag for flag, sign in FLAGS.items() if re.search(sign, text)][:1]
        entry.msgstr, entry.msgstr_plural = "", dict.fromkeys(entry.msgstr_plural, "")
    return catalogue


def as_xliff(messages, version):
    """Tags and placeholders become inline elements."""
    file, unit, pair, code = XLIFF[version]

    def source(message):
        ids = count(1)
        text = re.sub(r"%[sd\d]\b", lambda found: code.format(next(ids), found[0]), escape(message))
        tags = r"&lt;(\w+)&gt;([^&]*)&lt;/\1&gt;"
        return re.sub(tags, lambda found: pair.format(next(ids), found[2]), text)

    usable = (message for message in messages if not re.search("[\0-\b\v\f\x0e-\x1f]", message))
    return file.format("".join(unit.format(*each) for each in enumerate(map(source, usable))))


def filled(path, format, translator, languages):
    catalogue = read_catalogue(disk_file(path), format, *languages, None)
    counts = fill(catalogue, translator)
    path.write_bytes(catalogue.written())
    return Counter({f"{format} {name}": number for name, number in counts.items()})


def schema(folder, version):
    tree = etree.parse(folder / f"xliff-core-{version}.xsd")
    for imported in tree.iterfind("{*}import"):
        imported.set("schemaLocation", str(folder / "xml.xsd"))
    return etree.XMLSchema(tree)


def check_files(files, translator, languages, schemas):
    totals = Counter({"msgfmt failures": 0, "schema errors": 0})
    with TemporaryDirectory() as folder:
        po, xliff = Path(folder, "a.po"), Path(folder, "a.xlf")
        for file in files:
            catalogue = emptied(file)
            catalogue.save(str(po))
            totals["PO with a format flag"] += sum(bool(entry.flags) for entry in catalogue)
            totals.update(filled(po, "PO", translator, languages))
            checked = subprocess.run(["msgfmt", "-c", "--use-fuzzy", "-o", os.devnull, po])
            totals["msgfmt failures"] += checked.returncode != 0
            for version in XLIFF if schemas else ():
                xliff.write_text(as_xliff((entry.msgid for entry in catalogue), version), "utf-8")
                totals.update(filled(xliff, "XLIFF", translator, languages))
                checker = schema(schemas, version)
                checker.validate(etree.parse(xliff))
                totals["schema errors"] += len(checker.error_log)
    for name, number in sorted(totals.items()):
        print(f"{name}: {number:,}")


def check_confidence(explanations, references, language):
    chrf = sentence_chrf([each.translation for each in explanations], references, language)
    confidence = np.array([each.confidence for each in explanations])
    table = pd.DataFrame({"chrF": chrf, "confidence": confidence})
    table["score"] = [each.score for each in explanations]
    print(f"Spearman over {len(table):,} messages\n{table.corr('spearman')['chrF'].round(3)}")
    print(table.groupby((confidence * 5).astype(int) / 5)["chrF"].agg(["mean", "size"]).round(2))
    print(f"Mean confidence {confidence.mean():.3f}, mean chrF {chrf.mean():.3f}")
    in_doubt = [bool(doubts_about([each])) for each in explanations]
    print(
        table.groupby(pd.Series(in_doubt, name="in doubt"))["chrF"].agg(["mean", "size"]).round(2)
    )


def check_memory(files, translator):
    """A message that one file translates in two ways, by its context, has no one right answer."""
    right = total = 0
    for file in files:
        pairs = {(entry.msgid, entry.msgstr) for entry in translated(file)}
        ways = Counter(source for source, _ in pairs)
        sources, targets = zip(*(pair for pair in pairs if ways[pair[0]] == 1), strict=True)
        found = translator.with_memory(file).best(sources)
        right, total = right + sum(map(str.__eq__, found, targets)), total + len(sources)
    print(f"Exact matches: {right:,} of {total:,}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--schemas", type=Path)
    arguments = parser.parse_args()
    translator, files = runner.load(arguments.model), sorted(arguments.folder.glob("*.po"))
    languages = translator.source.language, translator.target.language
    remembering = Remembering(translator)
    check_files(files, remembering, languages, arguments.schemas)
    pairs = {e.msgid: e.msgstr for file in files for e in translated(file)}
    check_confidence(
        [remembering.known[source] for source in pairs], [*pairs.values()], languages[1]
    )
    check_memory(files, translator)


if __name__ == "__main__":
    main()
