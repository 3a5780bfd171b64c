"""A text table that is read as it arrives, in batches of whole rows."""

from __future__ import annotations

import contextlib
import dataclasses
import re
import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pefp._native.host import folded_address
from pefp._native.text import TableParser
from pefp.base.arrays import Array
from pefp.errors import GraphFormatError
from pefp.io import cells
from pefp.io.options import ReadOptions
from pefp.io.source import CHUNK
from pefp.io.tables.column_names import usual_ends
from pefp.io.tables.doubts import refuse_doubtful_comment
from pefp.io.tables.header import MOST_TITLE_ROWS, SAY_HEADER
from pefp.io.tables.layout import Layout, layout_of
from pefp.io.tables.sample import sample_of
from pefp.model.edge_table import positions_of

_OPEN_QUOTE = re.compile(rb'(?:\A|[\s,;|])"[^"]*(?:""[^"]*)*\Z')
_EXCEL_HINT = re.compile(rb'"?sep=."?')


class Bookmark(NamedTuple):
    """A place in the text: the bytes before it, their CRC-32, and the line that it is on."""

    size: int = 0
    crc: int = 0
    line: int = 1

    def after(self, text: bytes, line: int) -> Bookmark:
        return Bookmark(self.size + len(text), zlib.crc32(text, self.crc), line)


def stream_label(text: str) -> int | str:
    """A stream cannot know whether all will be integers, nor keep each address's first spelling."""
    return cells.label_of(folded_address(text))


class Cells(NamedTuple):
    """A column of one batch: integers and None, or codes and the texts that they stand for."""

    values: Array
    texts: list[str] | None

    def coded(self) -> tuple[Array, list[str]]:
        if self.texts is not None:
            return self.values, self.texts
        integers, codes = np.unique(self.values, return_inverse=True)
        return codes, list(map(str, integers.tolist()))

    def text(self, row: int) -> str:
        return str(self.values[row]) if self.texts is None else self.texts[self.values[row]]

    def among(self, texts: frozenset[str]) -> Array:
        """Which rows hold one of `texts`, none of which is an integer."""
        if self.texts is None or texts.isdisjoint(self.texts):
            return np.zeros(len(self.values), bool)
        return np.array([text in texts for text in self.texts])[self.values]

    def labels(self) -> Array:
        if self.texts is None:
            return self.values
        return np.array(list(map(stream_label, self.texts)), object)[self.values]


class Rows:
    """One batch. `faults` has a line and a cause for each row that could not be split."""

    def __init__(self, text: bytes, start: Bookmark, layout: Layout, *, is_final: bool) -> None:
        parser = TableParser(dataclasses.replace(layout, first_line=start.line), True)
        self.rest = parser.feed(text, is_final)
        self.text, self.start, self.is_final = text, start, is_final
        self.end = start.after(text[: len(text) - len(self.rest)], parser.next_line)
        self.lines, self._last_lines, self._ends = parser.places().T
        self.faults = [(line, cause.partition(": ")[2]) for line, cause in parser.faults()]
        columns = map(parser.column, [None, *range(len(layout.names))])
        self.ends, *self.columns = (Cells(values.copy(), texts) for values, texts in columns)
        self.layout, self._parser = layout, parser
        for first, position in enumerate((layout.source, layout.target)):
            self.columns[position] = Cells(self.ends.values[first::2], self.ends.texts)

    def __len__(self) -> int:
        return len(self.lines)

    def bookmark(self, row: int) -> Bookmark:
        """Just before the row's line end, which may be yet to come."""
        return self.start.after(self.text[: self._ends[row]], int(self._last_lines[row]))

    def refuse_doubtful_comment(self, options: ReadOptions) -> None:
        if self._parser.comment_like_a_row:
            are_names = self.ends.texts is not None or not re.search(rb"(?m)^\W?\d", self.text)
            refuse_doubtful_comment(self._parser, self.layout, options, are_names=are_names)


