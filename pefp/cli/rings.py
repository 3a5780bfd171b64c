"""Tables that need no list of the cycles or paths: rankings, and features for a model."""

from __future__ import annotations

from argparse import Namespace
from typing import Any, cast

import numpy as np

from pefp.base.arrays import Array, without_name_clashes
from pefp.cli import inputs, rules
from pefp.cli.inputs import Options, given
from pefp.cli.terminal import Progress, Status
from pefp.cli.writers import blocks, open_writer
from pefp.graph import Graph
from pefp.query.frequencies import Passes
from pefp.results.frequencies import PathFrequencies


def _write_edges(args: Namespace, graph: Graph, ids: Array, figures: dict[str, Array]) -> None:
    """A row for each of `ids`, with the edge's own columns and its `figures`."""
    table = graph._topology.table
    with open_writer(args) as writer:
        for block in blocks(len(ids)):
            edges = ids[block]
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


def _by_length(noun: str, counts: Array, least: int) -> dict[str, Array]:
    return {f"{noun}_{hops}": counts[:, hops] for hops in range(least, counts.shape[1])}


def write_ranking(args: Namespace, frequencies: PathFrequencies, kind: str) -> None:
    """The busiest "nodes", or "edges" by their two ends."""
    noun = frequencies._noun
    ranked = {
        name: each[: args.top] for name, each in frequencies._ranked(kind, np.asarray).items()
    }
    figures = {noun: ranked.pop(noun)}
    if args.by_length:
        if kind == "nodes":
            counts = frequencies.by_node_index[ranked["node"]]
        else:
            counts = _hops_by_length(frequencies, ranked["source"], ranked["target"])
        figures |= _by_length(noun, counts, max(args.min_hops or 0, int(noun == "cycles")))
    with open_writer(args) as writer:
        writer.table({name: frequencies._labels[nodes] for name, nodes in ranked.items()} | figures)


def _hops_by_length(frequencies: PathFrequencies, tails: Array, heads: Array) -> Array:
    """`by_edge_id` will not do: a row has all its parallel edges, and only one direction."""
    passes = cast(Passes, frequencies._passes)
    counts = np.zeros((len(tails), passes.width), np.int64)
    for hops, part in passes.parts:
        _, rows, found = np.intersect1d(
            tails.astype(np.int64) << 32 | heads,
            part.usage.from_nodes.astype(np.int64) << 32 | part.usage.to_nodes,
            return_indices=True,
        )
        counts[rows, hops] += part.usage.edge_counts[found]
    return counts


def rank(graph: Graph, holding: dict[str, Any], args: Namespace) -> int:
    with Progress("ranking"):
        settings = given(args, "min_hops", "by_length", "timeout", "threads")
        frequencies = graph.cycle_frequencies(args.max_hops, **holding, **settings)
    if args.edges:
        counts = frequencies.by_edge_id
        figures = {"cycles": counts.sum(axis=1) if args.by_length else counts}
        if args.by_length:
            figures |= _by_length("cycles", counts, args.min_hops or 1)
        ids = np.flatnonzero(figures["cycles"])
        ids = ids[np.argsort(-figures["cycles"][ids], kind="stable")][: args.top]
        _write_edges(args, graph, ids, figures)
    else:
        write_ranking(args, frequencies, "nodes")
    return Status.DONE


def features(args: Namespace) -> int:
    if args.time is None and args.of != "paths":
        raise ValueError(
            "features needs --time COLUMN, which says what a cycle's last hop is; "
            "only --of paths does without"
        )
    graph = rules.constrained(inputs.load(args), args)
    options = Options(args, "threads")
    figures: dict[str, Array] = {}
    with Progress("counting"):
        for noun, count in (("cycles", graph.cycle_features), ("paths", graph.path_features)):
            if args.of in (noun, "both"):
                figures |= _by_length(noun, count(args.max_hops, **options()), args.min_hops or 1)
    _write_edges(args, graph, graph._topology.visible_edges(), figures)
    return Status.DONE
