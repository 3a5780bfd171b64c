"""What only the whole of a table shows: that it may not mean what it was read as."""

from __future__ import annotations

import re

import numpy as np

from pefp._native.host import Labels
from pefp._native.text import TableParser
from pefp.base.arrays import Array
from pefp.base.cells import MISSING
from pefp.errors import GraphFormatError
from pefp.io import cells
from pefp.io.options import ReadOptions
from pefp.io.tables.column_names import CHOOSE_COLUMNS
from pefp.io.tables.header import SAY_HEADER
from pefp.io.tables.layout import Layout
from pefp.io.tables.sample import SPACES
from pefp.model.edge_table import EdgeTable


def refuse_doubtful_comment(parser: TableParser, options: ReadOptions, row_kind: str) -> None:
    if parser.comment_like_a_row and options.comments is None:
        raise GraphFormatError(
            f"line {parser.comment_like_a_row}: this could be a comment or {row_kind}; say which "
            "marks start a comment with comments= (--comments), or give '' for none"
        )


def refuse_doubtful_names(
    parser: TableParser,
    layout: Layout,
    options: ReadOptions,
    labels: Labels,
    from_nodes: Array,
    to_nodes: Array,
) -> None:
    """What is plain among numbers can be ambiguous among names."""
    refuse_doubtful_comment(parser, options, "an edge")
    if parser.short_row and layout.delimiter == SPACES and options.delimiter is None:
        raise GraphFormatError(
            f"line {parser.short_row}: this row has fewer cells than others, so some names may "
            "hold spaces; quote them, or confirm with delimiter=' ' (--delimiter ' ')"
        )
    if layout.first_row_is_doubtful and _starts_like_a_header(labels, from_nodes, to_nodes):
        u, v = labels[int(from_nodes[0])], labels[int(to_nodes[0])]
        raise GraphFormatError(
            f"the first row, {u!r} and {v!r}, could be a "
            f"header or an edge, since neither name occurs again; {SAY_HEADER}"
        )


def _starts_like_a_header(labels: Labels, from_nodes: Array, to_nodes: Array) -> bool:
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


def check_for_sizes(ends: Array, first_row: list[str], is_odd: bool) -> None:
    """Many programs start an edge list with its sizes, as "nodes edges" or "nodes nodes edges".

    `ends` has a pair of integers for each row. The first row `is_odd` if none other is as wide.
    """
    if len(ends) < 3 or not 2 <= len(first_row) <= 3 or not all(map(str.isdecimal, first_row)):
        return
    nodes, *_, edges = sizes = [int(cell[:30]) for cell in first_row]
    is_square = len(sizes) == 3 and sizes[1] == nodes
    if len(sizes) == 3 and not is_square:
        return
    is_counted = edges == len(ends) - 1
    if not (is_counted or (is_square and is_odd)) or ends[1:].max() > nodes or ends.min() < 0:
        return
    # In a small graph a first edge has such ends by chance, unless its source is no other node.
    counts_from_0 = edges >= 3 and ends[1:].max() == nodes - 1 and ends[1:].min() == 0
    if is_odd or is_square or edges > nodes or edges >= 10 or counts_from_0:
        raise GraphFormatError(
            f"the first row, {' '.join(first_row)!r}, looks like the numbers of nodes and of "
            "edges; if so, start it with #, and if it is an edge, pass header=False (--no-header)"
        )


def refuse_doubtful_ends(table: EdgeTable, names: list[str]) -> None:
    """As in "time source target", or triples whose relations are numbered."""
    if len(names) < 3 or names[2] not in table.edge_data or not table.num_edges:
        return
    third = table.edge_data[names[2]]
    if third.dtype.kind != "i" or not isinstance(table.labels[0], int):
        return
    sources, targets = np.zeros((2, len(table.labels)), bool)
    sources[table.from_nodes] = targets[table.to_nodes] = True
    shared = np.count_nonzero(sources & targets) / len(table.labels)
    if shared > 0.2:
        return
    values = np.unique(third)
    columns = [table.labels[np.flatnonzero(is_end)] for is_end in (sources, targets)]
    first_top, second_top, third_top = (float(each.max()) for each in (*columns, values))
    spans_the_sources = 10 * second_top < first_top and abs(third_top - first_top) < first_top / 20
    if len(values) == len(third):  # Ids or times, for nodes would recur.
        return
    for position, column in enumerate(columns):
        common = len(np.intersect1d(column, values, assume_unique=True))
        is_alike = common / (len(column) + len(values) - common) > max(0.5, 4 * shared)
        if common >= 20 and (is_alike or (position == 0 and spans_the_sources)):
            raise GraphFormatError(
                f"columns 0 and 1 may not be the ends, since {position} and 2 have far more "
                f"values in common; {CHOOSE_COLUMNS}"
            )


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
