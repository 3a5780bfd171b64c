"""Lists of neighbours, in their several forms."""

from __future__ import annotations

import itertools
import re

from pefp.io import cells
from pefp.io.tables.sample import SPACES, Sample
from pefp.io.tables.shapes.common import Rows, all_counts, are_distinct, is_count, outline


def metis(sample: Sample, rows: Rows) -> str | None:
    """After a line of sizes, line i has the neighbours of node i, and each of them has i."""
    lines = [line.text.decode(errors="replace").split() for line in sample.lines]
    if not lines or not 2 <= len(lines[0]) <= 4 or not all_counts(lines[:1]):
        return None
    header, *lines = lines
    nodes, edges = map(int, header[:2])
    has_sizes, has_weights, has_edge_weights = (
        digit == "1" for digit in "".join(header[2:3]).zfill(3)[-3:]
    )
    start = has_sizes + has_weights * (int(header[3]) if len(header) == 4 else 1)
    listed = [line[start :: 1 + has_edge_weights] for line in lines]
    if not all_counts(listed) or any(listed[nodes:]):
        return None
    shift = any("0" in line for line in listed)  # Some writers number the nodes from 0.
    arcs = [(u, int(v) + shift) for u, line in enumerate(listed, 1) for v in line]
    among_lines = {(u, v) for u, v in arcs if v <= len(lines)}
    if not all(0 < v <= nodes for _, v in arcs) or any(
        u == v or (v, u) not in among_lines for u, v in among_lines
    ):
        return None
    is_ragged = len(set(map(len, lines)) - {0}) > 2
    if not (among_lines or is_ragged) or (sample.is_whole and len(arcs) not in (edges, 2 * edges)):
        return None
    return (
        "it looks like a METIS graph, whose line i lists the neighbours of node i; "
        "convert it to an edge list"
    )


def _lists_in_one_cell(rows: Rows) -> bool:
    """As in "a<tab>b,c,d"."""
    lists = [row for row in rows if len(row) == 2]
    heads = {row[0] for row in rows}
    parts = [
        re.findall(r"[^\s,;|\[\]']+", cell)
        for head, cell in lists
        if cell not in heads and not re.match(re.escape(head) + r"\b", cell)
    ]
    several = [part for part in parts if len(part) > 1]
    if not several or any(len(row) > 2 for row in rows):
        return False
    known = sum(name in heads for part in several for name in part)
    return 2 * known > sum(map(len, several)) or (
        all_counts(parts[1:]) and all_counts([list(heads - {rows[0][0]})]) and len(several) > 1
    )


def _is_mutual(rows: Rows) -> bool:
    arcs = {(row[0], cell) for row in rows for cell in row[1:]}
    return all((v, u) in arcs for u, v in arcs)


def _is_a_tree(rows: Rows) -> bool:
    """Each node but the root is listed once, above its own row; some in a later column."""
    listed_in = {cell: i for i, row in enumerate(rows) for cell in row[1:]}
    heads = [row[0] for row in rows]
    if len(rows) < 3 or set(heads[1:]) <= {row[1] for row in rows}:
        return False
    is_top_down = all(listed_in.get(head, i) < i for i, head in enumerate(heads[1:], 1))
    return is_top_down and are_distinct([heads[0], *(cell for row in rows for cell in row[1:])])


