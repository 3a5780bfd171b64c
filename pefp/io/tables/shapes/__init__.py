"""Text that splits into rows and cells as an edge list does, but means something else.

Each check gives what the text looks like and what to do, or None. None of them may object to an
ordinary edge list, so each looks for something that an edge list has only by rare chance.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from pefp.base.warn import warn
from pefp.errors import GraphFormatError
from pefp.io import cells
from pefp.io.options import ReadOptions
from pefp.io.tables.column_names import CONFIRM_ENDS, are_twins
from pefp.io.tables.layout import Layout, layout_of
from pefp.io.tables.sample import SPACES, Sample

Rows = list[list[str]]

_TRIPLES = "source=0, target=2 (--source 0 --target 2)"
_WIDEST_TRIPLES = 6  # A weight, times or a source may follow.
_VERB = re.compile(
    r"[a-z]+(?:s|ed)|[a-z]+(?:[A-Z][a-z]*)+"
    r"|[A-Za-z_ -]+[ _-](?i:of|to|in|by|with|at)|(?i:is|has)[ _-]?[A-Za-z_ -]+|p[pd]"
)


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 19


def _all_counts(rows: Sequence[Sequence[str]]) -> bool:
    return all(_is_count(cell) for row in rows for cell in row)


def _are_values(texts: set[str]) -> bool:
    return 2 * sum(map(cells.is_value, texts)) >= len(texts - cells.MISSING)


def _are_distinct(values: Sequence[object]) -> bool:
    return len(set(values)) == len(values)


def _dimacs(sample: Sample, rows: Rows) -> str | None:
    lines = (line.text.split() for line in sample.lines)
    first = next((words for words in lines if words and words[0] != b"c"), [])
    if len(first) != 4 or first[0] != b"p" or not (first[2].isdigit() and first[3].isdigit()):
        return None
    return (
        "it looks like a DIMACS file; to read its 'a' or 'e' lines as edges, pass comments='cpn', "
        "source=1, target=2 (--comments cpn --source 1 --target 2), and for 'e' lines "
        "directed=False (--no-directed)"
    )


def _metis(sample: Sample, rows: Rows) -> str | None:
    """After a line of sizes, line i has the neighbours of node i, and each of them has i."""
    lines = [line.text.decode(errors="replace").split() for line in sample.lines]
    if not lines or not 2 <= len(lines[0]) <= 4 or not _all_counts(lines[:1]):
        return None
    header, *lines = lines
    nodes, edges = map(int, header[:2])
    has_sizes, has_weights, has_edge_weights = (
        digit == "1" for digit in "".join(header[2:3]).zfill(3)[-3:]
    )
    start = has_sizes + has_weights * (int(header[3]) if len(header) == 4 else 1)
    listed = [line[start :: 1 + has_edge_weights] for line in lines]
    if not _all_counts(listed) or any(listed[nodes:]):
        return None
    arcs = [(u, int(v)) for u, line in enumerate(listed, 1) for v in line]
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


def _is_matrix(rows: Rows, *, is_whole: bool) -> bool:
    width = len(rows[0]) if rows else 0
    if width < 3 or len(rows) < 3 or any(len(row) != width for row in rows):
        return False
    entries = {cell for row in rows for cell in row}
    if not all(map(cells.is_number, entries - cells.MISSING)):
        return False
    zeros = {cell for cell in entries if not cell.strip("0.,eE+-") or cell in cells.MISSING}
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
        or (width > 3 and (is_sparse or has_fractions))
        or width >= 8
    )


def _matrix(sample: Sample, rows: Rows) -> str | None:
    rows = [row.cells for row in sample.rows]  # An empty cell may be a zero.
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
    is_labelled &= _are_distinct(row_labels) and len(body) < len(body[0])
    is_labelled &= _are_values({cell for row in entries for cell in row})
    has_header = not any(map(cells.is_value, top)) or top == list(map(str, range(len(top))))
    has_row_labels = not any(map(cells.is_value, row_labels))
    if len(top) > 3 and len(rows) > 3:  # Labels that are numbers show only in a square remainder.
        is_square = len(body) == len(top) or (not sample.is_whole and len(body) < len(top))
        has_header |= is_square and _are_distinct(top)
        has_row_labels |= len(rows) == len(top) - 1 and _are_distinct(row_labels)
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


def _lists_in_one_cell(rows: Rows) -> bool:
    """As in "a<tab>b,c,d"."""
    lists = [row[1] for row in rows if len(row) == 2]
    heads = {row[0] for row in rows}
    parts = [re.findall(r"[^\s,;|\[\]']+", cell) for cell in lists if cell not in heads]
    several = [part for part in parts if len(part) > 1]
    if not several or any(len(row) > 2 for row in rows):
        return False
    known = sum(name in heads for part in several for name in part)
    return 2 * known > sum(map(len, several)) or (
        _all_counts(parts[1:]) and _all_counts([list(heads - {rows[0][0]})]) and len(several) > 1
    )


def _lists_in_many_cells(rows: Rows, *, is_whole: bool) -> bool:
    later = [cell for row in rows for cell in row[2:]]
    if not later or len(rows) < 2 or not all(all(row) and _are_distinct(row[1:]) for row in rows):
        return False
    heads = {row[0] for row in rows}
    nodes = heads | {row[1] for row in rows if len(row) > 1}
    widths = set(map(len, rows))
    if len(widths) > 1:
        has_lone_nodes = 1 in widths and _all_counts(rows)
        is_known = 2 * sum(cell in nodes for cell in later) > len(later)
        are_alike = set(map(_outline, later)) <= set(map(_outline, nodes))
        if max(widths) == 3 and 4 * len(set(later)) <= len(later):
            return False  # A few weights, of which some are missing.
        return is_known or has_lone_nodes or (max(widths) > 4 and len(widths) > 2 and are_alike)
    # Every node has as many neighbours, as in a ring or among nearest neighbours.
    if not all(map(_are_distinct, rows)):
        return False
    if is_whole:
        arcs = {(row[0], cell) for row in rows for cell in row[1:]}
        is_mutual = all((v, u) in arcs for u, v in arcs)
        is_many = len(later) >= 8 or not _all_counts(rows)
        return nodes.union(later) <= heads and len(rows) > 3 and (is_mutual or is_many)
    if not _all_counts(rows) or len(rows[0]) < 4:
        return False
    greatest = [max(map(int, column)) for column in zip(*rows, strict=True)]
    return max(greatest[1:]) < 1.5 * min(greatest[1:])


def _adjacency_list(sample: Sample, rows: Rows) -> str | None:
    heads = [row[0] for row in rows]
    is_declared = any(re.match(rb"%\s*a?sym\s", line.text) for line in sample.comments[:1])
    # Naming the delimiter is how users confirm that rows of names may differ in length.
    may_hold_spaces = sample.delimiter == SPACES and not _all_counts(rows)
    is_confirmed = may_hold_spaces and sample.is_delimiter_given
    if not rows or is_declared or is_confirmed or not _are_distinct(heads):
        return None
    has_colons = all(re.match(rb"\s*[^\s:]+ ?:(?:\s|$)", row.line.text) for row in sample.rows)
    if not (
        has_colons
        or _lists_in_one_cell(rows)
        or _lists_in_many_cells(rows, is_whole=sample.is_whole)
        or (len(rows) > 3 and _lists_in_many_cells(rows[1:], is_whole=sample.is_whole))
    ):
        return None
    return (
        "it looks like an adjacency list, with a node and then all its neighbours on each line; "
        "pass format='adjlist' (--input-format adjlist)"
    ) + ". If names hold spaces, quote them, or give the delimiter (--delimiter)" * may_hold_spaces


def _table_of_nodes(sample: Sample, rows: Rows) -> str | None:
    names = [name.lower() for name in rows[0][:2]] if rows else []
    if len(rows) > 1 and names in (["id", "label"], ["id", "name"], ["~id", "~label"]):
        return "it looks like a table of nodes; pass it as nodes= (--node-data), beside its edges"
    return None


def _trivial_graph_format(sample: Sample, rows: Rows) -> str | None:
    """Nodes, a line with a lone #, and edges."""
    numbers = [line.number for line in sample.lines]
    breaks = [i for i in range(1, len(numbers)) if numbers[i] != numbers[i - 1] + 1]
    if len(breaks) != 1 or sample.delimiter != SPACES:
        return None
    nodes, edges = (
        [words for line in lines if (words := line.text.split())]
        for lines in (sample.lines[: breaks[0]], sample.lines[breaks[0] :])
    )
    gap = sample.lines[breaks[0]]
    gap_size = gap.end - len(gap.text) - sample.lines[breaks[0] - 1].end
    ids = {words[0] for words in nodes}
    if gap_size > 3 or len(ids) < len(nodes) or not edges:
        return None
    if any(word in ids for words in nodes for word in words[1:2]):
        return None
    if not all(ids.issuperset(words[:2]) for words in edges):
        return None
    return "it looks like Trivial Graph Format; keep only the edges, which follow the line with #"


