"""Freeing a pair's intermediate steps as soon as it is finished."""

from collections import Counter
from collections.abc import Mapping

from runner.results.publishing import Publisher
from runner.steps.graph import Target, roots_of, walk
from runner.store.ledger import Ledger


class Pruner:
    def __init__(self, left: Mapping[str, Mapping[str, Target]], publisher: Publisher) -> None:
        self._publisher, self._withdrawn = publisher, publisher.folder.withdrawn()
        self._planned = {
            pair: {node.key for node in walk(roots_of(targets.values()))}
            for pair, targets in left.items()
        }
        self._users = Counter(key for keys in self._planned.values() for key in keys)

    def prune(self, pair: str, ledger: Ledger) -> set[str]:
        """Remove the steps behind a pair that no result keeps and no unfinished pair plans."""
        self._users.subtract(self._planned.pop(pair))
        published = self._publisher.entries
        kept = self._publisher.kept | self._withdrawn
        behind: set[str] = set()
        ledger.behind([key for e in published[pair].values() for key in (e.key, *e.keep)], behind)
        removed = {key for key in behind - kept if not self._users[key]}
        for key in removed:
            self._publisher.folder.cache.discard(key)
        return removed
