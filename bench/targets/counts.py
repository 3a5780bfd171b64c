"""Counts for every node, edge and type: against our own counts, igraph, ORCA and SciPy."""

from __future__ import annotations

import functools
import itertools
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

import pefp
from bench.targets.bed import EPINIONS, PEER_SECONDS, Bed
from bench.targets.figures import Figure, against, faster, medians, seconds_of, timed, within
from bench.targets.registers import holdings, intermediaries
from bench.targets.rings import MESSAGES
from bench.workloads import short_name

EMAIL, HETIONET = "email-Eu-core.txt.gz", "hetionet-5k.sif.gz"
# By ORCA's orbit, the 4-cycles through a node: of a square, of a diamond's two kinds, of a clique.
SQUARES_IN_ORBIT = {8: 1, 12: 1, 13: 1, 14: 3}


def ends_by_index(graph: pefp.Graph) -> np.ndarray:
    return np.array([list(map(graph.nodes.index, edge)) for edge in graph.edges()])


def cycles_at_a_node(bed: Bed) -> Iterator[Figure]:
    graph = pefp.read_graph(bed.graphs / EMAIL)
    ends = np.array(list(graph.edges()))
    # The cycles through an edge are the paths back along it. A loop has the path of no hops.
    by_pairs = functools.partial(graph.count_many, ends[:, ::-1], 4, as_array=True, threads=1)

    def ours() -> np.ndarray:
        return graph.cycle_frequencies(5, threads=1).by_edge_id

    assert np.array_equal(ours(), by_pairs())
    at_nodes = graph.cycle_frequencies(5, by_length=True, threads=1).by_node_index[:, 2:]
    assert (at_nodes.sum(axis=0) / [2, 3, 4, 5]).tolist() == [8865, 115_900, 4_056_151, 171_655_187]
    assert at_nodes[graph.nodes.index(160)].tolist() == [199, 6010, 381_507, 21_701_080]
    what = "email-Eu-core, `cycle_frequencies(5)`: time over `count_many` on the edges' ends"
    yield within(what, *timed(ours, by_pairs), 2)


def undirected(bed: Bed, name: str) -> tuple[pefp.Graph, np.ndarray]:
    """The graph and its edges, without loops or parallel edges. A node's label is its index."""
    workload = bed.workload(name)
    edges = np.unique(np.sort(workload.simple_edges()), axis=0)
    return pefp.Graph.from_edges(edges, directed=False, nodes=range(workload.size)), edges


def cycles_of_length(graph: pefp.Graph, hops: int) -> np.ndarray:
    return graph.cycle_frequencies(hops, min_hops=hops, threads=1).by_node_index