def _prefix(name: str) -> str:
    """What names from one series share, as "Q" for "Q42"; empty for a name without digits."""
    match = re.match(r"\D*\d", name)
    return match[0][:-1] + "0" if match else ""


def _outline(name: str) -> str:
    """ "A:0" for "GENE:42"."""
    for letters, mark in ((r"[A-Z]+", "A"), (r"[a-z]+", "a"), (r"\d+", "0")):
        name = re.sub(letters, mark, name)
    return name


def _sign_of_triples(sample: Sample) -> float:
    """Above 0 if the second column is a relation, below if it is an end, and 0 if nothing tells."""
    rows = [row.cells for row in sample.rows if len(row.cells) > 2 and all(row.cells[:3])]
    if 2 * len(rows) <= len(sample.rows):
        return -1
    first, second, third = ({row[i] for row in rows} for i in range(3))
    if _are_values(second) or any(name.startswith("{") for name in third):
        return -1
    if _are_values(third):
        has_numbered_nodes = _all_counts([list(first - {rows[0][0]}), list(third - {rows[0][2]})])
        return 1 if has_numbered_nodes and first & third else -1

    def share(names: set[str], key: Callable[[str], str]) -> float:
        known = set(map(key, first))
        return sum(key(name) in known for name in names) / len(names)

    def verbs(names: set[str]) -> float:
        return sum(bool(_VERB.fullmatch(name[:100])) for name in names) / len(names)

    if first & second and share(second, str) > share(third, str) / 10:
        return -1
    # Each sign is above 0 if the third column is more like the nodes, or the second like relations.
    more_values = (len(third) - len(second)) / min(len(third), len(second))
    score = (
        6 * bool(first & third)
        + 3 * (share(third, _prefix) - share(second, _prefix)) * any(map(_prefix, first))
        + 1.5 * (verbs(second) - verbs(third))
        + (share(third, _outline) - share(second, _outline))
        + min(max(more_values, -1), 1)
    )
    return score if abs(score) > 0.5 else 0