class TableStream:
    """Never waits for more text than the answer needs: that may be all that a live stream has."""

    def __init__(
        self, chunks: Iterator[bytes], first_line: int = 1, *, is_file: bool = False
    ) -> None:
        self._chunks, self._first_line, self._is_file = chunks, first_line, is_file
        self._text = b""  # What has arrived after `_at`.
        self._at = Bookmark()
        self._has_ended = False

    def read_more(self) -> bool:
        """False at the end."""
        chunk = None if self._has_ended else next(self._chunks, None)
        self._has_ended = chunk is None
        self._text += chunk or b""
        return not self._has_ended

    def sample(self, options: ReadOptions) -> bytes:
        """The whole lines that have arrived, once they hold a row. Empty if there never is one."""
        marks = Layout.comment_marks if options.comments is None else options.comments.encode()
        while True:
            text = self._text
            if not self._has_ended:  # A last CR may be half of a CRLF.
                text = text[: max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1]
            lines = (line.strip() for line in text.splitlines())
            rows = (line for line in lines if line[:1] not in marks)
            if len(self._text) >= CHUNK:
                return text or self._text
            if any(line.strip(b'",;|') and not _EXCEL_HINT.fullmatch(line) for line in rows):
                is_open = text.count(b'"') % 2 and _OPEN_QUOTE.search(text)
                if self._has_ended or not is_open:
                    return text
            elif self._has_ended:
                return b""
            self.read_more()

    def layout(self, options: ReadOptions) -> Layout:
        """By what has arrived. A live stream's first rows say too little of its shape."""
        sample = sample_of(self.sample(options), options, self._first_line)
        return layout_of(sample, options, checks_shape=self._is_file)

    def starts_with(self, row: Bookmark, layout: Layout) -> bool:
        """Whether the text up to its first row is what `row` marks. Waits for that row."""
        while not Rows(self._text[layout.offset :], Bookmark(), layout, is_final=False):
            if len(self._text) > row.size or not self.read_more():
                break
        is_whole = self._text[row.size : row.size + 1] in b"\r\n"
        return is_whole and Bookmark().after(self._text[: row.size], row.line) == row

    def pass_over(self, mark: Bookmark) -> None:
        """Go to `mark`, and make sure that the text before it is the same as it was."""
        while self._at.size + len(self._text) <= mark.size:
            self._at, self._text = self._at.after(self._text, mark.line), b""
            if not self.read_more():
                break
        self._skip(mark.size - self._at.size, mark.line)
        if self._at.size < mark.size:
            raise GraphFormatError(f"it ends before line {mark.line:,}")
        if self._at != mark or self._text[:1] not in b"\r\n":
            raise GraphFormatError(f"it has changed in or before line {mark.line:,}")

    def _skip(self, size: int, line: int) -> None:
        self._at, self._text = self._at.after(self._text[:size], line), self._text[size:]

    def batches(self, layout: Layout) -> Iterator[Rows]:
        """The final one has only what follows the last whole row."""
        if not self._at.size:
            self._skip(layout.offset, layout.first_line)
        while True:
            rows = Rows(self._text, self._at, layout, is_final=False)
            self._text, self._at = rows.rest, rows.end
            yield rows
            if not self.read_more():
                break
        yield Rows(self._text, self._at, layout, is_final=True)


def first_layout(stream: TableStream, options: ReadOptions, named: Sequence[str]) -> Layout:
    """The layout must have the columns that the user has `named`, so it may pay to wait for one."""

    def has_words(layout: Layout) -> bool:
        with contextlib.suppress(GraphFormatError):
            return all(positions_of(name, layout.names) for name in named if not name.isdecimal())
        return False

    while True:
        may_be_titles = len(stream.sample(options).splitlines()) < MOST_TITLE_ROWS
        try:
            layout = stream.layout(options)
        except GraphFormatError:
            if may_be_titles and stream.read_more():
                continue
            raise
        if layout.header or has_words(layout) or options.header is False:
            return layout
        with contextlib.suppress(GraphFormatError):  # A header may arrive with no rows below it.
            if has_words(headed := stream.layout(dataclasses.replace(options, header=True))):
                return headed
        if not (may_be_titles and stream.read_more()):
            return layout


def next_layout(stream: TableStream, options: ReadOptions, earlier: Layout) -> Layout:
    """For text that follows an `earlier` table: it has a header like that one's, or none."""
    headless = dataclasses.replace(earlier, first_line=1, offset=0)
    try:
        layout = stream.layout(options)
    except GraphFormatError:
        return headless
    if not layout.header:
        return headless
    old, new = ([each.names[each.source], each.names[each.target]] for each in (earlier, layout))
    if old == new:
        return layout
    if all(usual_ends(layout.names)):
        raise GraphFormatError(
            f"its columns are {layout.names}, where those before were {earlier.names}; "
            f"if its first row is no header, {SAY_HEADER}"
        )
    return headless
