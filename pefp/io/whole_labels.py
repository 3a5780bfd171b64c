"""Ids that a program has written as floats: pandas does for a column with a gap, and R as 1e+05."""

from __future__ import annotations

import numpy as np

from pefp._native import host
from pefp.errors import GraphFormatError
from pefp.io.cells import label_of
from pefp.model.edge_table import EdgeTable


def with_whole_labels(table: EdgeTable) -> EdgeTable:
    """Where every label is a whole number, 3.0 is 3."""
    if not table.labels._all_text():
        return table
    texts = list(table.labels)
    joined = "".join(texts)  # A search of them all costs far less than a match for each.
    if not any(mark in joined for mark in ".,+"):
        return table
    if not all(type(label_of(text)) is int for text in texts):
        _refuse_two_spellings(texts)
        return table
    index: dict[int | str, int] = {}
    merged = np.array([index.setdefault(label_of(text), len(index)) for text in texts], np.uint32)
    return EdgeTable(
        host.Labels(list(index)),
        merged[table.from_nodes],
        merged[table.to_nodes],
        directed=table.directed,
        edge_data=table.edge_data._columns,
    )


def _refuse_two_spellings(texts: list[str]) -> None:
    spelled: dict[int | str, str] = {}
    for text in (text for text in texts if text[-1:].isdecimal() and not text[0].isalpha()):
        if (other := spelled.setdefault(label_of(text), text)) != text:
            raise GraphFormatError(
                f"the labels {other!r} and {text!r} could be one node or two, since some others "
                "are not whole numbers; spell them alike, or give one a prefix"
            )
