"""Run folders of made-up results, written as a real run writes them.

A hypothesis is its reference with some words replaced, so its BLEU statistics are true ones.
The other metrics are functions of BLEU.
"""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from runner.evaluation.metrics import MAIN_METRICS, METRICS, bleu
from runner.results.files import partition
from runner.results.publishing import Publisher
from runner.results.write import conform, write_table
from runner.steps.graph import Target
from runner.store.folder import RunFolder
from tests.toy import no_tables

PAPER_LANGUAGES = "ar da de en es fr id it ja ko ms nl pt ru th vi zh".split()  # noqa: SIM905
_LETTERS = {"ar": "بتجدرسعلمن", "ru": "бвгдеилмно", "ja": "あかさたなはまやらわ"}
_WORDS, _LONGEST = 1000, 24


@dataclass
class Made:
    """A system, and the share of words that it gets wrong."""

    name: str
    errors: float
    preset: str = ""
    point: dict = field(default_factory=dict)
    settings: dict = field(default_factory=dict)
    metrics: dict = field(default_factory=dict)
    rivals: tuple = ()
    parts: tuple = ()

    @property
    def variant(self):
        return ",".join(f"{key}={value}" for key, value in self.point.items())


CORE = [
    Made("forward", 0.30),
    Made("reverse", 0.298),
    Made("bidirectional", 0.29, metrics={"oracle-bleu": 60.0}, rivals=("reverse",)),
]


def all_pairs(languages):
    return [(source, target) for source in languages for target in languages if source != target]


def make_run(path, pairs, systems=CORE, seeds=(1,), sentences=60, p=0.02):
    """The first system is the baseline. Every significance test gives `p`."""
    with RunFolder.writing(path) as folder:
        publisher = Publisher(folder)
        for index, languages in enumerate(pairs):
            _Pair(publisher, languages, sentences, index).write(systems, seeds, p)
    return path


def _table(size, **columns):
    """Columns, of which the strings and numbers are repeated."""
    return pa.table(
        {k: pa.repeat(v, size) if isinstance(v, str | int) else v for k, v in columns.items()}
    )


def _text(language, words, present):
    letters = _LETTERS.get(language, "aeiklmnost")
    vocabulary = pa.array(["".join(letters[int(d)] for d in str(n)) for n in range(2 * _WORDS)])
    ends = np.concatenate([[0], present.sum(axis=1).cumsum()]).astype(np.int32)
    return pc.binary_join(pa.ListArray.from_arrays(ends, vocabulary.take(words[present])), " ")


