"""Results out. A new format is one class, and one entry in `WRITERS`."""

from __future__ import annotations

import contextlib
import io
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from typing import IO, Any

import numpy as np

from pefp._native.host import MAX_FIXED_WIDTH, Labels, PathSet
from pefp._native.text import TextWriter
from pefp.base import escaping
from pefp.base.arrays import Array, without_name_clashes
from pefp.base.cells import for_arrow, plain_cells
from pefp.base.extras import require
from pefp.cli.output_names import format_of
from pefp.io.atomic import replacing
from pefp.results.tables import hop_columns

_ROWS_PER_GROUP = 1 << 18
_ROWS_AT_ONCE = 1 << 16
_CELLS_FOR_A_BATCH = 100  # What setting one up costs.


class Writer:
    """Lines of text, one for each path or for each row of a table."""

    opening, separator, closing = "", "\t", "\n"

    def __init__(self, file: IO[bytes], args: Namespace) -> None:
        self.file = file
        self.args = args
        self.width = 0  # If not 0, every line is filled out to this many cells.
        self._labels = Labels([])
        self._cells_written = 0
        self._for_all_labels: TextWriter | None = None
        self._has_header = False

    def cell(self, value: Any) -> str:
        return escaping.text_cell("" if value is None else value)

    def line(self, values: Any) -> None:
        text = self.opening + self.separator.join(map(self.cell, values)) + self.closing
        self.file.write(text.encode(errors="backslashreplace"))

    def start_paths(self, empty: PathSet, longest: int, leading: tuple[str, ...] = ()) -> None:
        """`empty` is a result of the same kind, and `longest` the most nodes in a path."""
        self._labels = empty._origin.labels

    def weighed_paths(self, batch: PathSet) -> None:
        for weight, path in zip(plain_cells(batch.weights), batch, strict=True):
            self.line([weight, *path, *[None] * (self.width - len(path))])

    def paths(self, batch: PathSet) -> None:
        rows = batch.to_numpy()
        if rows.shape[1] < self.width:
            rows = np.pad(rows, ((0, 0), (0, self.width - rows.shape[1])), constant_values=-1)
        # Spelling out every label of a large graph takes longer than a short answer does.
        self._cells_written += rows.size + _CELLS_FOR_A_BATCH
        if self._cells_written < len(self._labels):
            nodes = np.unique(rows[rows >= 0])
            rows = np.where(rows >= 0, nodes.searchsorted(rows), -1).astype(np.int32)
            formatter = self._formatter(self._labels._take(nodes))
        else:
            formatter = self._for_all_labels = self._for_all_labels or self._formatter(self._labels)
        formatter.write(rows, self.file.write)

    def _formatter(self, labels: Labels) -> TextWriter:
        texts: Iterator[bytes]
        if labels._integers is None:
            texts = (self.cell(label).encode(errors="backslashreplace") for label in labels)
        else:
            texts = map(b"%d".__mod__, labels)
        opening, separator, closing = map(str.encode, (self.opening, self.separator, self.closing))
        return TextWriter(texts, opening, separator, closing, self.width > 0)

    def table(self, columns: Mapping[str, Array]) -> None:
        if not self._has_header:
            self.line(columns)
            self._has_header = True
        for row in _rows(columns):
            self.line(row)

    def close(self) -> None:
        pass


class CsvWriter(Writer):
    separator = ","

    def __init__(self, file: IO[bytes], args: Namespace) -> None:
        super().__init__(file, args)
        self._to_terminal = file.isatty()

    def cell(self, value: Any) -> str:
        text = "" if value is None else escaping.csv_cell(value, verbatim=self.args.verbatim)
        # CSV has no escapes, so a file keeps the control characters that a terminal would obey.
        return escaping.printable(text) if self._to_terminal else text

    def start_paths(self, empty: PathSet, longest: int, leading: tuple[str, ...] = ()) -> None:
        if longest <= 4 * MAX_FIXED_WIDTH:
            self.width = longest
            self.line([*leading, *(f"node_{i}" for i in range(longest))])
        super().start_paths(empty, longest)


