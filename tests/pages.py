"""The README and the pages under docs/: their code, commands and links."""

import re
import shlex
from functools import cached_property
from itertools import groupby
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
_SHELLS = ("", "sh", "bash", "shell", "console")
_OPERATORS = ("|", "<", ">", ">>", "&&", "||", ";")


class Page:
    def __init__(self, path):
        self.path = path
        self.text = path.read_text(encoding="utf-8")

    @cached_property
    def _tokens(self):
        tokens = MarkdownIt().enable("table").parse(self.text)
        return [inner for token in tokens for inner in (token, *(token.children or ()))]

    def blocks(self, *languages):
        """Fenced or indented. An indented block's language is ""."""
        code = (token for token in self._tokens if token.type in ("fence", "code_block"))
        return [token.content for token in code if token.info in languages]

    @property
    def spans(self):
        """Code within a sentence or a table."""
        return [token.content for token in self._tokens if token.type == "code_inline"]

    @property
    def commands(self):
        """Of the blocks, as lists of words. In a block with prompts, other lines are output."""
        lines = []
        for block in self.blocks(*_SHELLS):
            joined = block.replace("\\\n", " ")
            lines += re.findall(r"^\$ (.*)", joined, re.MULTILINE) or joined.splitlines()
        return [command for line in lines for command in commands_in(line)]

    @property
    def links(self):
        found = (token.attrs.get("href") or token.attrs.get("src") for token in self._tokens)
        return [link for link in found if link and "://" not in link]

    @property
    def anchors(self):
        headings = re.findall(r"^#+ (.*)", self.text, re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def commands_in(line):
    """Each part of a pipeline, and any boustro command that is quoted in another's arguments."""
    if not re.search(r"\b(boustro|make|python3?) |^--", line):
        return []
    # In a synopsis, optional flags stand in brackets.
    words = shlex.split(re.sub(r"\[(--[^]]*)\](\.\.\.)?", r"\1", line), comments=True)
    parts = [list(part) for cut, part in groupby(words, _OPERATORS.__contains__) if not cut]
    for part in parts:
        while len(part) > 1 and re.match(r"[A-Z_]+=|time$", part[0]):
            del part[0]
    return parts + [c for word in words if word.startswith("boustro ") for c in commands_in(word)]


PAGES = {
    str(path.relative_to(ROOT)): Page(path)
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
