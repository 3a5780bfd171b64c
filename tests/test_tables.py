"""Tables of paths, against what Arrow and pandas make of the paths as Python lists."""

import gc
import itertools

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import pefp
from pefp.results import label_columns

# By name: the label of a node, and its types in Arrow and, where it is not inferred, in pandas.
LABELS = {
    "range": (lambda v: v - 3, pa.int64(), "Int64"),
    "gaps": (lambda v: v * 2**55 + 1, pa.int64(), "Int64"),
    "unsigned": (lambda v: 2**64 - 1 - v, pa.uint64(), "UInt64"),
    "text": (lambda v: "é€x"[v % 3] * (3 * v), pa.string(), None),
    "floats": (lambda v: v + 0.5, pa.float64(), None),
}


def dense(kind, size):
    name = LABELS[kind][0]
    edges = [(name(u), name(v)) for u, v in itertools.permutations(range(size), 2)]
    graph = pefp.Graph.from_edges(np.array(edges) if kind in ("range", "gaps") else edges)
    return graph, name(0), name(1)


def check_tables(paths, kind, uncounted=1):
    _, arrow_type, pandas_type = LABELS[kind]
    lists = list(paths)
    hops = np.array([len(path) - uncounted for path in lists], np.int64)
    table = paths.to_arrow()
    table.validate(full=True)
    assert table.equals(
        pa.table(
            {"hops": hops.astype(np.int32), "path": pa.array(lists, pa.large_list(arrow_type))}
        )
    )
    columns = {"hops": hops}
    for i in range(paths.to_numpy().shape[1]):
        cells = np.array([path[i] if i < len(path) else None for path in lists], object)
        columns[f"node_{i}"] = pd.array(cells, pandas_type) if pandas_type else cells
    frame, expected = paths.to_pandas(), pd.DataFrame(columns)
    assert frame.dtypes.to_dict() == expected.dtypes.to_dict()
    assert frame.equals(expected)


@pytest.mark.parametrize("kind", LABELS)
def test_small_results_of_every_shape(kind):
    graph, source, target = dense(kind, 8)
    for max_hops, least in [(4, 0), (None, 0), (1, 0), (3, 3), (0, 0)]:
        check_tables(graph.paths(source, target, max_hops, min_hops=least), kind)
    check_tables(graph.paths(source, source, 3), kind)
    check_tables(graph.constrain().paths(source, target, 3), kind)
    check_tables(graph.cycles(3), kind, uncounted=0)


@pytest.mark.parametrize("kind", ["gaps", "text"])
def test_threads_share_a_large_result(kind):
    graph, source, target = dense(kind, 11)
    paths = graph.paths(source, target, 8, threads=3)
    assert paths.to_numpy().size > 2 * 2**20
    check_tables(paths, kind)


def test_tables_use_the_threads_of_their_query():
    graph, *ends = dense("range", 4)
    for threads in (1, 3):
        results = [
            graph.paths(*ends, 3, threads=threads),
            graph.paths(*ends, 3, threads=threads, order="shortest"),
            graph.edge_paths(*ends, 3, threads=threads),
            graph.sample_paths(*ends, 3, 5, threads=threads),
            *graph.iter_batches(*ends, 3, threads=threads),
            *graph.paths_many([ends], 3, threads=threads),
        ]
        assert {paths._threads for paths in results} == {threads}


def test_rows_wider_than_a_tile():
    graph = pefp.Graph.from_edges([(f"n{v}", f"n{v + 1}") for v in range(4200)])
    check_tables(graph.paths("n0", [f"n{v}" for v in range(0, 4201, 200)], None), "text")


def test_a_few_paths_among_many_text_labels():
    graph = pefp.Graph.from_edges([(f"n{v}", f"n{v + 1}") for v in range(500)])
    check_tables(graph.paths("n0", ["n1", "n2"], 3), "text")


def test_a_label_that_is_not_unicode_spoils_only_the_tables_that_hold_it():
    graph = pefp.Graph.from_edges([("a", "b"), ("b", "\ud800")])
    check_tables(graph.paths("a", "b", 2), "text")


def test_labels_without_any_text():
    check_tables(pefp.Graph.from_edges([("", "")]).paths("", "", 1), "text")


def test_more_text_than_one_arrow_array_holds_comes_in_chunks(monkeypatch):
    monkeypatch.setattr(label_columns, "_MOST_TEXT", 1000)
    graph, *ends = dense("text", 8)
    paths = graph.paths(*ends, 4)
    assert paths.to_arrow()["path"].num_chunks > 1
    check_tables(paths, "text")


@pytest.mark.parametrize("kind", ["range", "text"])
def test_a_table_of_hops_follows_the_paths(kind):
    name = LABELS[kind][0]
    edges = [(name(u), name(v)) for u, v in itertools.combinations(range(7), 2)]
    graph = pefp.Graph.from_edges(edges, directed=False, edge_data={"x": np.arange(21) / 2})
    paths = graph.constrain().paths(name(2), name(4), 4)
    rows = [
        (i, hop, edge, *nodes[hop : hop + 2], edge / 2, edges[edge][0] != nodes[hop])
        for i, (nodes, ids) in enumerate(zip(paths, paths.edges, strict=True))
        for hop, edge in enumerate(ids)
    ]
    names = ["path", "hop", "edge", "source", "target", "x", "reversed"]
    expected = pd.DataFrame(rows, columns=names).astype({"edge": np.int32})
    pd.testing.assert_frame_equal(paths.edges.to_pandas(), expected)
    columns = {name: column.to_numpy() for name, column in expected.items()}
    assert paths.to_arrow(by_hop=True).equals(pa.table(columns))


@pytest.mark.parametrize("kind", ["range", "text"])
def test_a_table_owns_its_memory_and_a_frame_can_be_changed(kind):
    graph, source, target = dense(kind, 11)
    paths = graph.paths(source, target, 6)
    table, frame, lists = paths.to_arrow(), paths.to_pandas(), list(paths)
    frame.loc[0, "hops"], frame.loc[0, "node_0"] = 99, None
    assert frame.iloc[0, :2].isna().tolist() == [False, True]
    assert frame["node_1"].notna().all()
    del paths
    gc.collect()
    other = graph.paths(target, source, 6)
    other.to_arrow(), other.to_pandas()  # These would take the buffers, had they been given back.
    assert table["path"].to_pylist() == lists
    assert frame["node_1"].tolist() == [path[1] for path in lists]
