"""What answers under rules look like, and what is said to a user who asks the wrong way."""

import inspect
import pickle

import numpy as np
import pytest

import pefp
from tests.support import complete


def test_hops_are_in_the_order_of_travel():
    graph = pefp.Graph.from_edges([("a", "b"), ("b", "c")])
    paths = graph.filter(direction="in").edge_paths("c", "a", 2)
    expected = {
        "path": [0, 0],
        "hop": [0, 1],
        "edge": [1, 0],
        "source": ["c", "b"],
        "target": ["b", "a"],
        "reversed": [True, True],
    }
    assert paths.to_pandas().to_dict("list") == expected
    assert pickle.loads(pickle.dumps(paths)).to_arrow(by_hop=True).to_pydict() == expected


def test_a_cycle_s_hops_come_back_to_its_start():
    graph = pefp.Graph.from_edges([("a", "b"), ("c", "b"), ("c", "a")])
    cycles = graph.constrain(edge_type=list("xxy"), pattern="x/^x/y").cycles(3)
    hops = cycles.edges.to_pandas()
    assert list(cycles) == [["a", "b", "c"]]
    assert (hops["target"].tolist(), hops["reversed"].tolist()) == (list("bca"), [0, 1, 0])


def test_padding_is_no_node():
    graph = pefp.Graph.from_edges([("a", "b"), ("b", "c"), ("a", "c"), ("c", "z")])
    rows = graph.paths("a", "c", 2, order="shortest").to_numpy()
    assert graph.nodes[rows].tolist() == [["a", "c", None], ["a", "b", "c"]]


def test_rows_of_edges_are_no_wider_than_the_bound():
    rows = complete(5).edge_paths(0, 1, 3, min_hops=3).to_numpy()
    assert (rows.shape, rows.min() >= 0) == ((6, 3), True)


@pytest.mark.parametrize(
    "graph", [complete(3), complete(3).constrain(time=range(6), parallel="merge")]
)
def test_merged_paths_have_no_edge_ids_but_their_frequencies_do(graph):
    assert not hasattr(graph.paths(0, 1, 2), "edges")
    assert graph.path_frequencies(0, 1, 2).by_edge_id.tolist() == [1, 1, 0, 0, 0, 1]


def queries():
    for name, method in inspect.getmembers(pefp.Graph, inspect.isfunction):
        if "max_hops" in inspect.signature(method).parameters:
            yield name


@pytest.mark.parametrize("name", list(queries()))
def test_a_wrong_keyword_s_error_names_the_method(name):
    method = getattr(complete(3), name)
    with pytest.raises(TypeError, match=rf"Graph.{name}\(\) got an unexpected keyword"):
        method(limt=1)
    if "time" not in inspect.signature(method).parameters:
        with pytest.raises(TypeError, match=rf"graph.constrain\(time=...\).{name}\("):
            method(time="t")


def test_through_takes_one_node():
    with pytest.raises(pefp.NodeNotFound, match="through takes one node"):
        complete(3).cycles(3, through=[0, 1])


def layers(count, width):
    """Fully linked layers between "s" and "t", and each edge's layer."""
    rows = [["s"], *([(i, j) for j in range(width)] for i in range(count)), ["t"]]
    hops = [(u, v, i) for i in range(count + 1) for u in rows[i] for v in rows[i + 1]]
    return pefp.Graph.from_edges(hop[:2] for hop in hops), np.array([hop[2] for hop in hops])


def test_a_window_that_only_the_last_hop_breaks_prunes_everything():
    graph, layer = layers(12, 8)
    view = graph.constrain(time=np.where(layer == 12, 1000, layer), window=100)
    found = view.paths("s", "t", 13, timeout=60)
    assert (len(found), found.truncated, found.stats.kept_edges) == (0, False, 0)


def test_parallel_edges_are_counted_without_being_listed():
    graph = pefp.Graph.from_edges([(v, v + 1) for v in range(30) for _ in range(10)])
    view = graph.constrain(time=range(300))
    assert view.count_paths(0, 30, None, timeout=60) == 10**30
    assert graph.constrain(time=range(300), parallel="merge").count_paths(0, 30, None) == 1


