"""Translating a catalogue's empty entries, and saying which need a closer look."""

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from runner.serving.catalogues.catalogue import Catalogue, Entry, Message
from runner.serving.explaining.explanation import EXPLAINED, Explanation
from runner.serving.reading import Chunk, text_chunks
from runner.serving.translator import Translator
from runner.serving.workers import in_order
from runner.text.controls import original_stderr, visible

LOW_CONFIDENCE = 0.5
_GROUP = 200  # messages between two signs of progress
_LINE_SECONDS = 10


def fill(catalogue: Catalogue, translator: Translator, workers: int = 1) -> Counter[str]:
    """Returns how many entries are of each kind that `summary` names."""
    sources = [message.source for entry in catalogue.empty for message in entry.messages]
    explained = _explained(list(dict.fromkeys(sources)), translator, workers)
    counts = Counter(kept=catalogue.kept)
    for entry in catalogue.empty:
        counts.update(_fill(entry, [explained[message.source] for message in entry.messages]))
    return counts


def summary(counts: Counter[str]) -> str:
    filled = f"{counts['memory']:,} from memory, {counts['model']:,} from the model"
    empty = f" {counts['empty']:,} left empty: no translation kept their placeholders or tags."
    rest = f"{counts['doubt']:,} in doubt; {counts['kept']:,} kept as they were."
    return f"{filled}, {rest}" + empty * bool(counts["empty"])


def _fill(entry: Entry, explanations: Sequence[Explanation]) -> list[str]:
    """Returns what it counts as."""
    chosen = list(filter(None, map(_fitting, entry.messages, explanations)))
    if len(chosen) < len(explanations):
        entry.add_note("left empty, since no translation kept its placeholders or tags")
        return ["empty"]
    from_memory = all(each.origin == "memory" for each in chosen)
    entry.fill([each.translation for each in chosen], from_memory)
    if doubts := doubts_about(chosen):
        entry.add_note(visible(doubts))
    return ["memory" if from_memory else "model", *["doubt"] * bool(doubts)]


def _fitting(message: Message, best: Explanation) -> Explanation | None:
    """With the best translation that the file can take."""
    if message.fits(best.translation):
        return best
    other = next((a.translation for a in best.alternatives if message.fits(a.translation)), None)
    return None if other is None else replace(best, translation=other, failed_checks=("format",))


def doubts_about(explanations: Sequence[Explanation]) -> str:
    """The note for an entry with these translations. Empty if it is not in doubt."""
    confidence = min(each.confidence for each in explanations)
    lists = {
        "unknown": [word for each in explanations for word in each.unknown],
        "guessed": [word for each in explanations for word in each.guessed],
        "failed checks": [name for each in explanations for name in each.failed_checks],
    }
    reasons = [
        f"{name}: {', '.join(dict.fromkeys(found))}" for name, found in lists.items() if found
    ]
    if not reasons and confidence >= LOW_CONFIDENCE:
        return ""
    return "; ".join([f"confidence {confidence:.2f}", *reasons])


def _explained(sources: list[str], translator: Translator, workers: int) -> dict[str, Explanation]:
    def work(chunk: Chunk) -> list[Explanation]:
        return translator.explained(chunk.lines, EXPLAINED, with_parts=False)

    work(Chunk(0, [""]))  # Load the kernels and calibrate, before forking.
    groups = (sources[start : start + _GROUP] for start in range(0, len(sources), _GROUP))
    explained: dict[str, Explanation] = {}
    with _progress(len(sources)) as show:
        for done in in_order(work, text_chunks(groups, workers), workers):
            explained |= {each.source: each for each in done}
            show(len(explained))
    return explained


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    """A bar at a terminal, and else a line now and then. Neither starts a thread."""
    console = Console(file=original_stderr())
    if sys.stderr.isatty() and console.is_interactive:
        columns = "Translating", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
        with Progress(
            *columns,
            console=console,
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
            redirect_stderr=False,
        ) as bar:
            task = bar.add_task("", total=total)
            yield lambda done: bar.update(task, completed=done, refresh=True)
        return
    shown = time.monotonic()

    def show(done: int) -> None:
        nonlocal shown
        if time.monotonic() > shown + _LINE_SECONDS:
            shown = time.monotonic()
            print(f"{done:,} of {total:,} messages done", file=sys.stderr)

    print(f"Messages to translate: {total:,}", file=sys.stderr)
    yield show
