"""The input of `translate`: from a file or a pipe to chunks of lines, with any trees."""

import codecs
import os
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from features.errors import InputError
from features.syntax.conllu import FileTree, match, read_conllu
from features.syntax.tree import Treebank
from runner.corpus.encoding import EncodingOption, codec_named, unicode_form
from runner.corpus.files import File, is_packed
from runner.corpus.limits import MAX_LINE_LENGTH, too_long
from runner.corpus.lines import file_lines, split_lines
from runner.text.pipeline import TextPipeline

_CHUNK_LINES = 500
_WHOLE_FILE_BYTES = 1 << 26
_TEXT_COMMENT = re.compile(r"#\s*text\s*=(.*)")


class Chunk(NamedTuple):
    """The lines that one process translates at a time."""

    first: int
    """The number of its first line, from 0."""
    lines: list[str]
    trees: Treebank | None = None


def line_groups(file: File, language: str, encoding: str | None) -> Iterator[list[str]]:
    """The lines that can be read now, again and again, so that none waits for later ones."""
    if file.packed_bytes <= _WHOLE_FILE_BYTES:
        # A file is all there, so it can be unpacked and its encoding recognized, as a corpus' is.
        yield file_lines(file, language, encoding, EncodingOption.FLAG)
        return
    if encoding:
        codec_named(encoding, file.origin, EncodingOption.FLAG)  # An unknown one is refused.
    with file.open() as stream:
        yield from _streamed(stream.fileno(), file.origin, encoding)


def text_chunks(groups: Iterable[list[str]], workers: int) -> Iterator[Chunk]:
    done = 0
    for lines in groups:
        size = min(_CHUNK_LINES, len(lines) // workers + 1)
        for start in range(0, len(lines), size):
            yield Chunk(done + start, lines[start : start + size])
        done += len(lines)


def conllu_chunks(
    groups: Iterable[list[str]], name: str, pipeline: TextPipeline, workers: int
) -> Iterator[Chunk]:
    """CoNLL-U is read to its end first."""
    lines = [line for group in groups for line in group]
    in_file = read_conllu(lines, name)
    sentences = [sentence_of(tree, lines) for tree in in_file]
    trees = match(in_file, map(pipeline.tokenize, sentences), name)
    return (
        Chunk(first, texts, trees[first : first + len(texts)])
        for first, texts, _ in text_chunks([sentences], workers)
    )


def sentence_of(tree: FileTree, lines: list[str]) -> str:
    """The text of a tree in these CoNLL-U lines: its `# text` comment, or else its tokens."""
    above = tree.line - 2
    while above >= 0 and (line := lines[above].strip()):
        if comment := _TEXT_COMMENT.match(line):
            return comment[1].strip()
        above -= 1
    tokens = list(tree.words)
    for start, end, form in reversed(tree.multiwords):
        tokens[start:end] = [form]
    return " ".join(tokens)


def _streamed(descriptor: int, name: str, encoding: str | None) -> Iterator[list[str]]:
    decoder, pending, done = None, "", 0
    while True:
        data = os.read(descriptor, 1 << 16)
        if decoder is None:
            if is_packed(data):
                raise InputError(f"{name} is compressed. Unpack it, or pipe it through zcat.")
            encoding = unicode_form(data) or encoding or "UTF-8"
            decoder = codecs.getincrementaldecoder(encoding)()
        text, is_text = _decoded(decoder, data)
        pending += text
        if len(re.split("[\r\n]", pending, maxsplit=1)[0]) > MAX_LINE_LENGTH:
            raise too_long(f"{name}, line {done + 1}")
        whole, newline, pending = pending.rpartition("\n")
        if newline:
            lines = split_lines(whole + newline, name)
            done += len(lines)
            yield lines
        if not is_text:
            raise InputError(
                f"{name}, line {done + 1}: this is not {encoding} text. Save it as UTF-8, or "
                "name its encoding with --encoding NAME."
            )
        if not data:
            pending = pending.removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
            yield split_lines(pending + "\n" * bool(done and pending), name)
            return


def _decoded(decoder: codecs.IncrementalDecoder, data: bytes) -> tuple[str, bool]:
    """The text up to the first bad byte, and whether there was none."""
    state = decoder.getstate()
    try:
        text, is_text = decoder.decode(data, final=not data), True
    except UnicodeError as error:
        decoder.setstate(state)
        good = max(getattr(error, "start", 0) - len(state[0]), 0)
        text, is_text = decoder.decode(data[:good]), False
    return text.partition("\0")[0], is_text and "\0" not in text