def _triples(sample: Sample, rows: Rows) -> str | None:
    if not rows or len(rows[0]) > _WIDEST_TRIPLES or _sign_of_triples(sample) <= 0:
        return None
    return f"it looks like triples, with a relation between the ends; pass {_TRIPLES}"


def _markup(sample: Sample, rows: Rows) -> str | None:
    text = b"".join(line.text for line in sample.lines[:50])
    if re.match(rb"\s*(?:<\?xml|<!--|<!DOCTYPE|<[A-Za-z][\w.-]*(?::\w+)?\s+[\w:]+=)", text):
        return (
            "it looks like XML, but is neither GraphML nor GEXF; export the graph as one of those"
        )
    return None


def _prose(sample: Sample, rows: Rows) -> str | None:
    words = [cell for row in rows for cell in row]
    common = {"the", "of", "and", "is", "this", "in", "to", "are", "for", "not"}
    found = common.intersection(word.lower() for word in words)
    if sample.delimiter != SPACES or len(words) < 5 * len(rows) or len(found) < 2:
        return None
    if 10 * sum(word.lower() in common for word in words) < len(words):
        return None
    return "it looks like prose"


_CHECKS = (_metis, _matrix, _trivial_graph_format, _table_of_nodes, _prose, _adjacency_list)


def _refuse_other_shapes(
    sample: Sample, checks: Sequence[Callable[[Sample, Rows], str | None]]
) -> None:
    rows = [row.cells for row in sample.rows]
    rows = [row[: max(i for i, cell in enumerate(row) if cell) + 1] for row in rows]
    for check in checks:
        if advice := check(sample, rows):
            raise GraphFormatError(f"{advice}. {CONFIRM_ENDS}")


def layout_of_edges(sample: Sample, options: ReadOptions) -> Layout:
    """The layout, once the table has shown that it is an edge list, or the user has said so."""
    if options.chooses_ends:
        return layout_of(sample, options)
    _refuse_other_shapes(sample, (_markup, _dimacs))
    try:
        layout = layout_of(sample, options)
    except GraphFormatError:
        _refuse_other_shapes(sample, (*_CHECKS, _triples))  # That would explain it better.
        raise
    if layout.ends_are_assumed:
        check_shape(sample, layout)
    return layout


def check_shape(sample: Sample, layout: Layout) -> None:
    """For a table whose ends only their order suggests."""
    _refuse_other_shapes(sample, _CHECKS)
    if not layout.header and not (layout.names[0] != "0" and are_twins(*layout.names[:2])):
        _refuse_other_shapes(sample, (_triples,))
        if _sign_of_triples(sample) == 0:
            warn(
                "the first two columns are taken for the ends, though they share no name; "
                f"if the second is a relation, pass {_TRIPLES}. {CONFIRM_ENDS}"
            )
