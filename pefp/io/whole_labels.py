"""Ids that a program has written as floats: pandas does for a column with a gap, and R as 1e+05."""

from __future__ import annotations

from pefp.errors import GraphFormatError
from pefp.io.cells import label_of
from pefp.model.addresses import relabelled
from pefp.model.edge_table import EdgeTable


def with_whole_labels(table: EdgeTable) -> EdgeTable:
    """Where every label is a whole number, 3.0 is 3."""
    texts = list(table.labels) if table.labels._all_text() else []
    joined = "".join(texts)  # A search of them all costs far less than a match for each.
    if not any(mark in joined for mark in ".,+"):
        return table
    if all(type(label_of(text)) is int for text in texts):
        return relabelled(table, list(map(label_of, texts)))
    spelled: dict[int | str, str] = {}
    for text in (text for text in texts if text[-1:].isdecimal() and not text[0].isalpha()):
        if (other := spelled.setdefault(label_of(text.removesuffix(".000")), text)) != text:
            raise GraphFormatError(
                f"the labels {other!r} and {text!r} could be one node or two; "
                "spell them alike, or give one a prefix"
            )
    return table
