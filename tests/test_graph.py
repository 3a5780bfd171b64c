import pickle

import numpy as np
import pytest

import pefp
from tests.support import complete, python


@pytest.mark.parametrize(
    "labels",
    [
        [0, 1, 2],
        [-(2**63), 7, 2**63 - 1],
        [2**64, 1, 2],
        ["007", "7", 7],
        [(0, 1), frozenset("a"), 2.5],
        [None, b"x", ""],
    ],
    ids=str,
)
def test_users_get_their_own_labels_back(labels):
    a, b, c = labels
    graph = pefp.Graph.from_edges([(a, b), (b, c)], nodes=[a] * (a is None))
    (path,) = graph.paths(a, c, 2)
    assert path == labels
    assert list(map(type, path)) == list(map(type, labels))
    assert list(graph.edges()) == [(a, b), (b, c)]


@pytest.mark.parametrize("dtype", [np.int8, np.uint16, np.int64, np.uint64, float, object, str])
def test_an_array_gives_plain_python_labels(dtype):
    edges = np.array([[5, 9], [9, 100]]).astype(dtype)
    (path,) = pefp.Graph.from_edges(edges).paths(edges[0, 0], edges[1, 1], 2)
    assert path == [*edges[0].tolist(), edges[1].tolist()[1]]
    assert {type(label) for label in path} <= {int, float, str}


def test_sparse_ids_at_the_ends_of_int64():
    edges = np.array([[-(2**63), 3], [3, 2**63 - 1]])
    graph = pefp.Graph.from_edges(edges)
    assert list(graph.nodes) == [-(2**63), 3, 2**63 - 1]
    assert graph.count_paths(-(2**63), 2**63 - 1, 2) == 1
    assert 2**63 not in graph
    assert 4 not in graph


def test_changing_the_arrays_afterwards_changes_nothing():
    edges, weights = np.array([[0, 1], [1, 2]]), np.array([1.0, 2.0])
    graph = pefp.Graph.from_edges(edges, edge_data={"w": weights})
    edges[:], weights[:] = 10**9, 99
    assert list(graph.edge_paths(0, 2, 2, weight="w", max_weight=3)) == [[0, 1]]
    for array in (graph.edge_data["w"], graph.paths(0, 2, 2).to_numpy(), np.asarray(graph.nodes)):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 5


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([(0, 1), (1, 2, 3)], "edge 1"),
        ([(0, 1), "ab"], "edge 1"),
        ([(0, [])], "edge 0"),
        ([(0, float("nan"))], "NaN"),
        (np.zeros((2, 3)), r"\(m, 2\)"),
    ],
)
def test_a_bad_edge_is_named(edges, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pefp.Graph.from_edges(edges)


@pytest.mark.parametrize("edges", [[], np.empty((0, 2), int)])
def test_an_empty_graph(edges):
    graph = pefp.Graph.from_edges(edges)
    assert (graph.num_nodes, graph.num_edges, len(graph.cycles(3)), graph.count_cycles(3)) == (
        0,
        0,
        0,
        0,
    )
    assert len(graph.paths([], [], 3, method="join")) == 0


def test_an_unknown_node_is_named_with_a_hint():
    with pytest.raises(KeyError, match=r"node '1' is not in the graph; did you mean 1\?") as error:
        complete(3).paths(0, "1", 2)
    assert isinstance(error.value, pefp.PefpError)
    assert str(pickle.loads(pickle.dumps(error.value))) == str(error.value)


def test_graphs_views_and_results_pickle():
    graph = pefp.Graph.from_edges([("a", "b"), ("b", "c"), ("a", "c")], edge_data={"w": [1, 2, 3]})
    view = graph.filter(exclude_nodes="b", edges=[True, False, True], direction="in")
    found = graph.edge_paths("a", "c", 2, limit=1)
    graph2, view2, found2 = pickle.loads(pickle.dumps((graph, view, found)))
    assert sorted(graph2.paths("a", "c", 2)) == [["a", "b", "c"], ["a", "c"]]
    assert list(view2.paths("c", "a", 2)) == [["c", "a"]]
    assert (list(found2), found2.truncated, found2.stats) == (list(found), True, found.stats)
    assert found2.to_pandas().equals(found.to_pandas())


def test_importing_loads_no_extra():
    heavy = "{'pandas', 'networkx', 'pyarrow', 'pyopencl', 'scipy', 'matplotlib', 'distributed'}"
    assert python(f"import sys, pefp; print({heavy} & set(sys.modules))").stdout == "set()\n"


def test_a_missing_extra_is_named():
    result = python("""
        import sys
        sys.modules["pandas"] = sys.modules["pyopencl"] = None
        import pefp
        print(pefp.backends()["opencl"]["reason"])
        pefp.Graph.from_edges([(0, 1)]).paths(0, 1, 1).to_pandas()
    """)
    assert "[opencl]" in result.stdout
    assert "MissingExtra" in result.stderr
    assert "[pandas]" in result.stderr


def test_a_graph_is_a_collection_of_the_nodes_that_it_shows():
    view = pefp.Graph.from_edges([("a", "b"), ("b", "c")]).filter(exclude_nodes="b")
    assert (len(view), list(view), len(view.nodes)) == (2, ["a", "c"], 3)
    assert "hidden nodes included" in repr(view.nodes)
