"""Cytoscape's simple interaction format."""

from __future__ import annotations

import numpy as np

from pefp.errors import GraphFormatError
from pefp.io.formats.common import labels_of, lines_of, words_of
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.model.edge_table import EdgeTable


def read_sif(source: Source, options: ReadOptions) -> EdgeTable:
    """Each line is a node alone, or a source, an interaction and its targets."""
    text = source.text()
    has_tabs = "\t" in text
    index: dict[str, int] = {}
    pairs, kinds = [], []
    for number, line in lines_of(text):
        # As in Cytoscape, one tab anywhere makes tabs the only separator.
        words = words_of(line, number, b"\t") if has_tabs else line.split()
        if len(words) == 2:
            raise GraphFormatError(f"line {number}: expected a source, an interaction and a target")
        nodes = [index.setdefault(word, len(index)) for word in words[:1] + words[2:]]
        pairs += [(nodes[0], node) for node in nodes[1:]]
        kinds += words[1:2] * len(nodes[1:])
    from_nodes, to_nodes = np.array(pairs, np.uint32).reshape(-1, 2).T.copy()
    columns = {"interaction": np.array(kinds, object)}
    return EdgeTable(
        labels_of(list(index)),
        from_nodes,
        to_nodes,
        directed=options.is_directed(),
        edge_data=columns,
    )
