"""The degree-weighted path count on Hetionet, which the tests check too."""

from __future__ import annotations

import numpy as np

import pefp

METAPATH = "CbG/^CbG/CbG/^DaG"
DAMPING = 0.4


def named(graph: pefp.Graph, prefix: str) -> list[str]:
    return [node for node in graph.nodes if node.startswith(prefix)]


def dwpc_weights(graph: pefp.Graph) -> np.ndarray:
    ends = np.array([list(map(graph.nodes.index, edge)) for edge in graph.edges()])
    weights = np.zeros(graph.num_edges)
    for kind in np.unique(graph.edge_data["metaedge"]):
        chosen = graph.edge_data["metaedge"] == kind
        degrees = graph.filter(edges=chosen).degrees("both")
        weights[chosen] = degrees[ends[chosen]].prod(axis=1) ** -DAMPING
    return weights
