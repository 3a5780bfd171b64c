"""`pefp metapaths`: each pair's paths by their sequence of types, as a long table."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

from pefp.base.any_node import ANY
from pefp.base.arrays import Array
from pefp.base.extras import require
from pefp.cli import inputs, rules
from pefp.cli.inputs import given
from pefp.cli.terminal import Progress, Status
from pefp.cli.writers import blocks, open_writer
from pefp.graph import Graph


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--edge-weight", metavar="COLUMN", help="add up the product of each path's weights instead"
    )


def metapaths(args: Namespace) -> int:
    require("scipy.sparse")  # Before the reading, which may be long.
    # Without a pattern, --edge-type is no rule.
    for_view = Namespace(**vars(args) | {"edge_type": None}) if args.pattern is None else args
    graph = rules.constrained(inputs.load(args), for_view)
    if args.queries:
        pairs = inputs.pairs_of(graph, args.queries, keeps_unknown=False)
        ends = [_column(graph, [pair[i] for pair in pairs]) for i in (0, 1)]
    else:
        pairs = [inputs.ends_of(graph, args)]
        ends = [  # A set of nodes goes by the words that named it.
            _column(graph, end) if end is not ANY and len(end) == 1 else np.array([text], object)
            for end, text in zip(pairs[0], (args.source_node, args.target_node), strict=True)
        ]
    settings = given(args, "edge_type", "edge_weight", "min_hops", "timeout", "threads")
    with Progress("counting"):
        counts, found = graph.count_metapaths(pairs, args.max_hops, **settings)
    cells, names = counts.tocoo(), np.array(found, object)
    with open_writer(args) as writer:
        for block in blocks(cells.nnz):
            writer.table(
                {
                    "source": ends[0][cells.row[block]],
                    "target": ends[1][cells.row[block]],
                    "metapath": names[cells.col[block]],
                    "paths" if args.edge_weight is None else "sum": cells.data[block],
                }
            )
    return Status.DONE


def _column(graph: Graph, nodes: list[Any]) -> Array:
    """Labels keep their type, unless ANY is among them."""
    if any(node is ANY for node in nodes):
        return np.fromiter(("ANY" if node is ANY else node for node in nodes), object)
    return graph.nodes[np.fromiter(map(graph.nodes.index, nodes), np.int64)]