class JsonWriter(Writer):
    opening, separator, closing = "[", ",", "]\n"

    def cell(self, value: Any) -> str:
        return escaping.json_text(value)

    def table(self, columns: Mapping[str, Array]) -> None:
        for row in _rows(columns):
            self._object(dict(zip(columns, row, strict=True)))

    def weighed_paths(self, batch: PathSet) -> None:
        for weight, path in zip(plain_cells(batch.weights), batch, strict=True):
            self._object({"weight": weight, "path": path})

    def _object(self, members: dict[str, Any]) -> None:
        self.file.write(self.cell(members).encode() + b"\n")


class ParquetWriter(Writer):
    def __init__(self, file: IO[bytes], args: Namespace) -> None:
        if file.isatty():
            raise ValueError("Parquet is not for a terminal; name a file with -o")
        super().__init__(file, args)
        self._pa = require("pyarrow")
        self._writer: Any = None
        self._pending: list[Any] = []
        self._rows = 0

    def start_paths(self, empty: PathSet, longest: int, leading: tuple[str, ...] = ()) -> None:
        self.paths(empty)

    def paths(self, batch: PathSet) -> None:
        self._add(batch.to_arrow())

    weighed_paths = paths  # A ranked table always has its weights.

    def table(self, columns: Mapping[str, Array]) -> None:
        pa = self._pa
        # Objects become text, since a batch cannot know what types the later ones hold.
        self._add(
            pa.table(
                {
                    name: pa.array([None if x is None else str(x) for x in column], pa.string())
                    if column.dtype == object
                    else for_arrow(column)
                    for name, column in columns.items()
                }
            )
        )

    def _add(self, table: Any) -> None:
        if self._writer is None:
            self._writer = require("pyarrow.parquet").ParquetWriter(self.file, table.schema)
        self._pending.append(table)
        self._rows += len(table)
        if self._rows >= _ROWS_PER_GROUP:
            self._flush()

    def _flush(self) -> None:
        pending, self._pending, self._rows = self._pending, [], 0
        if pending:
            self._writer.write_table(self._pa.concat_tables(pending))

    def close(self) -> None:
        if self._writer is not None:
            with self._writer:
                self._flush()


WRITERS: dict[str, Callable[[IO[bytes], Namespace], Writer]] = {
    "text": Writer,
    "csv": CsvWriter,
    "jsonl": JsonWriter,
    "parquet": ParquetWriter,
}


def blocks(rows: int, step: int = _ROWS_AT_ONCE) -> Iterator[slice]:
    """At least one, so that an empty table still has its header."""
    return (slice(first, first + step) for first in range(0, max(rows, 1), step))


def _rows(columns: Mapping[str, Array]) -> Iterator[tuple[Any, ...]]:
    return zip(*map(plain_cells, columns.values()), strict=True)


@contextlib.contextmanager
def output_file(name: str | None) -> Iterator[IO[bytes]]:
    if name is not None and name != "-":
        with replacing(name) as file:
            yield file
    elif isinstance(sys.stdout.buffer, io.RawIOBase):
        # Under `python -u`, a write may take only some of its bytes, and say nothing.
        with open(sys.stdout.fileno(), "wb", closefd=False) as file:
            yield file
    else:
        yield sys.stdout.buffer


@contextlib.contextmanager
def open_writer(args: Namespace) -> Iterator[Writer]:
    kind = format_of(args)
    with output_file(args.output) as file, contextlib.closing(WRITERS[kind](file, args)) as writer:
        yield writer


class HopTable:
    """Writes edge paths as a table with a row for each hop, numbering the paths across batches."""

    def __init__(self, writer: Writer, with_weights: bool) -> None:
        self.writer = writer
        self.with_weights = with_weights
        self.written = 0

    def __call__(self, batch: PathSet, cases: Array | None = None) -> None:
        columns = hop_columns(batch.edges)
        paths = columns[next(iter(columns))]
        if self.with_weights:
            columns |= without_name_clashes({"path_weight": batch.weights[paths]}, columns)
        if cases is not None:
            columns = without_name_clashes({"case": cases[paths]}, columns) | columns
        paths += self.written
        self.written += len(batch)
        self.writer.table(columns)
