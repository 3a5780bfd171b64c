"""Excel workbooks, through openpyxl. A sheet becomes text, and is read like any other table."""

from __future__ import annotations

import contextlib
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pefp.base.arrays import Array
from pefp.base.extras import require
from pefp.base.warn import warn
from pefp.errors import GraphFormatError
from pefp.io.archive import open_zip
from pefp.io.formats.common import reading
from pefp.io.options import ReadOptions
from pefp.io.source import CHUNK, Source, check_unpacked_size, named_in_errors
from pefp.io.tables.column_names import usual_ends
from pefp.io.tables.from_values import cell_text, tab_separated
from pefp.io.tables.header import MOST_TITLE_ROWS
from pefp.io.tables.reader import read_text_table
from pefp.model.edge_table import EdgeTable

_MOST_ROWS = 1 << 20  # Excel's own limit.
_MOST_CELLS = 10**8  # With the empty ones to the left of each row's last.
_LONGEST_ROW = 16 << 20
_BYTES_FOR_A_BYTE = 10
_ERRORS = frozenset({"#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"})
_SHEET_FILE = re.compile(r"worksheets/[^/]*\.xml$")
_FORMULA = re.compile(rb"[<:]f[ >/]")
_UNSAVED = "\ue000="  # A character for private use, so no cell's own text starts so.
_NODE_SHEET = re.compile(r"(?i)nodes?|vertices|elements|node ?(?:list|table)")

Row = tuple[Any, ...]


def _check_size(package: zipfile.ZipFile) -> None:
    """openpyxl holds each row, and each part that is no sheet, as a tree."""
    parts = package.infolist()
    sheets = [part for part in parts if _SHEET_FILE.search(part.filename)]
    size, size_of_sheets = (sum(part.file_size for part in each) for each in (parts, sheets))
    check_unpacked_size(size_of_sheets + _BYTES_FOR_A_BYTE * (size - size_of_sheets))
    for sheet in (sheet for sheet in sheets if sheet.file_size > _LONGEST_ROW):
        with reading("Excel"), package.open(sheet) as text:
            length = 0
            while chunk := text.read(CHUNK):
                length = 0 if b"row>" in chunk or b"<row " in chunk else length + len(chunk)
                if length > _LONGEST_ROW:
                    raise GraphFormatError(f"a row in {sheet.filename} is longer than 16 MiB")


def _rows(sheet: Any, values_only: bool = True) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some writers declare too few rows.
    cells = 0
    with reading("Excel"):
        for number, row in enumerate(sheet.iter_rows(values_only=values_only), 1):
            cells += len(row)
            if number > _MOST_ROWS or cells > _MOST_CELLS:
                raise GraphFormatError(
                    f"a sheet holds at most {_MOST_ROWS:,} rows and {_MOST_CELLS:,} cells"
                )
            yield row


def _has_formulas(package: zipfile.ZipFile) -> bool:
    for name in filter(_SHEET_FILE.search, package.namelist()):
        with reading("Excel"), package.open(name) as text:
            chunk = b""
            while len(chunk := chunk[-3:] + text.read(CHUNK)) > 3:
                if _FORMULA.search(chunk):
                    return True
    return False


def _marked_rows(values: Any, formulas: Any) -> Iterator[Row]:
    """The saved values of a sheet, with a mark for each formula that has none."""

    def value_of(cell: Any, written: Any) -> Any:
        # A formula whose value is empty text has none either, but has the type of text.
        is_unsaved = written.data_type == "f" and cell.value is None and cell.data_type == "n"
        return _UNSAVED + written.coordinate if is_unsaved else cell.value

    for cells in zip(_rows(values, False), _rows(formulas, False), strict=True):
        yield tuple(map(value_of, *cells))


def refuse_unsaved(cells: Array) -> Array:
    for cell in cells.tolist() if cells.dtype == object else ():
        if isinstance(cell, str) and cell.startswith(_UNSAVED):
            raise GraphFormatError(
                f"the formula in the workbook's cell {cell.removeprefix(_UNSAVED)} has no saved "
                "value; open the file in a spreadsheet program, and save it"
            )
    return cells


