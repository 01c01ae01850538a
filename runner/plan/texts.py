"""The steps from a corpus' files to its tokens and trees, one language at a time."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from features.errors import InputError
from runner.corpus.corpus import Corpus
from runner.corpus.lines import read_lines
from runner.corpus.names import SPLITS
from runner.experiment.schema import Experiment
from runner.steps.step import LocalData, Node, Step, digest, file_digest

_TEXT, _SYNTAX = "runner.work.text:", "runner.work.syntax:"


def lines_source(sets: list[list[str]]) -> LocalData:
    hashes = [hashlib.sha256("\n".join([*lines, ""]).encode()).hexdigest() for lines in sets]
    return LocalData(digest(hashes), lambda: sets)


def file_source(path: Path, kind: str, read: Callable[[], Any]) -> LocalData:
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the setting that names this {kind}.")
    content = file_digest(path)

    def read_unchanged() -> Any:
        """It may be read hours later, and steps on new text must not be cached as the old's."""
        value = read()
        if file_digest(path) != content:
            raise InputError(f"{path} changed during the run. Run the same command again.")
        return value

    return LocalData(digest([kind, content]), read_unchanged)


class Language:
    """One language of the corpus. Its splits are train, dev, test and, if monolingual, extra."""

    def __init__(self, code: str, corpus: Corpus, experiment: Experiment) -> None:
        self.code, self._corpus, self._experiment = code, corpus, experiment
        self.lines = {split: lines_source(corpus.references(code, split)) for split in SPLITS}
        if extra := corpus.monolingual(code):
            self.lines["extra"] = lines_source([extra])
        settings = {"language": code, "settings": experiment.text}
        self._learned = Step(
            "tokenize", _TEXT + "learn", (self.lines["train"],), settings, label=code
        )
        self.pipeline = Step("text-pipeline", _TEXT + "pipeline", (self._learned,), label=code)
        self.trees, self._arpa = cache(self._trees), cache(self._read_arpa)
        self.side_files: dict[str, str] = {}
        """By name, the keys of the parses, parser and ARPA files that systems have asked for."""

    def tokens(self, split: str) -> Step:
        """A `Text`."""
        label = f"{self.code} {split}"
        if split == "train":
            return Step("training-tokens", _TEXT + "training_tokens", (self._learned,), label=label)
        return Step("tokens", _TEXT + "tokens", (self.pipeline, self.lines[split]), label=label)

    def references(self, split: str) -> Step:
        """A `Text` for each set of references."""
        inputs = self.pipeline, self.lines[split]
        return Step("references", _TEXT + "references", inputs, label=f"{self.code} {split}")

    @cached_property
    def all_text(self) -> Step:
        """The training text, then the monolingual text."""
        if "extra" not in self.lines:
            return self.tokens("train")
        inputs = self.tokens("train"), self.tokens("extra")
        return Step("joined-text", _TEXT + "joined", inputs, label=self.code)

    @cached_property
    def parser(self) -> LocalData | None:
        spec = self._setting(self._experiment.syntax.parsers)
        if spec is None:
            return None
        from features.syntax.parser import parser_record

        record = parser_record(spec)
        source = LocalData(digest(["parser", record.digest]), lambda: record)
        return self._noted("parser", source)

    def has_trees(self, split: str) -> bool:
        return self._conllu(split) is not None or self.parser is not None

    def _trees(self, split: str) -> Step:
        """A `Treebank` over `tokens(split)`."""
        tokens, label = self.tokens(split), f"{self.code} {split}"
        settings: dict[str, Any] = {"tagset": self._experiment.syntax.tags}
        if path := self._conllu(split):
            lines = file_source(path, "CoNLL-U file", lambda: read_lines(path))
            self._noted(self._conllu_name(path), lines)
            settings["name"] = path.name
            inputs: tuple[Node, ...] = lines, tokens
            if (rows := self._corpus.rows(split)) is not None:
                whole = lines_source([self._corpus.unsplit(self.code)])
                every = Step("tokens", _TEXT + "tokens", (self.pipeline, whole), label=self.code)
                inputs = lines, every, LocalData(digest(rows), lambda: rows)
            return Step("read-trees", _SYNTAX + "read_trees", inputs, settings, label=label)
        if self.parser is None:
            raise InputError(
                f"There are no parses of the {split} text in {self.code}. Put CoNLL-U beside each "
                f"of its files, such as train.{self.code}.conllu, or name a UDPipe or "
                f"spaCy model: --set syntax.parsers.{self.code}=MODEL.udpipe (or =spacy:NAME)."
            )
        return Step(
            "parse", "runner.work.dispatch:parse", (self.parser, tokens), settings, label=label
        )

    def own_arpa(self, files: dict[str, Path]) -> Node | None:
        """The `LanguageModel` that `lm.arpa` names for this language."""
        path = self._setting(files)
        return None if path is None else self._arpa(path)

    def _read_arpa(self, path: Path) -> Step:
        lines = file_source(path, "ARPA file", lambda: read_lines(path, self.code))
        self._noted(str(path.absolute()), lines)
        settings = {"name": path.name}
        return Step("read-arpa", "features.lm.arpa:read_arpa", (lines,), settings, label=self.code)

    def side_file(self, name: str) -> str | None:
        """Today's key of what an earlier run noted under `name`; None if there is none now."""
        with suppress(InputError):
            if name == "parser":
                return self.parser.key if self.parser else None
            for split in SPLITS:
                if (path := self._conllu(split)) and self._conllu_name(path) == name:
                    self.trees(split)
            if Path(name).is_absolute():  # An ARPA file, which any system may have named.
                self._arpa(Path(name))
        return self.side_files.get(name)

    def _noted(self, name: str, source: LocalData) -> LocalData:
        self.side_files[name] = source.key
        return source

    def _conllu(self, split: str) -> Path | None:
        return None if split == "extra" else self._corpus.parses(self.code, split)

    def _conllu_name(self, path: Path) -> str:
        """With its split only where the name alone is ambiguous, as in dev/en.conllu."""
        paths = [self._conllu(split) for split in SPLITS]
        if any(other and other != path and other.name == path.name for other in paths):
            return f"{SPLITS[paths.index(path)]}/{path.name}"
        return path.name

    def _setting(self, by_language: dict[str, Any]) -> Any:
        found = (v for code, v in by_language.items() if self._corpus.resolve(code) == self.code)
        return next(found, None)
