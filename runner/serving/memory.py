"""A translation memory: the user's own translations, which win over the model's."""

import logging
from dataclasses import dataclass, field
from pathlib import Path

from features.errors import InputError
from runner.corpus.parts import clean
from runner.corpus.read import read_pairs


@dataclass(frozen=True)
class Memory:
    exact: dict[str, str] = field(default_factory=dict, repr=False)
    cleaned: dict[str, tuple[str, str]] = field(default_factory=dict, repr=False)
    """The pairs by their source as a corpus has it: in NFC, trimmed, on one line."""

    def with_file(self, path: Path, source: str, target: str) -> "Memory":
        """Of several translations of one text, the last wins: it may be a correction."""
        if source == target:
            raise InputError(
                "A Moses model does not name its languages, so it cannot tell a memory's sides "
                "apart. Use --memory with a run or an exported model."
            )
        pairs, notes = read_pairs(path, source, target, as_written=True)
        for note in notes:
            logging.getLogger(__name__).warning(note)
        added = {clean(pair[0]): pair for pair in pairs}
        # A file of lines must be able to correct an earlier file's message that has line breaks.
        kept = {text: known for text, known in self.exact.items() if clean(text) not in added}
        return Memory(kept | dict(pairs), self.cleaned | added)

    def find(self, text: str) -> str | None:
        """Where only the outer spaces or the line breaks differ, the outer spaces are those of
        `text`."""
        if text in self.exact:
            return self.exact[text]
        if not self.cleaned or (pair := self.cleaned.get(clean(text))) is None:
            return None
        inner = pair[1].strip() if "\n" in text.strip() else clean(pair[1])
        return text[: len(text) - len(text.lstrip())] + inner + text[len(text.rstrip()) :]
