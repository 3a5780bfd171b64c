import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import pefp

FRAMES = [pd.DataFrame, pl.DataFrame, pa.table]


@pytest.mark.parametrize("make", FRAMES)
@pytest.mark.parametrize("nodes", [["a", "NA", "007"], [5, 2**62 + 1, -1]])
def test_a_frame_goes_in_and_comes_back(make, nodes):
    data = {"w": [1.5, 2.5], "u": nodes[:2], "v": nodes[1:], "kind": ["x", "y"]}
    graph = pefp.Graph.from_dataframe(make(data), "u", 2)
    assert list(graph.paths(nodes[0], nodes[2], 2)) == [nodes]
    expected = {"source": data["u"], "target": data["v"], "w": data["w"], "kind": data["kind"]}
    assert graph.to_pandas().to_dict("list") == expected
    assert pl.from_arrow(graph.to_arrow()).to_dict(as_series=False) == expected


@pytest.mark.parametrize("make", FRAMES)
@pytest.mark.parametrize("cells", [["a", None], [1, None]])
def test_a_missing_end_names_its_row(make, cells):
    with pytest.raises(pefp.GraphFormatError, match="row 1 has no value in the column 'v'"):
        pefp.Graph.from_dataframe(make({"u": [cells[0]] * 2, "v": cells}), "u", "v")


def test_pandas_types():
    frame = pd.DataFrame(
        {
            "u": pd.Categorical(["a", "b"]),
            "v": pd.array(["b", "c"], "string"),
            "when": pd.to_datetime(["2026-01-01 01:00+01:00", "2026-01-01 03:00+01:00"]),
            "n": pd.array([1, None], "Int64"),
        }
    )
    graph = pefp.Graph.from_dataframe(frame, "u", "v")
    assert graph.edge_data["when"][0] == np.datetime64("2026-01-01T00:00")
    assert np.array_equal(graph.edge_data["n"], [1, np.nan], equal_nan=True)
    assert len(graph.edge_paths("a", "c", 2, time="when", window=pd.Timedelta(hours=2))) == 1


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_attributes_and_isolated_nodes_survive(kind):
    original = kind([("a", (1, 2), {"w": 2, "tag": "x"}), ("a", (1, 2), {"w": 3}), ((1, 2), "c")])
    original.add_node("alone", colour="red")
    back = pefp.Graph.from_networkx(original).to_networkx()
    assert type(back) is kind
    assert nx.utils.graphs_equal(back, original)


def test_igraph_attributes_and_isolated_nodes_survive():
    original = igraph.Graph(
        4,
        [(0, 1), (1, 2)],
        directed=True,
        vertex_attrs={"name": list("abcd"), "age": [1, 2, 3, 4]},
        edge_attrs={"w": [0.5, 2]},
    )
    graph = pefp.Graph.from_igraph(original)
    assert list(graph.paths("a", "c", 2)) == [list("abc")]
    assert graph.to_igraph().to_dict_list() == original.to_dict_list()


@pytest.mark.parametrize("directed", [True, False])
def test_scipy_weights_and_isolated_nodes_survive(directed):
    matrix = sparse.csr_array([[1, 2, 0, 0], [2, 0, 3, 0], [0, 3, 0, 0], [0, 0, 0, 0]])
    graph = pefp.Graph.from_scipy(matrix, directed=directed)
    assert (graph.num_nodes, graph.num_edges) == (4, 5 if directed else 3)
    assert (graph.to_scipy("weight") != matrix).nnz == 0


@pytest.mark.parametrize("make", FRAMES)
def test_a_frame_numbers_its_nodes_as_a_list_of_pairs_does(make):
    pairs = np.random.default_rng(1).integers(80, size=(100, 2)).astype(str).tolist()
    sources, targets = map(list, zip(*pairs, strict=True))
    graph = pefp.Graph.from_dataframe(make({"u": sources, "v": targets}), "u", "v")
    assert list(map(list, graph.edges())) == pairs
    assert list(graph.nodes) == list(pefp.Graph.from_edges(pairs).nodes)


@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_something_that_is_not_such_a_graph_is_named(library):
    with pytest.raises(TypeError, match=f"expected .*{library} graph, not list"):
        getattr(pefp.Graph, f"from_{library}")([(0, 1)])


@pytest.mark.parametrize("table", FRAMES)
def test_pairs_come_as_tables_and_may_be_unknown(table):
    graph = pefp.Graph.from_edges([(1, 2), (2, 3), (1, 3)])
    pairs = {"target": [3, 9, 1], "note": [0.5] * 3, "source": [1, 1, 3]}
    assert graph.count_many(table(pairs), 2, missing=-1) == [2, -1, 0]
    assert graph.count_many(table({"a": [1, 9], "b": [3, 1]}), 1, missing=0, by_length=True) == [
        [0, 1],
        [0, 0],
    ]
    assert graph.count_many(np.array([[1, 3], [7, 7]]), 2, missing=0) == [2, 0]
    assert graph.count_many(table({"target": [3], "source": [1]}), 2) == [2]
    with pytest.raises(pefp.NodeNotFound):
        graph.count_many(table(pairs), 2)
    with pytest.raises(ValueError, match="two columns"):
        graph.count_many(table({"a": [1], "b": [2], "c": [3]}), 2)


