"""Tables about cycles that need no list of them: rankings, and features for a model."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import numpy as np

from pefp.base.arrays import Array, without_name_clashes
from pefp.cli import inputs, rules
from pefp.cli.inputs import given
from pefp.cli.terminal import Progress, Status
from pefp.cli.writers import open_writer
from pefp.graph import Graph

_ROWS_AT_ONCE = 1 << 16


def _write_edges(args: Namespace, graph: Graph, ids: Array, figures: dict[str, Array]) -> None:
    """A row for each of `ids`, with the edge's own columns and its `figures`."""
    table = graph._topology.table
    with open_writer(args) as writer:
        for first in range(0, max(len(ids), 1), _ROWS_AT_ONCE):
            edges = ids[first : first + _ROWS_AT_ONCE]
            ends = {
                "edge": edges,
                "source": table.labels[table.from_nodes[edges]],
                "target": table.labels[table.to_nodes[edges]],
            }
            users, ours = (
                {name: column[edges] for name, column in columns.items()}
                for columns in (table.edge_data, figures)
            )
            writer.table(
                without_name_clashes(ends, users) | users | without_name_clashes(ours, users)
            )


def rank(graph: Graph, holding: dict[str, Any], args: Namespace) -> int:
    with Progress("ranking"):
        settings = given(args, "min_hops", "timeout", "threads")
        frequencies = graph.cycle_frequencies(args.max_hops, **holding, **settings)
    if args.edges:
        counts = frequencies.by_edge_id
        ids = np.flatnonzero(counts)
        ids = ids[np.argsort(-counts[ids], kind="stable")][: args.top]
        _write_edges(args, graph, ids, {"cycles": counts})
    else:
        ranked = frequencies._ranked("nodes")
        with open_writer(args) as writer:
            writer.table({name: column[: args.top] for name, column in ranked.items()})
    return Status.DONE


def features(args: Namespace) -> int:
    if args.time is None:
        raise ValueError("features needs --time COLUMN, which says what a cycle's last hop is")
    graph = rules.constrained(inputs.load(args), args)
    with Progress("counting"):
        counts = graph.cycle_features(args.max_hops, **given(args, "timeout", "threads"))
    lengths = range(max(args.min_hops or 1, 1), counts.shape[1])
    figures = {f"cycles_{hops}": counts[:, hops] for hops in lengths}
    _write_edges(args, graph, graph._topology.visible_edges(), figures)
    return Status.DONE