@pytest.mark.parametrize("target", [1, pefp.ANY])
@pytest.mark.parametrize("parallel", ["each", "merge"])
def test_threads_change_no_answer(target, parallel):
    rng = np.random.default_rng(2)
    graph = pefp.Graph.from_edges(rng.integers(0, 40, (3000, 2)))
    view = graph.constrain(time=rng.integers(0, 999, 3000), gap=(5, 200), parallel=parallel)

    def answers(threads):
        question = 0, target, 5 if target == 1 else 4
        paths = view.paths(*question, threads=threads)
        rows = np.unique(getattr(paths, "edges", paths).to_numpy(), axis=0)
        assert len(paths) == len(rows) == view.count_paths(*question, threads=threads) > 10**4
        return (
            rows.tobytes(),
            view.path_frequencies(*question, threads=threads).edges,
            list(view.path_subgraph(*question, threads=threads).edges()),
            list(view.sample_paths(*question, 5000, seed=1, threads=threads)),
            view.estimate_count(*question, seed=1, threads=threads),
            view.count_cycles(4, by_length=True, threads=threads),
        )

    assert answers(1) == answers(3)


@pytest.mark.parametrize("parallel", ["each", "merge"])
def test_samples_are_uniform(parallel):
    from scipy import stats

    rng = np.random.default_rng(3)
    graph = pefp.Graph.from_edges(rng.integers(0, 7, (200, 2)))
    view = graph.constrain(time=rng.integers(0, 50, 200), window=30, parallel=parallel)
    drawn = view.sample_paths(0, 1, 5, 100_000, seed=1)
    _, counts = np.unique(getattr(drawn, "edges", drawn).to_numpy(), axis=0, return_counts=True)
    assert len(counts) == view.count_paths(0, 1, 5) > 20
    assert stats.chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize("parallel", ["each", "merge"])
@pytest.mark.parametrize("source", [0, pefp.ANY])
def test_estimates_by_drawing_are_near_the_count(source, parallel):
    rng = np.random.default_rng(4)
    graph = pefp.Graph.from_edges(rng.integers(0, 100, (3000, 2)))
    view = graph.constrain(time=rng.integers(0, 99, 3000), gap=(0, 60), parallel=parallel)
    question = (0, pefp.ANY, 6) if source == 0 else (pefp.ANY, pefp.ANY, 4)
    estimate = view.estimate_count(*question, rel_error=0.1, seed=1)
    assert estimate.draws > 0
    assert estimate.value == pytest.approx(view.count_paths(*question), rel=0.15)


@pytest.mark.parametrize("seed", range(30))
def test_the_subgraph_s_shortcuts_lose_no_edge(seed):
    """Large enough that the search skips branches, which it never does on the oracle's graphs."""
    rng = np.random.default_rng(seed)
    data = {"id": range(300), "at": rng.integers(0, 60, 300), "cost": rng.integers(1, 9, 300)}
    graph = pefp.Graph.from_edges(rng.integers(0, 25, (300, 2)), edge_data=data)
    rules = [{}, {"time": "at", "gap": (0, 25)}, {"weight": "cost", "max_weight": 18}][seed % 3]
    view, min_hops = graph.constrain(**rules), seed % 5
    if not rules:  # A long bound takes another way, and needs a sparser graph.
        view = view.filter(edges=np.arange(300) < 90)
    question = 0, [1, 2, 3], 6 if rules else 9
    rows = view.paths(*question, min_hops=min_hops).edges.to_numpy()
    found = view.path_subgraph(*question, min_hops=min_hops)
    assert found.edge_data["id"].tolist() == np.unique(rows[rows >= 0]).tolist() != []


@pytest.mark.parametrize("parallel", ["each", "merge"])
def test_a_timeout_is_never_a_silent_partial_answer(parallel):
    graph = complete(60)
    view = graph.constrain(weight=np.ones(graph.num_edges), max_weight=12, parallel=parallel)
    assert view.paths(0, 1, None, timeout=0.02).truncated
    assert view.cycles(None, timeout=0.02).truncated
    for ask in (view.count_paths, view.path_frequencies):
        with pytest.raises(pefp.QueryTimeout):
            ask(0, 1, None, timeout=0.02)
