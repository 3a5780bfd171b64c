"""What only the whole of a table shows: that it may not mean what it was read as."""

from __future__ import annotations

import re

import numpy as np

from pefp._native.text import TableParser
from pefp.base.cells import MISSING
from pefp.errors import GraphFormatError
from pefp.io import cells
from pefp.io.options import ReadOptions
from pefp.io.tables.header import SAY_HEADER
from pefp.io.tables.layout import Layout
from pefp.io.tables.sample import SPACES
from pefp.model.edge_table import EdgeTable


def refuse_doubtful_comment(
    parser: TableParser, layout: Layout, options: ReadOptions, *, are_names: bool
) -> None:
    """Where every row starts with a node's number, "#5 6" is an edge that was set aside."""
    starts_with_a_number = not are_names and 0 in (layout.source, layout.target)
    if parser.comment_like_a_row and options.comments is None and not starts_with_a_number:
        kind = "a node" if layout.source == layout.target else "an edge"
        raise GraphFormatError(
            f"line {parser.comment_like_a_row}: this could be a comment or {kind}; say which "
            "marks start a comment with comments= (--comments), or give '' for none"
        )


def refuse_doubtful_names(
    parser: TableParser, layout: Layout, options: ReadOptions, table: EdgeTable
) -> None:
    """What is plain among numbers can be ambiguous among names."""
    if parser.short_row and layout.delimiter == SPACES and options.delimiter is None:
        raise GraphFormatError(
            f"line {parser.short_row}: this row has fewer cells than others, so some names may "
            "hold spaces; quote them, or confirm with delimiter=' ' (--delimiter ' ')"
        )
    if layout.first_row_is_doubtful and _starts_like_a_header(table):
        raise GraphFormatError(
            f"the first row, {table.labels[0]!r} and {table.labels[1]!r}, could be a "
            f"header or an edge, since neither name occurs again; {SAY_HEADER}"
        )


def _starts_like_a_header(table: EdgeTable) -> bool:
    labels, from_nodes, to_nodes = table.labels, table.from_nodes, table.to_nodes
    first = labels[:2]
    if len(from_nodes) < 3 or len(labels) == 2 * len(from_nodes) or from_nodes[0] == to_nodes[0]:
        return False
    if min(from_nodes[1:].min(), to_nodes[1:].min()) < 2:
        return False
    if any(cells.is_value(name) or name in MISSING for name in first):
        return False
    # Names cut to one pattern, such as "acct17" or "LHR", are plainly of a kind with the rest.
    others = labels[2:1000]
    numbered = {re.sub(r"\d+", "0", name) for name in others}
    if all(re.sub(r"\d+", "0", name) in numbered for name in first):
        return False
    return len({(len(name), name.isupper()) for name in first + others}) > 1


def refuse_a_total(table: EdgeTable, layout: Layout) -> None:
    """A spreadsheet's last row may add up every column of numbers, the ends among them."""
    first = table.edge_data.get(layout.names[0])
    if first is None:
        ends = table.from_nodes if layout.source == 0 else table.to_nodes
        first = np.array([table.labels[int(node)] for node in ends[-2:]], object)
    above, last = map(str, first[-2:]) if len(first) > 1 else ("", "")
    if last.lower() in ("total", "sum") and cells.is_value(above):
        raise GraphFormatError(f"the last row starts with {last!r}; remove it, or start it with #")


def refuse_mixed_id_spaces(table: EdgeTable, layout: Layout) -> None:
    """In Neo4j's files, 1 under :START_ID(Person) is not the 1 under :END_ID(Movie)."""
    names = [layout.names[end] for end in (layout.source, layout.target)]
    spaces = {match[1] for name in names if (match := re.search(r"(?i)_id\((.*)\)", name))}
    if len(spaces) == 2 and len(both := np.intersect1d(table.from_nodes, table.to_nodes)):
        label = table.labels[int(both[0])]
        raise GraphFormatError(
            f"{names[0]!r} and {names[1]!r} are two spaces of ids, so {label!r} "
            "names two different nodes; give the ids of each a prefix. To take them for one node, "
            "name the ends with source= and target= (--source and --target)"
        )
