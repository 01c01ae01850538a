"""The `timings` table: the cost of the steps behind today's results."""

from features.errors import InputError
from runner.results.files import partition, remove
from runner.results.publishing import Publisher
from runner.store.ledger import Entry, Ledger

_FILE = "steps.parquet"


class Timings:
    def __init__(self, publisher: Publisher) -> None:
        self._publisher = publisher
        self._written: dict[str, list[Entry]] = {}

    def are_whole(self) -> bool:
        from runner.results.read import read_table

        try:
            read_table(self._publisher.folder.path, "timings")
        except InputError:
            return False
        return True

    def write(self, ledger: Ledger) -> None:
        """Each step stands under the first pair that uses it."""
        import pyarrow as pa

        from runner.results.schema import SCHEMAS
        from runner.results.write import write_table

        folder, seen = self._publisher.folder, set[str]()
        unwanted = set(folder.results.glob(f"timings/*/{_FILE}"))
        for pair, published in sorted(self._publisher.entries.items()):
            keys = [key for entry in published.values() for key in (entry.key, *entry.keep)]
            steps = sorted(ledger.behind(keys, seen), key=lambda e: (e.step, e.label, e.key))
            path = partition(folder, "timings", pair) / _FILE
            if steps:
                unwanted.discard(path)
                if steps != self._written.get(pair):
                    rows = [vars(entry) for entry in steps]
                    write_table(path, pa.Table.from_pylist(rows, SCHEMAS["timings"]))
            self._written[pair] = steps
        for path in unwanted:
            remove(path)