def _first_rows(sheet: Any) -> list[list[str]]:
    filled = (row for row in _rows(sheet) if row.count(None) < len(row))
    return [
        [cell_text(cell, None) for cell in row] for row in itertools.islice(filled, MOST_TITLE_ROWS)
    ]


def _named_sheet(sheets: list[Any], name: str | int) -> Any:
    titles = [sheet.title for sheet in sheets]
    folded = [title.casefold() for title in titles]
    if name in titles or (isinstance(name, str) and name.casefold() in folded):
        return sheets[titles.index(name) if name in titles else folded.index(str(name).casefold())]
    if str(name).isdecimal() and int(name) < len(sheets):
        return sheets[int(name)]
    raise GraphFormatError(f"there is no sheet {name!r} among {titles}")


def _sheet_of_edges(sheets: list[Any], options: ReadOptions) -> Any:
    if options.sheet is not None:
        return _named_sheet(sheets, options.sheet)
    chosen = {str(end).casefold() for end in (options.source, options.target) if end is not None}

    def names_the_ends(row: list[str]) -> bool:
        return chosen <= set(map(str.casefold, row)) if chosen else all(usual_ends(row))

    filled = {sheet: rows for sheet in sheets if (rows := _first_rows(sheet))}
    if len(filled) <= 1:
        return next(iter(filled), sheets[0])
    with_ends = [sheet for sheet, rows in filled.items() if any(map(names_the_ends, rows))]
    if len(with_ends) != 1:
        raise GraphFormatError(
            f"which of the sheets {[sheet.title for sheet in filled]} holds the edges? "
            "Choose it with sheet= (--sheet)"
        )
    titles = [sheet.title for sheet in filled if sheet is not with_ends[0]]
    if others := [title for title in titles if not _NODE_SHEET.fullmatch(title)]:
        warn(
            f"the sheet {with_ends[0].title!r} is read, and {others} are not; "
            "choose one with sheet= (--sheet)"
        )
    return with_ends[0]


def sheet_of_nodes(sheets: list[Any], options: ReadOptions) -> Any:
    filled = [sheet for sheet in sheets if _first_rows(sheet)]
    named = [sheet for sheet in filled if _NODE_SHEET.fullmatch(sheet.title)]
    if len(named or filled) > 1:
        raise GraphFormatError(
            f"which of the sheets {[sheet.title for sheet in filled]} holds the nodes? "
            "Name it 'Nodes'"
        )
    return (named or filled or sheets)[0]


@contextlib.contextmanager
def open_sheet(
    source: Source, options: ReadOptions, choose: Callable[[list[Any], ReadOptions], Any]
) -> Iterator[tuple[Source, ReadOptions]]:
    """The chosen sheet as text, and the options with which to read that."""
    openpyxl = require("openpyxl")
    file = source.seekable()
    _check_size(package := open_zip(file))

    def opened(data_only: bool) -> Any:
        with reading("Excel"), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which hold no data.
            book = openpyxl.load_workbook(file, True, data_only=data_only, keep_links=False)
        return books.enter_context(contextlib.closing(book))

    with contextlib.ExitStack() as books:
        if not (sheets := opened(True).worksheets):
            raise GraphFormatError("the workbook has no sheet of cells")
        sheet = choose(sheets, options)
        has_formulas = _has_formulas(package)
        rows = _marked_rows(sheet, opened(False)[sheet.title]) if has_formulas else _rows(sheet)
        with named_in_errors(f"sheet {sheet.title!r}"):
            filled = (row if row.count(None) < len(row) else () for row in rows)
            cells = ([None if cell in _ERRORS else cell for cell in row] for row in filled)
            text = Source(tab_separated(cells, options.decimal), "", None)
            yield text, replace(options, delimiter="\t")


def read_workbook(source: Source, options: ReadOptions) -> EdgeTable:
    """A column of formulas without values is an error once it is used."""
    with open_sheet(source, options, _sheet_of_edges) as (text, options):
        table = read_text_table(text, options)
        refuse_unsaved(np.asarray(table.labels))
    columns = {name: partial(refuse_unsaved, column) for name, column in table.edge_data.items()}
    ends = table.from_nodes, table.to_nodes
    return EdgeTable(table.labels, *ends, directed=table.directed, edge_data=columns)
