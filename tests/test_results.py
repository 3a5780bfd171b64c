import gc

import numpy as np
import pytest

import pefp
from tests.support import ROOT, complete


@pytest.fixture
def paths():
    return pefp.Graph.from_edges([("a", "b"), ("b", "c"), ("a", "c")]).paths(
        "a", "c", 3, order="shortest"
    )


def test_a_path_set_is_a_sequence(paths):
    assert (len(paths), paths[0], paths[-1], paths[1:]) == (
        2,
        ["a", "c"],
        list("abc"),
        [list("abc")],
    )
    assert repr(paths) == "<PathSet of 2 paths: ['a', 'c'], ['a', 'b', 'c']>"
    with pytest.raises(IndexError):
        paths[2]
    with pytest.raises(TypeError, match=r"takes an integer.*paths\[i\] for i"):
        paths[paths.to_numpy()[0]]


def test_to_numpy_is_padded_shared_and_outlives_its_set():
    paths = complete(14).paths(0, 1, 5, threads=1)
    rows, copy = paths.to_numpy(), paths.to_numpy().copy()
    assert np.shares_memory(rows, paths.to_numpy())
    assert rows.dtype == np.int32
    assert rows[0].tolist() == [0, 1, -1, -1, -1, -1]
    del paths
    gc.collect()
    complete(14).paths(2, 3, 5, threads=1)  # Would take the buffer, had it gone back to the pool.
    assert (rows == copy).all()


def test_tables_hold_labels(paths):
    assert paths.to_arrow().to_pydict() == {"hops": [1, 2], "path": [["a", "c"], ["a", "b", "c"]]}
    frame = paths.to_pandas()
    assert frame.iloc[1].tolist() == [2, "a", "b", "c"]
    assert frame["node_2"].isna().tolist() == [True, False]


def test_large_integer_labels_are_not_rounded_in_a_frame():
    big = 2**62 + 1
    frame = (
        pefp.Graph.from_edges([(0, big), (0, 1), (1, big)])
        .paths(0, big, 2, order="shortest")
        .to_pandas()
    )
    assert frame["node_2"][1] == big


def test_an_empty_result_has_the_same_columns(paths):
    empty = pefp.Graph.from_edges([("a", "b")]).paths("b", "a", 1)
    assert empty.to_arrow().schema == paths.to_arrow().schema
    assert (empty.to_numpy().shape, len(empty.to_pandas())) == ((0, 2), 0)


def test_edge_paths_give_a_row_for_each_hop_and_keep_every_column():
    graph = pefp.Graph.from_edges(
        [("a", "b"), ("b", "c")], edge_data={"amount": [5, 7], "hop": ["x", "y"]}
    )
    assert graph.edge_paths("a", "c", 2).to_pandas().to_dict("list") == {
        "path": [0, 0],
        "_hop": [0, 1],
        "edge": [0, 1],
        "source": ["a", "b"],
        "target": ["b", "c"],
        "amount": [5, 7],
        "hop": ["x", "y"],
        "reversed": [False, False],
    }


def test_integer_labels_that_share_a_cache_slot_stay_apart():
    graph = pefp.Graph.from_edges(np.array([(v, v + 1) for v in range(5000)]) * 3)
    assert list(graph.paths(0, 15_000, None)) == [list(range(0, 15_001, 3))]


def test_frequencies_and_hops_as_arrow_match_pandas():
    graph = pefp.read_graph(ROOT / "examples/payments.csv").constrain()
    frequencies = graph.path_frequencies("alice", "frank", 4)
    for kind in ("nodes", "edges"):
        assert frequencies.to_arrow(kind).to_pydict() == frequencies.to_pandas(kind).to_dict("list")
    assert (
        graph.path_frequencies("alice", "frank", 1).to_arrow().schema.field("node").type == "string"
    )
    paths = graph.edge_paths("alice", "frank", 4)
    assert paths.to_arrow(by_hop=True).to_pydict() == paths.to_pandas().to_dict("list")


def test_a_column_at_each_hop_masks_the_padding():
    columns = {"kind": ["a", "b", "c"], "day": np.arange(3).astype("datetime64[D]")}
    graph = pefp.Graph.from_edges([(0, 2), (0, 1), (1, 2)], edge_data=columns)
    paths = graph.edge_paths(0, 2, 2, order="shortest")
    assert paths.hop_values("kind").tolist() == [["a", None], ["b", "c"]]
    assert paths.hop_values("day").mask.tolist() == [[False, True], [False, False]]
    assert paths.hop_values([1, 10, 100]).sum(axis=1).tolist() == [1, 110]
    with pytest.raises(pefp.UnsupportedQuery, match="parallel='each'"):
        graph.paths(0, 2, 2).hop_values("kind")