@pytest.mark.parametrize("make", FRAMES)
@pytest.mark.parametrize("nodes", [[], ["alone"]])
@pytest.mark.parametrize(
    ("source", "target"),
    [
        (np.uint64(2**60 + 1), np.int64(2**60 + 2)),
        (np.uint64(2**63 + 1), np.int64(-(2**60) - 1)),
        (np.int64(2**60 + 1), np.float64(2**60)),
    ],
)
def test_ends_of_two_numeric_types_are_not_rounded(make, nodes, source, target):
    frame = make({"u": np.array([source]), "v": np.array([target])})
    for graph in (
        pefp.Graph.from_edges(frame, nodes=nodes),
        pefp.Graph.from_dataframe(frame, "u", "v"),
    ):
        assert list(graph.edges()) == [(source.item(), target.item())]
        assert graph.count_many(frame, 1) == [1]


def test_large_integers_in_pandas_categories_are_not_rounded():
    big = [2**60 + 1, 2**60 + 2]
    frame = pd.DataFrame({"u": pd.Categorical(big), "v": np.array(big[::-1], np.uint64)})
    assert list(pefp.Graph.from_edges(frame).edges()) == [tuple(big), tuple(big[::-1])]
    frame["n"] = pd.Categorical([big[0], None])
    assert pefp.Graph.from_dataframe(frame, "u", "v").edge_data["n"].tolist() == [big[0], None]


@pytest.mark.parametrize(
    ("cells", "kind", "convert"),
    [
        (["b", "a", "c"], pl.Categorical, pa.table),
        (["b", "a", "c"], pl.Enum(["c", "b", "a"]), pa.table),
        ([b"b", b"a", b"c"], pl.Binary, pa.table),
        ([2**100 + 1, 2**100 + 2, -1], pl.Int128, pl.DataFrame),
        ([3, 1, 2], pl.Int128, pl.DataFrame),
    ],
    ids=lambda value: getattr(value, "__name__", None) or str(value),
)
def test_polars_types_that_numpy_lacks(cells, kind, convert):
    columns = {"u": cells[:2], "v": cells[1:], "x": cells[:2], "gap": [cells[0], None]}
    frame = pl.DataFrame(columns, dict.fromkeys(columns, kind))
    graph = pefp.Graph.from_dataframe(convert(frame), "u", "v")
    assert list(graph.paths(cells[0], cells[2], 2)) == [cells]
    assert graph.edge_data["x"].tolist() == cells[:2]
    assert pd.isna(graph.edge_data["gap"]).tolist() == [False, True]
    assert list(pefp.Graph.from_edges(convert(frame["u", "v"])).edges()) == list(graph.edges())
    with pytest.raises(pefp.GraphFormatError, match="row 1 has no value in the column 'gap'"):
        pefp.Graph.from_edges(convert(frame["u", "gap"]))


def test_scipy_duplicates_are_one_entry():
    values, rows, columns = [5, 1, 2, -1, 3], [2, 0, 1, 0, 1], [0, 1, 2, 1, 2]
    coo = sparse.coo_array((values, (rows, columns)), shape=(3, 3))
    graph = pefp.Graph.from_scipy(coo)
    assert list(graph.edges()) == [(2, 0), (1, 2)]
    assert graph.edge_data["weight"].tolist() == [5, 5]
    assert coo.data.tolist() == values
    csr = sparse.csr_array(([1, -1, 4], [1, 1, 0], [0, 2, 3]), shape=(2, 2))
    assert list(pefp.Graph.from_scipy(csr, directed=False).edges()) == [(1, 0)]


@pytest.mark.parametrize("library", ["igraph", "networkx"])
@pytest.mark.parametrize("kind", ["M8[ns]", "m8[ns]", "M8[ps]"])
def test_fine_dates_and_durations_do_not_become_integers(library, kind):
    cells = np.array([1001, 1002], kind)
    graph = pefp.Graph.from_edges(
        [(0, 1), (1, 0)], edge_data={"t": cells}, node_data={"id": [0, 1], "t": cells}
    )
    back = getattr(pefp.Graph, f"from_{library}")(getattr(graph, f"to_{library}")())
    assert list(map(repr, [*back.edge_data["t"], *back.node_data["t"]])) == [*map(repr, cells)] * 2
    labelled = pefp.Graph.from_edges(np.array([cells, cells]))
    assert list(map(repr, labelled.nodes)) == list(map(repr, cells))


@pytest.mark.parametrize("first", [pd.Timestamp("2026-03-14", tz="UTC"), pd.Timedelta("1h")])
def test_labels_a_nanosecond_apart_stay_apart_in_arrow(first):
    second = first + pd.Timedelta(1, "ns")
    graph = pefp.Graph.from_edges([(first, second)])
    assert graph.to_arrow().to_pylist() == [{"source": first, "target": second}]
    assert graph.paths(first, second, 1).to_arrow()["path"].to_pylist() == [[first, second]]
