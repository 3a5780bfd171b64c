"""Matrices, sums and rankings: against our own pairs, hetmatpy and igraph."""

from __future__ import annotations

import contextlib
import functools
import tempfile
from collections.abc import Iterator

import numpy as np

import pefp
from bench.contenders import counting_many
from bench.hetionet import DAMPING, METAPATH, dwpc_weights, named
from bench.released import Released
from bench.targets.bed import Bed
from bench.targets.figures import Figure, against, faster, race, timed, within


def one_to_all(bed: Bed) -> Iterator[Figure]:
    graph = bed.epinions.graph
    for kind in ("random", "hub"):
        sources = [source for source, _ in bed.epinions.pairs(kind, 4, 3)]
        pairs = [(source, target) for source in sources for target in graph.nodes]

        def by_rows(sources: list[int] = sources) -> list[int]:
            rows = [graph.count_matrix(source, pefp.ANY, 4, threads=1) for source in sources]
            return np.concatenate(rows, axis=None).tolist()

        by_pairs = functools.partial(graph.count_many, pairs, 4, threads=1)
        assert by_rows() == by_pairs()
        ours, theirs = (time / len(sources) for time in timed(by_rows, by_pairs, rounds=3))
        what = f"Epinions, k=4, a {kind} source to all nodes: speed-up on `count_many`"
        yield faster(what, ours, theirs, 1)
        if bed.released is not None:  # Its `count_many` shares no work among the pairs.
            with contextlib.closing(Released(bed.released, bed.epinions)) as released:
                (each,) = race(pairs, 4, released.contender(counting_many), rounds=1)
            yield faster(f"{what} of release 0.1.0", ours, each * graph.num_nodes, 30)


def signs(bed: Bed) -> Iterator[Figure]:
    if not (file := bed.graphs / "drug2ways-shuffled.tsv.gz").exists():
        return
    graph = pefp.read_graph(file)
    question = named(graph, "drugbank:"), named(graph, "UMLS:"), 6
    count = functools.partial(graph.count_paths, *question, threads=1)
    assert graph.count_matrix(*question).sum() == count()
    times = timed(lambda: graph.sum_matrix(*question, edge_weight="relation", threads=1), count)
    yield within("signed sums, every drug to every disease, k=6: time over one count", *times, 10)


def dwpc(bed: Bed) -> Iterator[Figure]:
    from hetmatpy import degree_weight, hetmat
    from hetnetpy import hetnet
    from scipy import sparse

    graph = pefp.read_graph(bed.graphs / "hetionet-binds-associates.tsv.gz")
    verbs = {"CbG": "binds", "DaG": "associates"}
    kinds = [("Compound", "Gene", "binds", "both"), ("Disease", "Gene", "associates", "both")]
    letters = {"Compound": "C", "Gene": "G", "Disease": "D", "binds": "b", "associates": "a"}
    theirs = hetnet.Graph(hetnet.MetaGraph.from_edge_tuples(kinds, letters))
    for node in graph.nodes:
        theirs.add_node(node.split("::")[0], node)
    for edge, kind in zip(graph.edges(), graph.edge_data["metaedge"], strict=True):
        if kind in verbs:
            theirs.add_edge(*((node.split("::")[0], node) for node in edge), verbs[kind], "both")
    metapath = theirs.metagraph.metapath_from_abbrev("CbGbCbGaD")
    # Its default is dense matrices, which here take tens of times as long.
    dwpc_on = functools.partial(degree_weight.dwpc, damping=DAMPING, dense_threshold=0.1)
    compounds, diseases, expected = dwpc_on(theirs, metapath)
    weights = dwpc_weights(graph)

    def ours() -> np.ndarray:
        view = graph.constrain(edge_type="metaedge", pattern=METAPATH)
        return view.sum_matrix(compounds, diseases, 4, edge_weight=weights, threads=1)

    np.testing.assert_allclose(ours(), sparse.csr_array(expected).toarray(), rtol=1e-9, atol=1e-12)
    with tempfile.TemporaryDirectory() as folder:
        stored = hetmat.hetmat_from_graph(theirs, folder)
        time, *others = timed(
            ours, *(functools.partial(dwpc_on, g, metapath) for g in (theirs, stored))
        )
    task = "DWPC, every compound to every disease"
    yield against("hetmatpy", task, time, others[0], 5)
    yield against("hetmatpy, from its stored matrices", task, time, others[1], 1)


def routes_in_kilometres(bed: Bed) -> pefp.Graph:
    """One edge for each pair of airports with a flight, as long as the great circle."""
    import pandas as pd

    airports = pd.read_csv(bed.graphs / "openflights-airports.dat.gz", header=None)
    places = np.radians(airports.drop_duplicates(4).set_index(4)[[6, 7]])
    routes = pd.read_csv(bed.graphs / "openflights-routes.dat.gz", header=None)[[2, 4]]
    routes = routes[routes.isin(places.index).all(axis=1)].drop_duplicates()
    (north, east), (north_2, east_2) = (places.loc[routes[end]].to_numpy().T for end in (2, 4))
    cosine = np.sin(north) * np.sin(north_2) + np.cos(north) * np.cos(north_2) * np.cos(
        east - east_2
    )
    return pefp.Graph.from_dataframe(routes.assign(km=6371 * np.arccos(cosine.clip(-1, 1))), 2, 4)


def lightest(bed: Bed) -> Iterator[Figure]:
    graph = routes_in_kilometres(bed)
    theirs, km = graph.to_igraph(), graph.edge_data["km"]
    pairs = [("JFK", "LAX"), ("LHR", "SYD"), ("GRU", "NRT"), ("OSL", "CPT"), ("BOS", "SIN")]

    def by_igraph() -> list[list[list[int]]]:
        # It knows no bound on hops, so it has the easier question.
        search = functools.partial(theirs.get_k_shortest_paths, k=20, weights="km", output="epath")
        return [search(source, target) for source, target in pairs]

    def ours(max_hops: int) -> list[pefp.PathSet]:
        view = graph.constrain(weight="km")
        return [
            view.paths(*pair, max_hops, order="lightest", limit=20, threads=1) for pair in pairs
        ]

    for max_hops in (4, 8):
        for found, routes in zip(ours(max_hops), by_igraph(), strict=True):
            expected = [km[route].sum() for route in routes if len(route) <= max_hops]
            np.testing.assert_allclose(found.weights[: len(expected)], expected)
        times = timed(functools.partial(ours, max_hops), by_igraph)
        task = f"the 20 lightest routes: OpenFlights, k={max_hops}"
        yield against("igraph", task, *(time / len(pairs) for time in times), 20)


def sums(bed: Bed) -> Iterator[Figure]:
    for figures in (one_to_all, signs, dwpc, lightest):
        yield from figures(bed)