class _Pair:
    def __init__(self, publisher, languages, sentences, index):
        self.publisher, self.languages, self.size = publisher, languages, sentences
        self.name = "-".join(languages)
        self.random = np.random.default_rng(index)
        self.lengths = np.minimum(self.random.poisson(6, sentences) + 1, _LONGEST)
        self.present = np.arange(_LONGEST) < self.lengths[:, None]
        self.words = (
            self.random.integers(_WORDS, size=(sentences, 1)) + 37 * np.arange(_LONGEST)
        ) % _WORDS
        self.luck = self.random.random(self.words.shape) * self.random.uniform(0.7, 1.3)
        self.source, self.reference = (_text(code, self.words, self.present) for code in languages)
        self.bleu = {}

    def write(self, systems, seeds, p):
        timings = [{"step": "alignment", "key": self.name, "cpu_seconds": 9.0}]
        for system in systems:
            for seed in seeds:
                key = f"{self.name} {system.name} {system.variant} {seed}"
                timings.append({"step": "decode", "key": key, "cpu_seconds": self.size / 50})
                info = {"system": system.name, "preset": system.preset or system.name}
                info |= {"seed": seed, "variant": system.variant, "point": system.point}
                info |= dict(zip(("source", "target"), self.languages, strict=True))
                info |= {"settings": system.settings, "parts": list(system.parts)}
                self._publish(key, self._tables(system, seed), info | {"decode_keys": [key]})
        corpus = [
            {"language": code, "split": split, "sentences": n, "words": 7 * n, "vocabulary": 900}
            for code in self.languages
            for split, n in (("train", 10_000), ("dev", self.size), ("test", self.size))
        ]
        tables = {"corpus": corpus, "significance": list(self._tests(systems, seeds, p))}
        made = {name: pa.Table.from_pylist(rows) for name, rows in tables.items() if rows}
        self._publish("pair", made, {"baseline": systems[0].name})
        path = partition(self.publisher.folder, "timings", self.name) / "steps.parquet"
        write_table(path, conform("timings", pa.Table.from_pylist(timings)))

    def _publish(self, name, tables, info):
        target = Target(self.name, name, no_tables(name=name), (), info)
        self.publisher.publish(target, tables)

    def _tables(self, system, seed):
        right = self.luck + self.random.normal(0, 0.05, self.luck.shape) > system.errors
        runs, matches = right & self.present, []
        for _ in range(4):
            matches.append(runs.sum(axis=1))
            runs = runs[:, :-1] & runs[:, 1:]
        totals = [np.maximum(self.lengths - n, 0) for n in range(4)]
        statistics = np.column_stack([*matches, *totals, self.lengths, self.lengths])
        score = self.bleu[system.name, system.variant, seed] = float(
            bleu.Bleu().score(statistics.sum(0))
        )
        values = {m: 100 - score if METRICS[m].lower_is_better else score for m in MAIN_METRICS}
        values |= {"nist": score / 6, "precision-4": score / 2, **system.metrics}
        who = {"system": system.name, "seed": seed, "variant": system.variant}
        translations = {
            "sentence": np.arange(self.size),
            "source": self.source,
            "hypothesis": _text(self.languages[1], self.words + _WORDS * ~right, self.present),
            "reference": self.reference,
            "source_length": self.lengths,
            "bleu_statistics": pa.FixedSizeListArray.from_arrays(statistics.ravel(), 10),
        }
        scores = {"metric": list(values), "value": list(values.values()), "signature": "made|up"}
        named = pa.array([[("lm", 0.5), ("words", -1.0)]] * 4, pa.map_(pa.string(), pa.float64()))
        tables = {
            name: pa.concat_tables(_table(size, **who, split=s, **columns) for s in ("dev", "test"))
            for name, size, columns in (
                ("metrics", len(values), scores),
                ("translations", self.size, translations),
                ("nbest", 4, {"sentence": 0, "rank": np.arange(4), "features": named}),
            )
        }
        if "oracle-bleu" in system.metrics:
            origins = np.resize(["forward+reverse"] * 2 + ["forward", ""], 2 * self.size)
            tables["translations"] = tables["translations"].append_column("origin", [origins])
        else:
            curve = {"bleu": score - np.array([9, 2, 0, 1]), "kept": np.arange(4) == 2}
            tables["tuning"] = _table(
                4, **who, part="", iteration=np.arange(4), **curve, weights=named
            )
        return tables

    def _tests(self, systems, seeds, p):
        for system in systems:
            for rival in {systems[0].name, *system.rivals} - {system.name}:
                ours, theirs = (
                    np.mean([self.bleu[name, system.variant, seed] for seed in seeds])
                    for name in (system.name, rival)
                )
                row = {"system": system.name, "variant": system.variant, "split": "test", "p": p}
                row |= {"baseline": rival, "baseline_variant": system.variant}
                row |= {"seed": seeds[0] if len(seeds) == 1 else None, "difference": ours - theirs}
                interval = {"low": ours - theirs - 0.5, "high": ours - theirs + 0.5}
                for metric in (*MAIN_METRICS, "precision-4"):
                    yield row | {"metric": metric, "test": "bootstrap", **interval}
                    yield row | {"metric": metric, "test": "randomization"}