def triangles(bed: Bed) -> Iterator[Figure]:
    import igraph

    graph, edges = undirected(bed, EPINIONS)
    ours, peer = functools.partial(cycles_of_length, graph, 3), igraph.Graph(len(graph), edges)
    theirs = functools.partial(peer.transitivity_local_undirected, mode="zero")
    degrees = np.array(peer.degree())
    assert np.array_equal(ours(), np.rint(degrees * (degrees - 1) // 2 * theirs()))
    yield against("igraph", "triangles at each node: Epinions", *timed(ours, theirs), 1)


def orca_seconds(orca: str, edges: Path, expected: np.ndarray) -> float:
    """By its own clock, without reading or writing."""
    orbits = edges.with_name("orbits.txt")
    command = [orca, "node", "4", edges, orbits]
    output = subprocess.check_output(command, text=True, timeout=PEER_SECONDS)
    counts = np.loadtxt(orbits, np.int64, usecols=list(SQUARES_IN_ORBIT))
    assert np.array_equal(counts @ list(SQUARES_IN_ORBIT.values()), expected)
    return float(re.findall(r"total: (\S+)", output)[0])


def squares(bed: Bed, names: tuple[str, ...] = (EMAIL, EPINIONS)) -> Iterator[Figure]:
    if bed.orca is None:
        return
    for name in names:
        graph, edges = undirected(bed, name)
        ours = functools.partial(cycles_of_length, graph, 4)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "edges.txt")
            np.savetxt(file, edges, "%d", header=f"{len(graph)} {len(edges)}", comments="")
            theirs = functools.partial(orca_seconds, bed.orca, file, ours())
            times = medians(functools.partial(seconds_of, ours), theirs, rounds=3)
        task = f"4-cycles at each node: {short_name(name)}"
        yield against("ORCA, counting all orbits of 4 nodes", task, *times, 10)


def weighted_pair(bed: Bed) -> Iterator[Figure]:
    graph = bed.epinions.graph
    source, target = bed.typical(bed.epinions.pairs("hub", 6, 20), 6)
    # These weights cancel along a path, so the count gives the right sum.
    heights = np.random.default_rng(0).uniform(1, 2, bed.epinions.size)
    tails, heads = heights[np.array(list(graph.edges())).T]
    count = functools.partial(graph.count_paths, source, target, 6, threads=1)
    ours = functools.partial(
        graph.sum_paths, source, target, 6, edge_weight=heads / tails, threads=1
    )
    np.testing.assert_allclose(ours(), count() * heights[target] / heights[source], rtol=1e-9)
    what = "Epinions, k=6, a hub pair, `sum_paths` with edge weights: time over `count_paths`"
    yield within(what, *timed(ours, count), 5)


def parallel_edges(bed: Bed) -> Iterator[Figure]:
    graph, question = pefp.read_graph(bed.graphs / MESSAGES), (9, 323, 6)
    # The last row and column stand for the padding, which is -1.
    choices = np.pad(graph.to_scipy().toarray().astype(np.int64), (0, 1), constant_values=1)
    batches = (batch.to_numpy() for batch in graph.iter_batches(*question, threads=1))
    expected = sum(int(choices[rows[:, :-1], rows[:, 1:]].prod(axis=1).sum()) for rows in batches)

    def ours() -> int:
        return graph.constrain(parallel="each").count_paths(*question, threads=1)

    assert ours() == expected
    what = 'CollegeMsg, k=6, a count with `parallel="each"`: time over the bare count'
    yield within(what, *timed(ours, lambda: graph.count_paths(*question, threads=1)), 5)


def features_in_scipy(matrix: sparse.csr_array, ends: np.ndarray) -> np.ndarray:
    """For each edge (u, v) of a simple graph, the paths of 1 to 3 hops that end with it."""
    u, v = ends.T
    back, one_hop = matrix[v, u], matrix.sum(axis=0)
    two_hops = one_hop @ matrix - np.bincount(u, back, len(one_hop)).astype(np.int64)
    # Of the paths of two hops to u, some start at v, and some pass through it.
    from_v = (matrix @ matrix).multiply(matrix.T)[v, u]
    through_v = back * (one_hop[v] - 1)
    return np.column_stack([np.ones_like(u), one_hop[u] - back, two_hops[u] - from_v - through_v])


def paths_from_anywhere(bed: Bed) -> Iterator[Figure]:
    graph = bed.epinions.graph
    matrix = graph.to_scipy().astype(np.int32)
    theirs = functools.partial(features_in_scipy, matrix, ends_by_index(graph))
    expected = theirs()
    assert expected.sum(axis=0).tolist() == [508_837, 39_717_906, 3_676_100_621]
    ours = functools.partial(graph.path_features, 3, threads=1)
    assert np.array_equal(ours()[:, 1:], expected)
    task = "paths of up to 3 hops that end with each edge: Epinions"
    yield against("SciPy's sparse products", task, *timed(ours, theirs), 5)


def metapaths_by_listing(
    view: pefp.Graph, pairs: list[tuple[str, str]], tails: np.ndarray, types: np.ndarray
) -> tuple[sparse.csr_array, np.ndarray]:
    """Each column's code has a byte for each hop, lowest first: its type, plus 1 if reversed.

    `types` holds an even number above 0 for each edge id.
    """
    # The last entries stand for the padding, which is -1.
    tails, types, cells = np.append(tails, -1), np.append(types, 0).astype(np.uint8), []
    for paths in view.constrain().paths_many(pairs, 4, min_hops=2, threads=1):
        edges, nodes = paths.edges.to_numpy(), paths.to_numpy()
        hops = types.take(edges) + ((tails.take(edges) != nodes[:, :-1]) & (edges >= 0))
        cells.append(np.unique(hops.view("<u4"), return_counts=True))
    codes, counts = map(np.concatenate, zip(*cells, strict=True))
    codes, columns = np.unique(codes, return_inverse=True)
    starts = np.cumsum([0, *(len(row) for row, _ in cells)])
    return sparse.csr_array((counts, columns, starts)), codes


def metapaths(bed: Bed) -> Iterator[Figure]:
    graph = pefp.read_graph(bed.graphs / HETIONET)
    view, column = graph.filter(direction="both"), graph.edge_data["interaction"]
    pairs = list(itertools.compress(graph.edges(), column == "CtD"))
    kinds, types = np.unique(column, return_inverse=True)
    tails = ends_by_index(graph)[:, 0].astype(np.int32)
    theirs = functools.partial(metapaths_by_listing, view, pairs, tails, 2 * types + 2)
    expected, codes = theirs()
    hops = ["", "", *(way + kind for kind in kinds for way in ("", "^"))]
    names = ["/".join(hops[h] for h in row if h) for row in codes.view(np.uint8).reshape(-1, 4)]
    totals, lengths = expected.sum(axis=0), [name.count("/") + 1 for name in names]
    assert np.bincount(lengths, totals)[2:].tolist() == [2711, 130_965, 3_493_814]
    assert (expected.nnz, len(names)) == (207_467, 1952)
    assert totals[names.index("CtD/DpS/^DpS/DrD")] == 92_054
    ours = functools.partial(
        view.count_metapaths, pairs, 4, edge_type="interaction", min_hops=2, threads=1
    )
    counts, patterns = ours()
    # A pattern may quote an odd name, such as Gr>G.
    order = [names.index(re.sub("['\"]", "", pattern)) for pattern in patterns]
    assert sorted(order) == list(range(len(names))) and (counts != expected[:, order]).nnz == 0
    what = "Hetionet, k=4, metapaths of 755 pairs: speed-up on listing and `numpy.unique`"
    # The listing is our own of today, which is about twice as quick as that of 0.2.0.
    yield faster(what, *timed(ours, theirs, rounds=3), 2.5)


def counts(bed: Bed) -> Iterator[Figure]:
    for figures in (
        cycles_at_a_node,
        triangles,
        squares,
        weighted_pair,
        parallel_edges,
        paths_from_anywhere,
        metapaths,
        holdings,
        intermediaries,
    ):
        yield from figures(bed)