def _lists_in_many_cells(rows: Rows, *, is_whole: bool) -> bool:
    later = [cell for row in rows for cell in row[2:]]
    if not later or len(rows) < 2 or not all(all(row) and are_distinct(row[1:]) for row in rows):
        return False
    heads = {row[0] for row in rows}
    nodes = heads | {row[1] for row in rows if len(row) > 1}
    widths = set(map(len, rows))
    if len(widths) > 1:
        has_lone_nodes = 1 in widths and all_counts(rows)
        is_known = 2 * sum(cell in nodes for cell in later) > len(later)
        are_alike = set(map(outline, later)) <= set(map(outline, nodes))
        if max(widths) == 3 and 4 * len(set(later)) <= len(later):
            return False  # A few weights, of which some are missing.
        return is_known or has_lone_nodes or (len(widths) > 2 and are_alike)
    # Every node has as many neighbours, as in a ring or among nearest neighbours.
    if not all(map(are_distinct, rows)):
        return False
    if is_whole:
        # Small weights are nodes' numbers too, but they are few, and they repeat.
        is_varied = 2 * len(set(later)) > len(rows) and len(set(later)) > 9
        is_plain = is_varied or not all_counts(rows) or _is_mutual(rows)
        return _is_a_tree(rows) or (nodes.union(later) <= heads and len(rows) > 3 and is_plain)
    if not all_counts(rows) or len(rows[0]) < 4:
        return False
    greatest = [max(map(int, column)) for column in zip(*rows, strict=True)]
    return max(greatest[1:]) < 1.5 * min(greatest[1:])


def adjacency_list(sample: Sample, rows: Rows) -> str | None:
    heads = [row[0] for row in rows]
    is_declared = any(re.match(rb"%\s*a?sym\s", line.text) for line in sample.comments[:1])
    # Naming the delimiter is how users confirm that rows of names may differ in length.
    may_hold_spaces = sample.delimiter == SPACES and not all_counts(rows)
    is_confirmed = may_hold_spaces and sample.is_delimiter_given
    if not rows or is_declared or is_confirmed or not are_distinct(heads):
        return None
    lines = [row.line.text for row in sample.rows]
    has_colons = all(re.match(rb"\s*[^\s:]+ ?:(?:\s|$)", line) for line in lines)
    has_arrows = all(re.match(rb"\s*\S+ [-=]>", line) for line in lines) and any(
        re.search(rb"> *[^\s,]+,", line) for line in lines
    )
    if not (
        has_colons
        or has_arrows
        or _lists_in_one_cell(rows)
        or _lists_in_many_cells(rows, is_whole=sample.is_whole)
        or (len(rows) > 3 and _lists_in_many_cells(rows[1:], is_whole=sample.is_whole))
    ):
        return None
    return (
        "it looks like an adjacency list, with a node and then all its neighbours on each line; "
        "pass format='adjlist' (--input-format adjlist)"
    ) + ". If names hold spaces, quote them, or give the delimiter (--delimiter)" * may_hold_spaces


def has_a_line_for_each_neighbour(rows: Rows, *, is_whole: bool) -> bool:
    """As networkx's multi-line lists have: a node and its degree, then that many lines."""
    at = neighbours = 0
    while at < len(rows):
        if len(rows[at]) != 2 or not is_count(rows[at][1]):
            return False
        listed = rows[at + 1 : at + 1 + int(rows[at][1])]
        if any(len(row) > 1 and not row[1].startswith("{") for row in listed):
            return False
        has_dicts = any(len(row) > 1 for row in listed)
        neighbours += len(listed) * (has_dicts or not is_count(rows[at][0]) or len(rows) > 5)
        at += 1 + int(rows[at][1])
    return neighbours > 0 and (at == len(rows) or not is_whole)


def multiline_list(sample: Sample, rows: Rows) -> str | None:
    if has_a_line_for_each_neighbour(rows, is_whole=sample.is_whole):
        return (
            "it looks like a multi-line adjacency list; read it with networkx's "
            "read_multiline_adjlist, and use Graph.from_networkx"
        )
    # In LGL a comment names each node, and its neighbours follow with their weights.
    numbers = [line.number for line in sample.lines]
    has_breaks = any(b > a + 1 for a, b in itertools.pairwise(numbers))
    starts_with_a_name = sample.comments and re.fullmatch(rb"# \S+\s*", sample.comments[-1].text)
    if not (has_breaks and starts_with_a_name and all(len(row) <= 2 for row in rows)):
        return None
    are_weights = all(
        cells.is_number(w) and ("." in w or not is_count(row[0])) for row in rows for w in row[1:]
    )
    return "it looks like LGL; read it with igraph, and use Graph.from_igraph" * are_weights or None
