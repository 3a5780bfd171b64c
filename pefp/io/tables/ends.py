"""The rule for a table's ends: by their names, or else the first two if the data agrees."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pefp.base.cells import MISSING
from pefp.errors import GraphFormatError
from pefp.io import cells
from pefp.io.options import ReadOptions
from pefp.io.tables.column_names import is_quality, pairs_among, usual_ends
from pefp.model.edge_table import EdgeTable, positions_of

CHOOSE_ENDS = "choose them with source= and target= (--source and --target)"
_ROW_NUMBER = re.compile(r"(?i)index|row|no\.?|(?:\w*(?:tx|txn|edge|transaction|payment)_?)?id")
_AS_LISTS = "If each row lists a node's neighbours, pass format='adjlist' (--input-format adjlist)"

Rows = Sequence[Sequence[str]]


class Ends(NamedTuple):
    """Each is a column, or several to join."""

    source: list[int]
    target: list[int]
    are_assumed: bool = False  # Neither the user nor names such as "from" and "to" said so.


def _which(names: Sequence[str], cause: str) -> GraphFormatError:
    return GraphFormatError(
        f"which two of the columns {list(names)} are the ends? {cause}; {CHOOSE_ENDS}"
    )


def choose_ends(names: Sequence[str], rows: Rows, options: ReadOptions) -> Ends:
    """`rows` are the first few. Columns without a header are named by their positions."""
    found = usual_ends(names)
    if options.chooses_ends or all(found) or (len(names) == 2 and any(found)):
        return _as_told(names, found, options)
    are_named = not all(map(str.isdecimal, names[:2]))
    first = int(are_named and len(names) > 2 and names[0].lower() in ("0", "unnamed: 0"))  # Index.
    pairs = pairs_among(names)
    if len(names) < 2:
        raise _which(names, "There is only one")
    if len(names) - first == 2 or (first, first + 1) in pairs:
        return Ends([first], [first + 1], True)
    doubt = _doubt(names[first:], [row[first:] for row in rows], are_named=are_named)
    if not pairs and not doubt:
        return Ends([first], [first + 1], True)
    # A name that repeats, as in "From Bank,Account,To Bank,Account", makes one more pair.
    has_repeats = any(re.sub(r"[._]\d+$", "", name) in set(names) - {name} for name in names)
    if len(pairs) == 1 and not has_repeats and (doubt or min(pairs[0]) < first + 2):
        return Ends([pairs[0][0]], [pairs[0][1]], True)
    shown = names if are_named else [f"{i}: {cell}" for i, cell in enumerate(rows[0])]
    raise _which(shown, "More than one pair could be" if pairs else doubt)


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


def _doubt(names: Sequence[str], rows: Rows, *, are_named: bool) -> str:
    """Why the first two columns may not be the ends. Empty if they are."""
    if _ROW_NUMBER.fullmatch(names[0][:200]) or any(map(is_quality, names[:2])):
        return "The first two are not both named as nodes are"
    columns = [{row[i] for row in rows if i < len(row)} - MISSING for i in range(len(names))[:50]]
    are_words = [2 * sum(map(cells.is_value, column)) < len(column) for column in columns]
    shared = len(columns[0] & columns[1])
    for i, j in itertools.combinations(np.flatnonzero(are_words).tolist(), 2):
        # Later columns may share as much by chance, as two of currencies do.
        if j > 1 and (common := len(columns[i] & columns[j])) and common + (i < 2) > shared:
            return f"{names[i]!r} and {names[j]!r} share names, as ends or triples do. {_AS_LISTS}"
    if shared or not rows:
        return ""
    are_ids = [
        words or all(type(cells.label_of(cell)) is int or cell.isdecimal() for cell in column)
        for words, column in zip(are_words, columns, strict=True)
    ]
    rivals = [i for i in range(2, len(columns)) if are_ids[i] and not is_quality(names[i])]
    # A relation between the ends, as in "a binds b", has fewer values than the end after it.
    may_be_triples = are_words[2] and 4 * len(columns[2]) > len(columns[1])
    are_alike = are_words[0] == are_words[1] and all(are_ids[:2])
    is_plain = are_alike and not (rivals if are_named else may_be_triples and not _has_dicts(rows))
    if is_plain:
        return ""
    return "The first two share no node" + ", as in triples" * are_words[1]


def _has_dicts(rows: Rows) -> bool:
    """networkx writes an edge's attributes as a dict."""
    return "".join(rows[0][2:3]).startswith("{")


def check_third_column(table: EdgeTable, names: Sequence[str]) -> None:
    """Small weights are nodes' numbers too, so only a whole table shows that numbers are nodes."""
    third = table.edge_data.get("".join(names[2:3]))
    if third is None or third.dtype.kind != "i" or len(third) < 5 or is_quality(names[2]):
        return
    if table.labels._integers is None:
        return
    sources, targets = np.zeros((2, len(table.labels)), bool)
    sources[table.from_nodes] = targets[table.to_nodes] = True
    shared = np.count_nonzero(sources & targets) / len(table.labels)
    has_a_row_for_each = np.count_nonzero(sources) == len(third)
    if shared > 0.2 and not has_a_row_for_each:
        return
    labels, values = np.asarray(table.labels), np.unique(third)
    for end, is_end in ((table.from_nodes, sources), (table.to_nodes, targets)):
        common = len(np.intersect1d(labels[is_end], values, assume_unique=True))
        overlap = common / (np.count_nonzero(is_end) + len(values) - common)
        follows_a_relation = 10 * np.count_nonzero(targets) < min(len(values), sources.sum())
        # Values that never recur are ids or times.
        is_an_end = common >= 20 and len(values) < len(third) and overlap > 4 * shared
        is_an_end = is_an_end and (overlap > 0.5 or follows_a_relation)
        are_neighbours = has_a_row_for_each and common == len(values) > len(third) / 2
        if is_an_end or (are_neighbours and not (labels[end] == third).any()):
            raise _which(names, f"The third holds nodes too, as in triples. {_AS_LISTS}")
