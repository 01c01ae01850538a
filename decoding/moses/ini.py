"""Reading moses.ini. Whatever our search cannot do is refused by name."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from decoding.nbest import value_names
from decoding.pieces import LONGEST
from features.errors import InputError

_COMMON = {"name", "num-features", "tuneable"}
_FACTORS = {"factor", "input-factor", "output-factor"}
# Each feature that we have, and its arguments.
_FEATURES = {
    "UnknownWordPenalty": set(),
    "WordPenalty": set(),
    "PhrasePenalty": set(),
    "Distortion": set(),
    "PhraseDictionaryMemory": {"path", "table-limit"},
    "LexicalReordering": {"path", "type"},
    "KENLM": {"path", "order", "lazyken", "load"},
}
# These name an ARPA file too, which is scored as KenLM scores it.
_OTHER_LMS = ("SRILM", "IRSTLM")
_REORDERING_TYPES = {
    f"{start}msd-bidirectional-fe{end}" for start in ("", "wbe-") for end in ("", "-allff")
}
# Sections that are fine at these values.
_FIXED = {"input-factors": "0", "output-factors": "0", "mapping": "0 T 0", "inputtype": "0"}
# A file with [max-chart-span] is hierarchical, and may also have these lines.
_SPANS = "max-chart-span"
_HIERARCHICAL = {"mapping": "1 T 1", "inputtype": "3", "non-terminals": "X"}
_CHART_ALGORITHMS = (3, 5)
# Those that change no score. Our search has its own pruning.
_IGNORED = {"threads", "verbose", "n-best-list", "beam-threshold", "factor-delimiter"}
_NUMBERS = {
    "distortion-limit",
    "max-phrase-length",
    "stack",
    "search-algorithm",
    "cube-pruning-pop-limit",
}
_SECTIONS = {*_FIXED, *_HIERARCHICAL, *_IGNORED, *_NUMBERS, _SPANS, "feature", "weight"}
# mert-moses.pl writes the decoder's flags into the file as they were typed.
_SHORT_NAMES = {
    "s": "stack",
    "dl": "distortion-limit",
    "th": "threads",
    "v": "verbose",
    "b": "beam-threshold",
    "cbp": "cube-pruning-pop-limit",
    "fd": "factor-delimiter",
}
_UNLIMITED_STACK = 10_000  # for [stack] 0, since our stacks have a fixed size
_MOSES_STACK, _MOSES_POP_LIMIT, _MOSES_TABLE_LIMIT = 200, 1000, 20


@dataclass
class Feature:
    kind: str
    written: str
    """The kind as the file has it, such as SRILM for KENLM."""
    name: str
    arguments: dict[str, str]
    place: str
    weights: list[float] = field(default_factory=list)


@dataclass
class MosesConfig:
    features: list[Feature] = field(default_factory=list)
    numbers: dict[str, int] = field(default_factory=dict)
    spans: list[int] = field(default_factory=list)
    """In a hierarchical model, the longest span of the rule table and of the glue grammar."""

    def all(self, kind: str) -> list[Feature]:
        return [feature for feature in self.features if feature.kind == kind]

    def weights(self) -> dict[str, float]:
        """By our names of the values, which are Moses' defaults. Each LM keeps its own name."""
        weights: dict[str, float] = {}
        for feature in self.features:
            number = self.all(feature.kind).index(feature)
            special = {"KENLM": feature.name, "PhraseDictionaryMemory": f"TranslationModel{number}"}
            names = value_names(special.get(feature.kind, f"{feature.kind}0"), len(feature.weights))
            weights.update(zip(names, feature.weights, strict=True))
        return weights

    def search(self) -> dict[str, Any]:
        """Our own search, unless the file names an algorithm or, if hierarchical, a pop limit."""
        limit = self.numbers.get("distortion-limit", -1)
        table = self.all("PhraseDictionaryMemory")[0].arguments
        settings: dict[str, Any] = {
            "distortion_limit": "none" if limit < 0 else limit,
            "table_limit": table.get("table-limit", _MOSES_TABLE_LIMIT),
        }
        algorithm = self.numbers.get("search-algorithm")
        if algorithm == 0:
            beam = self.numbers.get("stack", _MOSES_STACK) or _UNLIMITED_STACK
            settings |= {"algorithm": "full", "beam": beam}
        elif algorithm == 1 or (self.spans and "cube-pruning-pop-limit" in self.numbers):
            pops = self.numbers.get("cube-pruning-pop-limit", _MOSES_POP_LIMIT)
            settings |= {"algorithm": "cube", "pop_limit": pops}
        return settings


