"""A model on gettext catalogues that it was not trained on: chrF, markup, and glossary terms.

    python -m benchmarks.markup MODEL TRAINING_CATALOGUES OTHER_CATALOGUES

It uses only what the first release has too, so that it can measure that. The glossary, where the
model can take one, gives the commonest words each other's translations.
"""

import re
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import polib
import pyarrow.dataset
import sacrebleu

from runner import load

_MARKED = re.compile(r"[_&](?=[^\W_])(?!\w+;)")
_PLACEHOLDER = re.compile(r"%(?:\d+\$)?[-+#0']*[\d*]*(?:\.[\d*]+)?[hlLjzt]*[a-zA-Z%]|%\d")
_WORD = re.compile(r"(?<![-\w%/.=<$])[A-Za-z_&]{3,}(?![-\w/=>]|\.\w)")
_NOT_IN_WORD = r"(?!(?<=\w)\w)"
_TERMS = 40


def messages(folder: Path) -> dict[str, str]:
    entries = (entry for file in sorted(folder.glob("*.po")) for entry in polib.pofile(str(file)))
    pairs = {entry.msgid: entry.msgstr or entry.msgstr_plural.get(0) for entry in entries}
    return {s: t for s, t in pairs.items() if t and s.strip() and s != "translator-credits"}


def folded(word: str) -> str:
    return _MARKED.sub("", word).lower()


def leaves_english(source: str, output: str, reference: str, spellings: dict[str, set]) -> bool:
    """Whether a word is copied that the corpus spells in another way, and the reference lacks."""
    copied = set(map(folded, _WORD.findall(output)))
    return any(
        spellings[folded(word)] - {word}
        for word in _WORD.findall(source)
        if folded(word) in copied and folded(word) not in folded(reference)
    )


def glossary_share(translator, sources: list[str]) -> tuple[int, int]:
    """How many of the terms in the sources come out as given, and how many there are."""
    counts = Counter(word for line in sources for word in re.findall(r"\b[a-z]{4,}\b", line))
    terms = [word for word, _ in counts.most_common(_TERMS)]
    usual = translator.translate(terms)
    forms = dict(zip(terms, usual[1:] + usual[:1], strict=True))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "terms.tsv")
        path.write_text("".join(f"{term}\t{form}\n" for term, form in forms.items()), "utf-8")
        outputs = translator.with_glossary(path).translate(sources)
    found = total = 0
    for source, output in zip(sources, outputs, strict=True):
        words = [chunk.lstrip("\"'(").rstrip(".,:;?!\"')…").lower() for chunk in source.split()]
        for form, count in Counter(forms[w].lower() for w in words if w in forms).items():
            written = re.findall(_NOT_IN_WORD + re.escape(form) + _NOT_IN_WORD, folded(output))
            found, total = found + min(count, len(written)), total + count
    return found, total


def spellings_in(lines) -> dict[str, set]:
    spellings = defaultdict(set)
    for word in _WORD.findall(" ".join(lines)):
        spellings[folded(word)].add(word)
    return spellings


def held_out_of(model: Path) -> set[tuple[str, ...]]:
    """An exported model does not say, and counts as refitted."""
    if not (folder := model / "results" / "translations").exists():
        return set()
    table = pyarrow.dataset.dataset(folder).to_table(columns=["source"])
    return {tuple(line.split()) for line in table["source"].to_pylist()}


def translated_spellings(model: Path, corpus: dict[str, str]) -> dict[str, set]:
    """Without the rows that were held out, and the words that the target language uses too."""
    held_out = held_out_of(model)
    trained = {s: t for s, t in corpus.items() if tuple(s.split()) not in held_out}
    spellings = spellings_in(trained)
    for source, target in trained.items():
        for word in spellings_in([source]).keys() & spellings_in([target]).keys():
            spellings.pop(word, None)
    return spellings


def measure(translator, model: Path, training: Path, other: Path) -> str:
    corpus = messages(training)
    sources, references = map(list, zip(*messages(other).items(), strict=True))
    outputs = translator.translate(sources)
    rows = list(zip(sources, outputs, references, strict=True))
    english = [
        f"{100 * sum(leaves_english(*row, spellings) for row in rows) / len(rows):.1f}%"
        for spellings in (spellings_in(corpus), translated_spellings(model, corpus))
    ]

    def in_turn(line: str) -> list[str]:
        return [each for each in _PLACEHOLDER.findall(line) if not re.search(r"%[%\d]$|\$", each)]

    swapped = sum(in_turn(source) != in_turn(output) for source, output, _ in rows)
    marks = sum(len(_MARKED.findall(s)) != len(_MARKED.findall(o)) for s, o, _ in rows)
    return (
        f"{len(rows)} messages, chrF {sacrebleu.corpus_chrf(outputs, [references]).score:.2f}, "
        f"left in English {english[0]} (of words trained on and always translated, {english[1]}), "
        f"placeholders changed or swapped {swapped}, marks lost or added {marks}"
    )


if __name__ == "__main__":
    model, training, other = map(Path, sys.argv[1:])
    translator = load(model)
    print(measure(translator, model, training, other))
    if hasattr(translator, "with_glossary"):
        print("glossary terms: {} of {}".format(*glossary_share(translator, list(messages(other)))))
