"""Text files that may be too long to hold: a quick pass for size and encoding, then the rows as a stream."""

import codecs
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from time import perf_counter
from typing import IO

from ..immutable import immutable
from ..language import _
from ..line.messages import Message
from ..sheets.grid import MOST_ROWS, MOST_TEXT_BYTES, Grid, Stream, too_many_bytes, too_many_rows
from .text_files import batches_of, cells_of, decoded, encoding_of, separator_of, unicode_mark

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

CHUNK_BYTES = 2_000_000
HEADING_ROOM = 1000  # rows that titles and notes may add to the longest list
# The rows that are kept as cells: room for 48 stacked matrices of 200 stations, or in a zip for one matrix.
FIRST_ROWS, FIRST_ROWS_OF_MANY = 12_000, 1000


@immutable
class Source:
    """A file that can be read from its start again and again, wherever it is packed."""

    name: str
    open: Opener

    @classmethod
    def of(cls, path: Path, name: str) -> "Source":
        return cls(name, lambda: path.open("rb"))


@immutable
class _Survey:
    size: int
    lines: int
    telling: bytes  # the part that shows the encoding


def read_sources(
    sources: Sequence[Source],
    notes: list[Message],
    encoding: str,
    expected: Sequence[str],
    progress: Callable[[str], None] | None = None,
) -> list[Grid]:
    """The limits are for all of them together, and are checked before any row is parsed."""
    surveys = [_Survey(0, 0, b"")]
    for source in sources:
        surveys.append(_survey(source, surveys[-1], progress))
    first_rows = FIRST_ROWS if len(sources) == 1 else FIRST_ROWS_OF_MANY
    grids, said = [], list[Message]()
    for source, before, after in zip(sources, surveys, surveys[1:], strict=False):
        found = encoding or encoding_of(after.telling, source.name, said, expected)
        grids.append(_grid(source, found, after.lines - before.lines, first_rows))
    notes += {message.text: message for message in reversed(said)}.values()
    return grids


def _survey(source: Source, before: _Survey, progress: Callable[[str], None] | None) -> _Survey:
    size, lines, telling = before.size, before.lines, b""
    as_utf_8, reported_at = codecs.getincrementaldecoder("utf-8")(), perf_counter()
    with source.open() as file:
        for number, chunk in enumerate(iter(partial(file.read, CHUNK_BYTES), b"")):
            if not number and unicode_mark(chunk):
                telling = chunk
            try:
                if not telling and not (chunk.isascii() and not as_utf_8.getstate()[0]):
                    as_utf_8.decode(chunk, final=len(chunk) < CHUNK_BYTES)
            except UnicodeDecodeError:
                after_a_cut_line = chunk.partition(b"\n")[2] if number else b""
                telling = chunk if after_a_cut_line.isascii() else after_a_cut_line
            size, lines = size + len(chunk), lines + (chunk.count(b"\n") or chunk.count(b"\r"))
            if size > MOST_TEXT_BYTES:
                raise too_many_bytes(source.name)
            if lines > MOST_ROWS + HEADING_ROOM and b"\0" not in chunk:  # UTF-16 has that byte in letters too
                raise too_many_rows(source.name)
            if progress and perf_counter() - reported_at >= 1:
                reported_at = perf_counter()
                progress(_("Opening {file}: {rows:,} rows so far", file=source.name, rows=lines))
    return _Survey(size, lines, telling)


def _grid(source: Source, encoding: str, lines: int, first_rows: int) -> Grid:
    def batches() -> Iterator[list[list[str]]]:
        with source.open() as file, decoded(file, encoding, source.name) as text:
            yield from batches_of(text, separator, source.name)

    with source.open() as file, decoded(file, encoding, source.name) as text:
        separator = separator_of(text, source.name)
    rows = cells_of(islice(chain.from_iterable(batches()), first_rows + 1), source.name)
    grid = Grid(source.name, rows, separator=separator)
    return replace(grid, stream=Stream(lines, batches)) if len(rows) > first_rows else grid
