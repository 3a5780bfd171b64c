"""The rule for a table's ends: by their names, or else the first two if the data agrees."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pefp.base.cells import MISSING
from pefp.errors import GraphFormatError
from pefp.io import cells
from pefp.io.options import ReadOptions
from pefp.io.tables.column_names import is_quality, is_row_number, pairs_among, usual_ends
from pefp.model.edge_table import EdgeTable, positions_of

_AS_TRIPLES = "For triples, pass source=0, target=2"
_AS_LISTS = "for lists of neighbours, format='adjlist' (--input-format adjlist)"

Rows = Sequence[Sequence[str]]


class Ends(NamedTuple):
    """Each is a column, or several to join."""

    source: list[int]
    target: list[int]
    are_assumed: bool = False  # Neither the user nor names such as "from" and "to" said so.


class _Column(NamedTuple):
    name: str
    values: set[str]  # In the first rows.
    are_words: bool
    may_be_nodes: bool


def _column(name: str, values: set[str]) -> _Column:
    are_words = 2 * sum(map(cells.is_value, values)) < len(values)
    are_ids = are_words or all(type(cells.label_of(v)) is int or v.isdecimal() for v in values)
    return _Column(name, values, are_words, are_ids and not is_quality(name))


def _which(names: Sequence[str], cause: str) -> GraphFormatError:
    return GraphFormatError(
        f"which two of the columns {list(names)} are the ends? {cause}; "
        "choose them with source= and target= (--source and --target)"
    )


def choose_ends(names: Sequence[str], rows: Rows, options: ReadOptions) -> Ends:
    """`rows` are the first few. Columns without a header are named by their positions."""
    found = usual_ends(names)
    if options.chooses_ends or all(found) or (len(names) == 2 and any(found)):
        return _as_told(names, found, options)
    if len(names) < 2:
        raise _which(names, "There is only one")
    are_named = not all(map(str.isdecimal, names[:2]))
    first = int(are_named and len(names) > 2 and names[0].lower() in ("0", "unnamed: 0"))  # Index.
    pairs = pairs_among(names)
    if (first + 1, first) in pairs:
        return Ends([first + 1], [first], True)
    if (first, first + 1) in pairs or len(names) - first == 2:
        return Ends([first], [first + 1], True)
    columns = [
        _column(name, {row[i] for row in rows if i < len(row)} - MISSING)
        for i, name in enumerate(names[:50])
    ]
    likely = [pair for pair in pairs if max(pair) < 50 and _is_unrivalled(pair, columns)]
    if len(likely) == 1:
        return Ends([likely[0][0]], [likely[0][1]], True)
    doubt = _doubt(columns[first:], rows, are_named=are_named)
    splits_a_pair = any(min(pair) < first + 2 for pair in pairs)
    if likely or splits_a_pair or first in found[1] or first + 1 in found[0]:
        doubt = "Their names leave it in doubt"
    if doubt:
        raise _which(names if are_named else [f"{i}: {c}" for i, c in enumerate(rows[0])], doubt)
    return Ends([first], [first + 1], True)


def _as_told(names: Sequence[str], found: Sequence[list[int]], options: ReadOptions) -> Ends:
    ends = []
    for chosen, usual in zip((options.source, options.target), found, strict=True):
        if chosen is None and len(usual) > 1:
            raise _which(names, " and ".join(repr(names[i]) for i in usual) + " could each be one")
        ends.append(usual if chosen is None else positions_of(chosen, names))
    if len(names) == 2:  # The other end is the other column.
        ends = [end or [1 - other[0]] for end, other in (ends, ends[::-1])]
    if not all(ends) or ends[0] == ends[1]:
        raise _which(names, "Only one is known")
    return Ends(ends[0], ends[1])


def _is_unrivalled(pair: tuple[int, int], columns: list[_Column]) -> bool:
    """from_ccy and to_ccy form a pair too, but two other columns vary as much, or share more."""
    a, b = (columns[i] for i in pair)
    others = [c for i, c in enumerate(columns) if i not in pair and not is_row_number(c.name)]
    least, shared = min(len(a.values), len(b.values)), len(a.values & b.values)
    has_rivals = any(
        2 * min(len(x), len(y)) >= least or len(x & y) > shared
        for x, y in itertools.combinations((c.values for c in others if c.may_be_nodes), 2)
    )
    return a.may_be_nodes and b.may_be_nodes and not has_rivals


def _doubt(columns: list[_Column], rows: Rows, *, are_named: bool) -> str:
    """Why the first two columns may not be the ends. Empty if they are."""
    first, second, third, *_ = columns
    if is_row_number(first.name) or is_quality(first.name) or is_quality(second.name):
        return "The first two are not both named as nodes are"
    shared = len(first.values & second.values)
    of_words = [i for i, column in enumerate(columns) if column.are_words and column.may_be_nodes]
    for i, j in itertools.combinations(of_words, 2):
        common = len(columns[i].values & columns[j].values)
        # Later columns may share as much by chance, as two of currencies do.
        if j > 1 and common and common + (i < 2) > shared:
            advice = f". {_AS_TRIPLES}, and {_AS_LISTS}" * ((i, j) == (0, 2))
            return f"{columns[i].name!r} and {columns[j].name!r} share names{advice}"
    if shared or not rows:
        return ""
    if are_named:
        has_rival = any(column.may_be_nodes for column in columns[2:])
    else:  # The relation of a triple has fewer values than its ends. networkx writes a dict third.
        sizes = [len(column.values) for column in columns]
        is_a_kind = sizes[2] < sizes[1] > max(2, sizes[0] / 2) or "{" in "".join(rows[0][2:3])
        has_rival = third.are_words and not is_a_kind
    are_alike = first.are_words == second.are_words and first.may_be_nodes and second.may_be_nodes
    if are_alike and not has_rival:
        return ""
    return "The first two share no node" + f". {_AS_TRIPLES}" * second.are_words


def check_third_column(table: EdgeTable, names: Sequence[str]) -> None:
    """Small weights are nodes' numbers too, so only a whole table shows that numbers are nodes."""
    third = table.edge_data.get("".join(names[2:3]))
    if third is None or third.dtype.kind != "i" or len(third) < 5 or is_quality(names[2]):
        return
    if table.labels._integers is None:
        return
    sources, targets = np.zeros((2, len(table.labels)), bool)
    sources[table.from_nodes] = targets[table.to_nodes] = True
    numbers_the_rows = np.count_nonzero(sources) == len(third)
    shared = 0 if numbers_the_rows else np.count_nonzero(sources & targets) / len(table.labels)
    if shared > 0.2:
        return
    labels, values = np.asarray(table.labels), np.unique(third)
    follows_a_relation = 10 * np.count_nonzero(targets) < min(len(values), sources.sum())
    for end, is_end in ((table.from_nodes, sources), (table.to_nodes, targets)):
        common = len(np.intersect1d(labels[is_end], values, assume_unique=True))
        overlap = common / (np.count_nonzero(is_end) + len(values) - common)
        recur = common >= 20 and len(values) < len(third)  # Ids and times do not.
        is_an_end = recur and overlap > max(4 * shared, 0 if follows_a_relation else 0.5)
        are_neighbours = numbers_the_rows and common == len(values) > len(third) / 2
        if is_an_end or (are_neighbours and not (labels[end] == third).any()):
            raise _which(names, f"The third holds nodes too. {_AS_TRIPLES}, and {_AS_LISTS}")
