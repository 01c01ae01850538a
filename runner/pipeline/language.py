"""The steps from a corpus' files to its tokens and trees, one language at a time."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from features.errors import InputError
from runner.corpus.column import Column
from runner.corpus.dataset import Dataset, Portion
from runner.corpus.lines import read_lines
from runner.corpus.sample import text_rules_sample
from runner.pipeline import language_models, syntax, text
from runner.pipeline.arpa_files import PackedLines, packed_lines, require_arpa
from runner.settings.schema import Experiment
from runner.steps.keys import digest, file_digest
from runner.steps.ref import LocalData
from runner.steps.step import R, Step
from runner.text.settings import TextSettings

if TYPE_CHECKING:
    from features.core.vocabulary import Text
    from features.lm.model import LanguageModel
    from features.syntax.parser import ParserRecord
    from features.syntax.tree import Treebank
    from runner.text.pipeline import TextPipeline


def lines_data(sets: Sequence[Sequence[str]]) -> LocalData[text.Lines]:
    columns = list(map(Column.of, sets))
    return LocalData(digest([each.sha256() for each in columns]), partial(_as_lists, *columns))


def _as_lists(*columns: Column) -> text.Lines:
    return list(map(list, columns))


def _expected_tokens(lines: Column) -> int:
    """Scaled from some of the lines by bytes, so that one very long line is counted only once."""
    some = lines[:: len(lines) // 1000 + 1]
    # Some scripts have no spaces between their words.
    tokens = sum(max(len(line.split()), len(line) // 8) for line in some)
    return tokens * int(lines.sizes.sum()) // max(1, int(some.sizes.sum()))


def file_data(path: Path, kind: str, read: Callable[[], R]) -> LocalData[R]:
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the setting that names this {kind}.")
    content = file_digest(path)

    def read_unchanged() -> R:
        """It may be read hours later, and steps on new text must not be cached as the old's."""
        value = read()
        if file_digest(path) != content:
            raise InputError(f"{path} changed during the run. Run the same command again.")
        return value

    return LocalData(digest([kind, content]), read_unchanged)


