"""The data at each point of the sweep. However many points use a corpus, it is read once."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from runner.corpus.corpus import Corpus
from runner.corpus.dataset import Dataset, read_more_training, read_test_set, with_own_codes
from runner.corpus.read import read_corpus
from runner.corpus.settings import DataSettings
from runner.experiment.sweep import DataPoint
from runner.pipeline.language import Language
from runner.settings.schema import Experiment
from runner.steps.ref import LocalData

_Reader = Callable[[Path, DataSettings], Corpus]


class Datasets:
    """Where no point is given, it is the experiment's own data."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._corpora: dict[tuple[_Reader, Path, str], Corpus] = {}
        self._datasets: dict[str, Dataset] = {}
        self._languages: dict[tuple[str, Dataset, str], Language] = {}

    def dataset(self, point: DataPoint | None = None) -> Dataset:
        experiment = point.experiment if point else self._experiment
        if (key := experiment.model_dump_json(include={"corpus", "data"})) not in self._datasets:
            self._datasets[key] = self._dataset(*experiment.corpora, data=experiment.data)
        return self._datasets[key]

    def language(
        self,
        code: str,
        point: DataPoint | None = None,
        earlier: Mapping[str, LocalData[Any]] | None = None,
    ) -> Language:
        experiment, dataset = point.experiment if point else self._experiment, self.dataset(point)
        key = code, dataset, experiment.text.model_dump_json()
        if not earlier and key in self._languages:
            return self._languages[key]
        language = Language(code, dataset, experiment, earlier, scoring=self._experiment.text)
        return language if earlier else self._languages.setdefault(key, language)

    def _dataset(self, main: Path, *more: Path, data: DataSettings) -> Dataset:
        first = self._read(read_corpus, main, data)

        def read(reader: _Reader, path: Path) -> Corpus:
            return self._read(reader, path, with_own_codes(data, first, path))

        corpora = [first, *(read(read_more_training, path) for path in more)]
        tests = {name: read(read_test_set, path) for name, path in data.tests.items()}
        return Dataset(corpora, tests, data)

    def _read(self, reader: _Reader, path: Path, settings: DataSettings) -> Corpus:
        key = (
            reader,
            path,
            settings.model_dump_json(exclude={"train_size", "weights", "shard_size"}),
        )
        if key not in self._corpora:
            self._corpora[key] = reader(path, settings)
        return self._corpora[key]