def read_ini(lines: Iterable[str], name: str) -> MosesConfig:
    config, weights = MosesConfig(), {}
    entries = list(_entries(lines, name))
    hierarchical = any(section == _SPANS for section, _, _ in entries)
    for section, place, line in entries:
        try:
            if section == "feature":
                config.features.append(_feature(line, place, config, hierarchical))
            elif section == _SPANS:
                config.spans.append(int(line))
            elif section == "weight":
                key, *values = line.replace("=", " ", 1).split()
                weights[key] = [float(value) for value in values]
            elif section in _NUMBERS:
                config.numbers[section] = int(line)
            elif section not in _IGNORED and line.split() not in _spellings(section, hierarchical):
                raise _unsupported(place, f"[{section}] {line}")
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{place}: cannot read {line!r} in [{section}]. Fix it.") from None
    if not hierarchical and config.numbers.get("search-algorithm", 0) not in (0, 1):
        raise _unsupported(name, f"[search-algorithm] {config.numbers['search-algorithm']}")
    if config.numbers.get("max-phrase-length", 1) < 1:
        raise InputError(f"{name}: [max-phrase-length] must be 1 or more.")
    for kind in ("PhraseDictionaryMemory", "KENLM"):
        if not config.all(kind):
            raise InputError(f"{name} has no {kind} under [feature]. Is it a moses.ini?")
    for feature in config.features:
        _set_weights(feature, weights)
    if hierarchical:
        _check_hierarchical(config, name)
    return config


def _check_hierarchical(config: MosesConfig, name: str) -> None:
    if config.numbers.get("search-algorithm") not in _CHART_ALGORITHMS:
        raise InputError(f"{name}: [{_SPANS}] needs [search-algorithm] 3. Add it.")
    for section in ("distortion-limit", "max-phrase-length"):
        if section in config.numbers:
            raise _unsupported(name, f"[{section}] in a hierarchical model")
    tables = config.all("PhraseDictionaryMemory")
    if not (len(tables) == len(config.spans) == 2 and len(tables[1].weights) == 1):
        raise InputError(
            f"{name}: a hierarchical model needs a rule table and then a glue grammar with one "
            f"score, each with its line under [feature] and under [{_SPANS}]."
        )
    if config.spans[0] < 1 or config.spans[1] < LONGEST:
        raise InputError(
            f"{name}: [{_SPANS}] must be at least 1 for the rules, and {LONGEST} for the glue."
        )


def _entries(lines: Iterable[str], name: str) -> Iterator[tuple[str, str, str]]:
    section = None
    for number, line in enumerate(lines, 1):
        line = line.partition("#")[0].strip()
        if line.startswith("[") and line.endswith("]"):
            written = line[1:-1].strip()
            section = _SHORT_NAMES.get(written, written)
            if section not in _SECTIONS:
                raise _unsupported(f"{name}, line {number}", line)
        elif line and section is None:
            raise InputError(f"{name}, line {number}: expected a [section]. Is it a moses.ini?")
        elif line and section:
            yield section, f"{name}, line {number}", line


def _spellings(section: str, hierarchical: bool) -> list[list[str]]:
    fixed = _FIXED.get(section, "").split()
    return [fixed, fixed[1:], _HIERARCHICAL.get(section, "").split() if hierarchical else []]


def _feature(line: str, place: str, config: MosesConfig, hierarchical: bool) -> Feature:
    written, *rest = line.split()
    kind = "KENLM" if written in _OTHER_LMS else written
    if kind not in _FEATURES:
        raise _unsupported(place, f"the feature {kind}", f" It has {', '.join(_FEATURES)}.")
    if hierarchical and kind in ("Distortion", "LexicalReordering"):
        raise _unsupported(place, f"{kind} in a hierarchical model")
    may_repeat = kind == "KENLM" or (hierarchical and kind == "PhraseDictionaryMemory")
    if config.all(kind) and not may_repeat:
        raise _unsupported(place, f"a second {kind}")
    arguments = dict(argument.split("=", 1) for argument in rest)
    for key, value in arguments.items():
        known = value == "0" if key in _FACTORS else key in _FEATURES[kind] | _COMMON
        if not known or (key == "type" and value not in _REORDERING_TYPES):
            raise _unsupported(place, f"{written} with {key}={value}")
    if "path" in _FEATURES[kind] and "path" not in arguments:
        raise InputError(f"{place}: {written} has no path=. Add it.")
    earlier = sum(other.written == written for other in config.features)
    name = arguments.get("name", f"{written}{earlier}")
    if any(name == other.name for other in config.features):
        raise InputError(f"{place}: another feature is named {name}. Rename one.")
    return Feature(kind, written, name, arguments, place)


def _set_weights(feature: Feature, weights: dict[str, list[float]]) -> None:
    if feature.kind == "UnknownWordPenalty":
        if weights.get(feature.name, [1]) != [1]:
            raise _unsupported(feature.place, f"a weight of {feature.name} other than 1")
        return
    feature.weights = weights.get(feature.name, [])
    sizes = {"LexicalReordering": 6, "PhraseDictionaryMemory": max(len(feature.weights), 1)}
    size = sizes.get(feature.kind, 1)
    declared = feature.arguments.get("num-features", str(size))
    if declared != str(size) and feature.kind != "PhraseDictionaryMemory":
        raise _unsupported(feature.place, f"{feature.kind} with num-features={declared}")
    if str(len(feature.weights)) != declared or not sum(map(abs, feature.weights)) < 1e9:
        raise InputError(
            f"{feature.place}: {feature.name} needs {declared} finite weight(s) under [weight], "
            f"and has {feature.weights or 'none'}."
        )


def _unsupported(place: str, what: str, more: str = "") -> InputError:
    return InputError(f"{place}: boustro does not support {what}.{more} Remove it, or use Moses.")