class Language:
    """One language of the data. Its splits are train, dev, those of the test sets that have the
    language and, if there is monolingual text, extra."""

    def __init__(
        self,
        code: str,
        dataset: Dataset,
        experiment: Experiment,
        earlier: Mapping[str, LocalData[Any]] | None = None,
        scoring: TextSettings | None = None,
    ) -> None:
        """`earlier` has the `side_files` of an earlier result. They take the place of a parser or
        an ARPA file that is absent now, since that is no change to the result. `scoring` has the
        text settings for scores, if a sweep gives the tokens others."""
        self.code, self.dataset, self._experiment = code, dataset, experiment
        self._earlier = earlier or {}
        self.settings = experiment.text
        self._scoring = scoring or self.settings
        self.tests = [name for name in dataset.tests if dataset.has(code, name)]
        sets = {split: dataset.references(code, split) for split in ("train", "dev", *self.tests)}
        if extra := dataset.monolingual(code):
            sets["extra"] = [extra]
        self.lines = {split: lines_data(columns) for split, columns in sets.items()}
        own: dict[str, Column] = {s: sets[s][0] for s in ("train", "extra") if s in sets}
        self.train_size = len(own["train"])
        self._shards = {split: self._cut(split, column) for split, column in own.items()}
        self.shards = len(self._shards["train"])
        """Into how many parts work on its training text is cut."""
        self.all_shards = len(Column.joined([*own.values()]).shards(experiment.data.shard_size))
        """The same for `all_text`."""
        self.pipeline, self._training_tokens = self._learn(own["train"])
        self._is_nfc = cache(partial(dataset.is_nfc, code))
        self.trees, self._arpa = cache(self._trees), cache(self._read_arpa)
        self.side_files = {name: data.key for name, data in self._earlier.items()}
        """By name, the keys of the files beside the corpus that systems have asked for."""

    def shards_of(self, start: int, end: int) -> int:
        """What `shards` would be for those rows of the training text alone."""
        train = self.dataset.references(self.code, "train")[0]
        return max(1, len(train[start:end].shards(self._experiment.data.shard_size)))

    def _cut(self, split: str, column: Column) -> list[LocalData[text.Lines]]:
        whole = self.lines[split].key
        return [
            LocalData(digest([whole, rows.start, rows.stop]), partial(_as_lists, column[rows]))
            for rows in column.shards(self._experiment.data.shard_size)
        ]

    def _learn(self, train: Column) -> tuple[Step[TextPipeline], Step[Text]]:
        """The pipeline and the training tokens."""
        lines, label = self.lines["train"], f"{self.code} train"
        if self.shards > 1:
            lines = lines_data([text_rules_sample(train, self._experiment.data)])
        learned = text.learn(lines, language=self.code, settings=self.settings).labelled(self.code)
        pipeline = text.pipeline_of(learned).labelled(self.code)
        if self.shards == 1:
            return pipeline, text.training_tokens(learned).labelled(label)
        tokens = text.tokens_in_shards(pipeline, self._shards["train"], label)
        return text.recounted(pipeline, tokens).labelled(self.code), tokens

    @cached_property
    def common_form(self) -> Step[TextPipeline] | None:
        """Makes the text that all sweep points are scored on. None if `pipeline` does."""
        if self._scoring == self.settings:
            return None
        form = text.untrained_pipeline(language=self.code, settings=self._scoring)
        return form.labelled(self.code)

    def reference_changes(self, split: str) -> list[str]:
        """How the text that is scored against differs from the split's files."""
        changed = {
            "nfc": not self._is_nfc(split),
            "lc": self._scoring.lowercase,
            "nopunct": self._scoring.drop_punctuation,
        }
        return [name for name, done in changed.items() if done]

    @property
    def is_raw(self) -> bool:
        return self._experiment.text.tokenize != "none"

    def tokens(self, split: str) -> Step[Text]:
        if split == "train":
            return self._training_tokens
        whole = text.tokens(self.pipeline, self.lines[split]).labelled(f"{self.code} {split}")
        if len(shards := self._shards.get(split, [])) > 1:
            return text.tokens_in_shards(self.pipeline, shards, whole.label).in_place_of(whole)
        return whole

    def references(self, split: str) -> Step[list[Text]]:
        return text.references(self.pipeline, self.lines[split]).labelled(f"{self.code} {split}")

    @cached_property
    def all_text(self) -> Step[Text]:
        """The training text, then the monolingual text."""
        if "extra" not in self.lines:
            return self.tokens("train")
        return text.joined(self.tokens("train"), self.tokens("extra")).labelled(self.code)

    @cached_property
    def parser(self) -> LocalData[ParserRecord] | None:
        name = self._setting(self._experiment.syntax.parsers)

        def read() -> LocalData[ParserRecord]:
            from features.syntax.parser import parser_record

            record = parser_record(name)
            return LocalData(digest(["parser", record.digest]), lambda: record)

        return self.side_file("parser", read) if name else self._earlier.get("parser")

    def has_trees(self, split: str) -> bool:
        return split in self.lines and (bool(self._conllu(split)) or self.parser is not None)

    def _trees(self, split: str) -> Step[Treebank]:
        """Of `tokens(split)`."""
        label = f"{self.code} {split}"
        if files := self._conllu(split):
            parts = [self._read_trees(*file, split).labelled(label) for file in files]
            return syntax.joined_trees(*parts).labelled(label) if parts[1:] else parts[0]
        if self.parser is None:
            raise InputError(
                f"There are no parses of the {split} text in {self.code}. Put CoNLL-U beside each "
                f"of its files, such as train.{self.code}.conllu, or name a UDPipe or "
                f"spaCy model: --set syntax.parsers.{self.code}=MODEL.udpipe (or =spacy:NAME)."
            )
        tagset = self._experiment.syntax.tags
        return syntax.parse(self.parser, self.tokens(split), tagset=tagset).labelled(label)

    def _read_trees(self, portion: Portion, path: Path, split: str) -> Step[Treebank]:
        conllu = file_data(path, "CoNLL-U file", lambda: read_lines(path))
        rows, tokens = portion.file_rows, self.tokens(split)
        if rows is not None or len(self.dataset.portions(split)) > 1:
            whole = lines_data([portion.file_lines(self.code)])
            tokens = text.tokens(self.pipeline, whole).labelled(self.code)
        chosen = None if rows is None else LocalData(digest(rows), lambda: rows)
        tagset = self._experiment.syntax.tags
        return syntax.read_trees(conllu, tokens, chosen, name=path.name, tagset=tagset)

    @cached_property
    def expected_sizes(self) -> dict[str, int]:
        """By split, about the bytes of its tokens, which take 4 each."""
        return {
            "train": 4 * _expected_tokens(self.dataset.references(self.code, "train")[0]),
            "extra": 4 * _expected_tokens(self.dataset.monolingual(self.code)),
        }

    def own_arpa(self, files: dict[str, Path]) -> Step[LanguageModel] | None:
        """The model that `lm.arpa` names for this language."""
        path = self._setting(files)
        return None if path is None else self._arpa(path)

    def _read_arpa(self, path: Path) -> Step[LanguageModel]:
        def read() -> LocalData[PackedLines]:
            data = file_data(path, "ARPA file", partial(packed_lines, path, self.code))
            require_arpa(path)
            return data

        lines = self.side_file(str(path.absolute()), read)
        return language_models.arpa_model(lines, name=path.name).labelled(self.code)

    def side_file(self, name: str, read: Callable[[], LocalData[R]]) -> LocalData[R]:
        try:
            data = read()
        except InputError:
            if name not in self._earlier:
                raise
            data = self._earlier[name]
        self.side_files[name] = data.key
        return data

    def _conllu(self, split: str) -> list[tuple[Portion, Path]]:
        """The file of each corpus, if they all have one."""
        portions = [] if split == "extra" else self.dataset.portions(split)
        files = [(portion, path) for portion in portions if (path := portion.parses(self.code))]
        return files if len(files) == len(portions) else []

    def _setting(self, by_language: dict[str, Any]) -> Any:
        resolve = self.dataset.resolve
        found = (v for code, v in by_language.items() if resolve(code) == resolve(self.code))
        return next(found, None)
