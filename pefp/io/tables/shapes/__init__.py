"""Text that splits into rows and cells as an edge list does, but means something else.

Each check gives what the text looks like and what to do, or None. Each looks for something that an
edge list has only by rare chance, and the user overrules them all by naming the ends.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pefp.errors import GraphFormatError
from pefp.io.options import ReadOptions
from pefp.io.tables.column_names import CONFIRM_ENDS, are_twins
from pefp.io.tables.layout import Layout, layout_of
from pefp.io.tables.sample import Sample
from pefp.io.tables.shapes.common import Rows
from pefp.io.tables.shapes.lists import adjacency_list, metis, multiline_list
from pefp.io.tables.shapes.matrices import matrix
from pefp.io.tables.shapes.others import (
    dimacs,
    markup,
    printed_pairs,
    prose,
    table_of_nodes,
    trivial_graph_format,
)
from pefp.io.tables.shapes.triples import ENDS_OF_TRIPLES, sign_of_triples, triples

_CHECKS = (
    metis,
    matrix,
    trivial_graph_format,
    table_of_nodes,
    prose,
    multiline_list,
    adjacency_list,
)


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
    _refuse_other_shapes(sample, (markup, dimacs, printed_pairs))
    try:
        layout = layout_of(sample, options)
    except GraphFormatError:
        # If the file is not an edge list at all, say that instead.
        _refuse_other_shapes(sample, (*_CHECKS, triples))
        raise
    if layout.ends_are_assumed:
        check_shape(sample, layout)
    return layout


def check_shape(sample: Sample, layout: Layout) -> None:
    """For a table whose ends only their order suggests."""
    _refuse_other_shapes(sample, _CHECKS)
    if not layout.header and not (layout.names[0] != "0" and are_twins(*layout.names[:2])):
        _refuse_other_shapes(sample, (triples,))
        if sign_of_triples(sample) == 0:
            raise GraphFormatError(
                "the first two columns may not be the ends, since they share no name; "
                f"if the second is a relation, pass {ENDS_OF_TRIPLES}. {CONFIRM_ENDS}"
            )
