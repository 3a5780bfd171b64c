"""Text that splits into cells as an edge list does, but is laid out as something else."""

from __future__ import annotations

import re

from pefp.base.arrays import Array
from pefp.base.cells import MISSING
from pefp.errors import GraphFormatError
from pefp.io import cells
from pefp.io.tables.sample import Sample
from pefp.values.written_numbers import is_number

_ENTRY = MISSING | {"x", "-", "yes", "no", "true", "false"}
_OF_NODES = re.compile(r"(?i)(?:\w*:id(?:\(.*\))?,.*|~?id,(?:~?label|name))")

Rows = list[list[str]]


def _is_matrix(rows: Rows, *, is_whole: bool) -> bool:
    if len(rows) < 2 or len(set(map(len, rows))) > 1 or (width := len(rows[0])) < 3:
        return False
    entries = {cell for row in rows for cell in row}
    if not all(cell.lower() in _ENTRY or is_number(cell.lower()) for cell in entries):
        return False
    if len(rows) == 2:  # Sources above targets.
        return width > 4 or (width == 4 and len(set(rows[0]) & set(rows[1])) > 2)
    if len(rows) != width:
        return (width > 3 and len(entries) == 2) or (len(rows) < width and not is_whole)
    has_fractions = any(type(cells.label_of(row[0])) is str for row in rows)
    diagonal = {row[i] for i, row in enumerate(rows)}
    return width > 5 or len(entries) == 2 or len(diagonal) == 1 or has_fractions


def _is_a_matrix_with_any_labels(sample: Sample) -> bool:
    rows = [row.cells for row in sample.rows if len(row.cells) > 1]
    rows = [row[:-1] for row in rows] if not any(row[-1] for row in rows) else rows
    if len(rows) < 3:
        return _is_matrix(rows, is_whole=True)
    top, *body = rows
    labels = [row[0] for row in body]
    has_header = top == list(map(str, range(len(top)))) or not all(map(cells.is_value, top))
    may_be_labels = (has_header or len(top) > 4) and len(set(labels)) == len(labels)
    if may_be_labels and labels in (top[1 : len(rows)], top[: len(body)]):
        return len(body) < len(body[0]) > 2
    forms = [rows, [row[1:] for row in rows] * (len(top) == len(rows) + 1 > 4)]
    forms += [body * (has_header and len(body) > 2)]
    return any(_is_matrix(form, is_whole=sample.is_whole) for form in forms)


def _are_lists(rows: Rows) -> bool:
    """As "a: b c" is, or "a<tab>b,c", or rows of nodes that differ in length."""
    heads = {row[0] for row in rows}
    if len(heads) == len(rows) > 1:
        parts = [re.findall(r"[^\s,;|\[\]']+", row[1]) for row in rows if len(row) == 2]
        listed = [part for each in parts if len(each) > 1 for part in each]
        is_marked = all(row[0].endswith(":") or row[1:2] == ["->"] for row in rows)
        if is_marked or (len(listed) > 2 and heads.issuperset(listed)):
            return True
    widths, later = set(map(len, rows)), [cell for row in rows for cell in row[2:]]
    if len(widths) < 2 or not all(all(row) and len(set(row[1:])) == len(row) - 1 for row in rows):
        return False
    nodes = {cell for row in rows for cell in row[:2]}
    are_few_weights = max(widths) == 3 and 4 * len(set(later)) <= len(later)
    are_nodes = 2 * sum(cell in nodes for cell in later) > len(later) and not are_few_weights
    return are_nodes or (len(widths) > 2 and all(cell.isdecimal() for row in rows for cell in row))


def _are_nodes_with_values(rows: Rows) -> bool:
    seconds = [row[1] for row in rows if len(row) == 2 and not cells.is_value(row[0])]
    are_weights = len(seconds) == len(rows) and all(re.fullmatch(r"\d+\.\d+", s) for s in seconds)
    return len(rows) > 1 and (are_weights or "{}" in seconds)


def _shape(sample: Sample) -> str | None:
    rows = [row.trimmed for row in sample.rows]
    if len(rows) > 1 and _OF_NODES.fullmatch(",".join(rows[0][:2])):
        return "a table of nodes; pass it as nodes= (--node-data), beside its edges"
    if rows and all(re.match(r"[(\[]+[^)\]]*$", row[0]) for row in rows):
        return "printed lists or tuples; remove the brackets"
    if rows and all(len(row) > 5 and re.fullmatch(r"[^\W\d]+\.", row[-1]) for row in rows):
        return "prose"
    if len(rows) > 3 and rows[0][0] == str(len(rows) - 1) and len(set(map(len, rows[1:]))) > 1:
        return "METIS, whose first row counts the rest; convert it"
    if _are_nodes_with_values(rows):
        return "a node and a value on each line, as in LGL or a multi-line list; convert it"
    is_konect = any(re.match(rb"%\s*a?sym\s", line.text) for line in sample.comments[:1])
    if not is_konect and (_are_lists(rows) or (len(rows) > 3 and _are_lists(rows[1:]))):
        return (
            "lists of neighbours; if each starts with its node, pass format='adjlist' "
            "(--input-format adjlist); if it is METIS, convert it; if names hold spaces, quote them"
        )
    if _is_a_matrix_with_any_labels(sample):
        return (
            "a matrix; load it with numpy.loadtxt, and pass that to Graph.from_scipy, or, if it "
            "has two rows of ends, pass its transpose to Graph.from_edges"
        )
    return None


def refuse_other_shapes(sample: Sample) -> None:
    if shape := _shape(sample):
        raise GraphFormatError(
            f"it looks like {shape}. If it is an edge list, name its ends, as with "
            "source=0, target=1 (--source 0 --target 1)"
        )


def refuse_sizes(ends: Array, first_row: list[str], is_odd: bool) -> None:
    """Many programs start an edge list with its sizes, as "nodes edges" or "nodes nodes edges".

    `ends` has a pair of integers for each row. The first row `is_odd` if none other is as wide.
    """
    if len(ends) < 3 or len(first_row) not in (2, 3) or not all(map(str.isdecimal, first_row)):
        return
    nodes, *middle, edges = (int(cell[:30]) for cell in first_row)
    if middle not in ([], [nodes]) or not (edges == len(ends) - 1 or (middle and is_odd)):
        return
    # In a small graph a first edge has such ends by chance.
    counts_from_0 = edges >= 3 and ends[1:].max() == nodes - 1 and ends[1:].min() == 0
    is_no_chance = is_odd or middle or edges >= min(max(nodes, 3), 10) or counts_from_0
    if is_no_chance and ends[1:].max() <= nodes and ends.min() >= 0:
        raise GraphFormatError(
            f"the first row, {' '.join(first_row)!r}, looks like the numbers of nodes and of "
            "edges; if edges follow, start it with #, and if it is METIS, convert it. If it is "
            "an edge, pass header=False (--no-header)"
        )
