"""Adjacency matrices, with or without labels."""

from __future__ import annotations

import re

from pefp.base.cells import MISSING
from pefp.io import cells
from pefp.io.tables.sample import Sample
from pefp.io.tables.shapes.common import Rows, are_distinct, are_values

_SPELLED = {"true": "1", "false": "0", "inf": "inf", "infinity": "inf"}


def _is_matrix(rows: Rows, *, is_whole: bool) -> bool:
    width = len(rows[0]) if rows else 0
    if width < 3 or len(rows) < 3 or any(len(row) != width for row in rows):
        return False
    rows = [[_SPELLED.get(cell.lower(), cell) for cell in row] for row in rows]
    entries = {cell for row in rows for cell in row}
    if not all(map(cells.is_number, entries - MISSING)):
        return False
    zeros = {cell for cell in entries if not cell.strip("0.,eE+-") or cell in MISSING}
    is_binary = len(entries - zeros) == 1 and bool(zeros)
    is_sparse = sum(cell in zeros for row in rows for cell in row[:2]) > len(rows)
    if len(rows) != width:
        is_long_sample = not is_whole and len(rows) < width
        return is_long_sample or (width >= 4 and is_binary) or (width >= 12 and is_sparse)
    diagonal = {row[i] for i, row in enumerate(rows)}
    is_symmetric = rows == [list(column) for column in zip(*rows, strict=True)]
    has_fractions = any(re.search(r"[.,]\d*[1-9]", cell) for row in rows for cell in row[:2])
    return (
        is_binary
        or diagonal <= zeros
        or (is_symmetric and (len(diagonal) == 1 or width > 4))
        or (
            has_fractions
            and all(re.match(r"-?0?[.,]|-?[01](?:[.,]0*)?$", cell) for cell in entries)
        )
        or (width > 3 and (is_sparse or has_fractions))
        or width >= 8
    )


def matrix(sample: Sample, rows: Rows) -> str | None:
    rows = [row.cells for row in sample.rows]  # An empty cell may be a zero.
    if rows and len(rows[0]) == 1:  # A lone first cell gives the matrix's size.
        del rows[0]
    if all(not row[-1] for row in rows):
        rows = [row[:-1] for row in rows]
    if len(rows) < 3 or not all(rows):
        return None
    top, *body = rows
    row_labels, entries = [row[0] for row in body], [row[1:] for row in body]
    has_corner = not cells.is_value(top[0]) or len(top) > 4
    is_labelled = len(top) > 1 and any(
        len(labels) > 1 and labels[: len(body)] == row_labels[: len(labels)]
        for labels in ([top[1:]] if has_corner else []) + ([top] if len(top) < len(body[0]) else [])
    )
    is_labelled &= are_distinct(row_labels) and len(body) < len(body[0])
    marks = {cell.lower() for row in entries for cell in row}
    is_labelled &= are_values(marks) or marks <= {"", "x", "-", "yes", "no", *_SPELLED}
    has_header = not any(map(cells.is_value, top)) or top == list(map(str, range(len(top))))
    has_row_labels = not any(map(cells.is_value, row_labels))
    if len(top) > 3 and len(rows) > 3:  # Numbers may be labels too, if the rest is then square.
        is_square = len(body) == len(top) or (not sample.is_whole and len(body) < len(top))
        has_header |= is_square and are_distinct(top)
        has_row_labels |= len(rows) == len(top) - 1 and are_distinct(row_labels)
    candidates = [rows] + [body] * has_header
    if has_row_labels or not top[0]:
        candidates += [entries, [top[1:], *entries]]
    if not is_labelled and not any(
        _is_matrix(each, is_whole=sample.is_whole) for each in candidates
    ):
        return None
    return (
        "it looks like an adjacency matrix; load its numbers, as with numpy.loadtxt, "
        "and pass them to Graph.from_scipy"
    )
