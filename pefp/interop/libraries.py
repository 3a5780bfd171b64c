"""Graphs in and out: networkx, igraph and SciPy."""

from __future__ import annotations

from typing import Any

import numpy as np

from pefp._native import host
from pefp._native.host import Labels
from pefp.base.arrays import column_of
from pefp.base.cells import python_cells
from pefp.base.extras import require
from pefp.base.memory import refusing_too_large
from pefp.model.edge_table import EdgeTable, columns_from_records, records_of
from pefp.model.topology import Topology


def from_networkx(graph: Any) -> EdgeTable:
    if not hasattr(graph, "is_multigraph"):
        raise TypeError(f"expected a networkx graph, not {type(graph).__name__}")
    edges = list(graph.edges(data=True))
    labels, from_nodes, to_nodes = host.index_objects((edge[:2] for edge in edges), graph)
    return EdgeTable(
        labels,
        from_nodes,
        to_nodes,
        directed=graph.is_directed(),
        edge_data=columns_from_records([edge[2] for edge in edges]),
        node_data=columns_from_records(list(graph.nodes.values())),
    )


@refusing_too_large
def to_networkx(table: EdgeTable) -> Any:
    nx = require("networkx")
    ends = np.stack([table.from_nodes, table.to_nodes]).astype(np.int64)
    if not table.directed:
        ends.sort(axis=0)
    is_multi = len(np.unique(ends[0] << 32 | ends[1])) < table.num_edges
    graph = getattr(nx, "Multi" * is_multi + "Di" * table.directed + "Graph")()
    graph.add_nodes_from(
        zip(table.labels, records_of(table.node_data, len(table.labels)), strict=True)
    )
    records = records_of(table.edge_data, table.num_edges)
    graph.add_edges_from(
        (*pair, record) for pair, record in zip(table.pairs(), records, strict=True)
    )
    return graph


def from_igraph(graph: Any) -> EdgeTable:
    if not hasattr(graph, "get_edgelist"):
        raise TypeError(f"expected an igraph graph, not {type(graph).__name__}")
    node_data = {name: graph.vs[name] for name in graph.vs.attributes()}
    names = node_data.get("name")
    if names is not None and len(set(names)) == len(names):
        labels = Labels(list(node_data.pop("name")))
    else:
        labels = Labels(range(graph.vcount()))
    from_nodes, to_nodes = np.array(graph.get_edgelist(), np.uint32).reshape(-1, 2).T.copy()
    return EdgeTable(
        labels,
        from_nodes,
        to_nodes,
        directed=graph.is_directed(),
        edge_data={name: column_of(graph.es[name]) for name in graph.es.attributes()},
        node_data={name: column_of(cells) for name, cells in node_data.items()},
    )


@refusing_too_large
def to_igraph(table: EdgeTable) -> Any:
    node_data = {name: python_cells(column) for name, column in table.node_data.items()}
    return require("igraph").Graph(
        n=len(table.labels),
        edges=np.column_stack([table.from_nodes, table.to_nodes]).tolist(),
        directed=table.directed,
        vertex_attrs={"label" if "name" in node_data else "name": list(table.labels)} | node_data,
        edge_attrs={name: python_cells(column) for name, column in table.edge_data.items()},
    )


def _summed(entries: Any) -> Any:
    """A COO matrix with each cell once, where its first entry was, so ids keep their order."""
    if entries.has_canonical_format:
        return entries
    cells = entries.row.astype(np.int64) * entries.shape[1] + entries.col
    _, first, cell_of = np.unique(cells, return_index=True, return_inverse=True)
    sums = np.zeros(len(first), entries.dtype)
    np.add.at(sums, cell_of, entries.data)
    order = np.argsort(first)
    places = entries.row[first[order]], entries.col[first[order]]
    return type(entries)((sums[order], places), shape=entries.shape)


def from_scipy(matrix: Any, directed: bool) -> EdgeTable:
    entries = require("scipy.sparse").coo_array(matrix)
    if len(entries.shape) != 2 or entries.shape[0] != entries.shape[1]:
        raise ValueError(f"a graph needs a square matrix, not one of the shape {entries.shape}")
    entries = _summed(entries)
    kept = entries.data != 0
    if not directed and (entries != entries.T).nnz == 0:  # Each edge is there twice.
        kept &= entries.row <= entries.col
    return EdgeTable(
        Labels(range(entries.shape[0])),
        entries.row[kept].astype(np.uint32),
        entries.col[kept].astype(np.uint32),
        directed=directed,
        edge_data={"weight": entries.data[kept]},
    )


@refusing_too_large
def to_scipy(topology: Topology, weight: str | None) -> Any:
    table, edges = topology.table, topology.visible_edges()
    from_nodes, to_nodes = table.from_nodes[edges], table.to_nodes[edges]
    values = np.ones(len(edges), np.int64) if weight is None else table.edge_data[weight][edges]
    if topology.adjacency.direction == "in":
        from_nodes, to_nodes = to_nodes, from_nodes
    elif topology.adjacency.both_ways:
        other = from_nodes != to_nodes
        from_nodes, to_nodes = (
            np.append(from_nodes, to_nodes[other]),
            np.append(to_nodes, from_nodes[other]),
        )
        values = np.append(values, values[other])
    size = len(table.labels)
    return require("scipy.sparse").csr_array((values, (from_nodes, to_nodes)), shape=(size, size))
