import itertools
import pickle
import random
import sys
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import pefp
from pefp.results.pictures.of_paths import scene_of_paths
from pefp.results.pictures.shapes import shapes_of
from pefp.results.pictures.style import style_for
from tests.support import ROOT, complete

NASTY = '<b>&"$x$'


@pytest.fixture
def payments():
    names = {"account": ["alice", "bob"], "name": ["Alice Ng", None]}
    frame = pefp.read_graph(ROOT / "examples/payments.csv").to_pandas()
    return pefp.Graph.from_dataframe(frame, "source", "target", nodes=names)


def scene(paths, max_nodes=30, node_label=None, edge_label=None, edge_color=None):
    return scene_of_paths(paths, style_for(paths, node_label, edge_label, edge_color), max_nodes)


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def texts_in(html):
    svg = ElementTree.fromstring(html[html.index("<svg") :])
    return [element.text for element in svg.findall(".//{*}text")]


def tangle(seed):
    rng = random.Random(seed)
    edges = [(0, 2), (2, 1), *((rng.randrange(14), rng.randrange(14)) for _ in range(60))]
    return pefp.Graph.from_edges(edges, edge_data={"w": [rng.randrange(9999) for _ in edges]})


def drawn(picture):
    return nx.DiGraph([link[:2] for link in picture.links])


def assert_well_laid_out(picture):
    graph = drawn(picture)
    for tail, head, *_ in picture.links:
        is_onward = picture.boxes[tail].column < picture.boxes[head].column
        assert is_onward or nx.has_path(graph, head, tail)
    width, height, frames, curves, _ = shapes_of(picture)
    t = np.linspace(0, 1, 20)[:, None]
    blend = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    x, y = np.vstack(
        [blend @ c.points[i : i + 4] for c in curves for i in range(0, len(c.points) - 1, 3)]
    ).T
    assert 0 < x.min() < x.max() < width and 0 < y.min() < y.max() < height
    for left, top, wide, high, _ in frames:
        assert not (
            (left + 0.01 < x) & (x < left + wide - 0.01) & (top < y) & (y < top + high)
        ).any()
    for a, b in itertools.combinations(frames, 2):
        is_beside = a.left + a.width < b.left or b.left + b.width < a.left
        assert is_beside or a.top + a.height < b.top or b.top + b.height < a.top


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("columns", [{}, {"edge_label": "w", "edge_color": "w"}])
def test_every_edge_drawn_is_on_a_listed_path_that_is_drawn_whole(seed, columns):
    graph = tangle(seed).constrain()
    for paths in (graph.paths(0, 1, 5), graph.paths(0, pefp.ANY, 3), graph.cycles(4)):
        picture = scene(paths, 9, **columns)
        assert_well_laid_out(picture)
        is_ring = paths._origin.kind == "cycles"
        listed = [set(itertools.pairwise(path + path[:is_ring])) for path in paths]
        shown = {tuple(graph.nodes[end] for end in link[:2]) for link in picture.links}
        assert shown == set().union(*(hops for hops in listed if hops <= shown))
        assert 2 < len(picture.boxes) == len(drawn(picture)) <= 9


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("max_nodes", [2, 8, 30])
def test_every_node_of_frequencies_is_between_the_ends(seed, max_nodes):
    graph = tangle(seed)
    picture = graph.path_frequencies(0, 1, 6)._scene(max_nodes)
    assert_well_laid_out(picture)
    source, target, shown = graph.nodes.index(0), graph.nodes.index(1), drawn(picture)
    assert set().union(*nx.all_simple_paths(shown, source, target)) == set(picture.boxes)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("max_nodes", [5, 30])
def test_every_edge_of_cycle_frequencies_is_on_a_drawn_cycle(seed, max_nodes):
    picture = tangle(seed).cycle_frequencies(5)._scene(max_nodes)
    assert_well_laid_out(picture)
    shown = drawn(picture)
    assert all(nx.has_path(shown, head, tail) for tail, head in shown.edges)
    assert 1 < len(shown) == len(picture.boxes) <= max_nodes
    assert " cycles over " in picture.caption[0]


def test_one_source_to_all_spreads_out_and_has_no_false_dead_end():
    graph = pefp.Graph.from_edges(np.random.default_rng(1).integers(100, size=(3000, 2)))
    frequencies = graph.path_frequencies(0, pefp.ANY, 3)
    picture = frequencies._scene()
    assert len({box.column for box in picture.boxes.values()}) >= 4
    last = [node for node, degree in drawn(picture).out_degree if degree == 0]
    assert last
    for node in last:
        onward = sum(u == node for u, _ in frequencies.edges)
        assert picture.boxes[node].lines[-1] == f"+{onward} edges out"
    assert [node for node, box in picture.boxes.items() if box.is_end] == [0]


def test_a_ring_with_names_amounts_and_dates(payments):
    rings = payments.constrain(time="time", window="2d", amount="amount", ratio=(0.9, 1)).cycles(5)
    for result in (rings, rings.edges, pickle.loads(pickle.dumps(rings))):
        figure = result.draw(node_label="name", edge_label=["amount", "time"])
        assert isinstance(figure, Figure)
        assert {"Alice Ng", "bob", "3900", "2026-03-03 08:15"} <= set(texts(figure))
        assert texts(figure)[-1] == "1 cycle over 4 nodes and 4 edges."


def test_names_from_a_mapping_or_an_array(payments):
    for result in (
        payments.paths("alice", "dave", 2),
        payments.path_frequencies("alice", "dave", 2),
    ):
        assert {"B", "alice"} <= set(texts(result.draw(node_label={"bob": "B"})))
        assert {"Alice Ng", "bob"} <= set(texts(result.draw(node_label=payments.node_data["name"])))
        with pytest.raises(pefp.UnsupportedQuery, match=r"graph.node_data\['name'\]"):
            result.draw(node_label="name")


@pytest.mark.parametrize(
    ("values", "legend"),
    [
        (["b", "a", None, "a"], ["a", "b", "missing"]),
        ([*"aabcdefgh"], [*"abcdefg", "others"]),
        ([*range(1, 10), 1e6], ["1 to 2", "3 to 4", "5 to 6", "7 to 8", "9 to 1000000"]),
    ],
)
def test_colours_match_their_legend(values, legend):
    graph = pefp.Graph.from_edges([(0, 1)] * len(values), edge_data={"c": values})
    picture = scene(graph.edge_paths(0, 1, 1), edge_label="c", edge_color="c")
    assert [text for _, text in picture.legend] == ["c:", *legend]
    meaning = dict(picture.legend)
    assert len(picture.links) == len(values)
    for link in picture.links:
        word = {"-": "missing", "h": "others"}.get(link.lines[0], link.lines[0])
        assert word in meaning[link.color].split()


def test_an_edge_followed_backwards_keeps_its_arrow():
    graph = pefp.Graph.from_edges([("b", "a")]).filter(direction="in")
    shapes = shapes_of(scene(graph.edge_paths("a", "b", 1)))
    [curve] = shapes.curves
    assert curve.is_dashed and curve.arrow[0][0] < curve.points[0][0]


def test_ranked_paths_that_do_not_fit_give_way_to_the_lightest():
    edges = [edge for via in range(2, 9) for edge in ((0, via), (via, 1))]
    graph = pefp.Graph.from_edges(edges).constrain(weight=np.arange(14, 0, -1))
    assert {"7", "8"} < set(texts(graph.paths(0, 1, 2, order="lightest").draw(4)))


def test_a_very_long_path_is_folded():
    graph = pefp.Graph.from_edges(itertools.pairwise(range(3000)))
    for result in (graph.paths(0, 2999, None), graph.path_frequencies(0, 2999, None)):
        assert {"0", "2999", "2,961 more nodes"} <= set(texts_in(result._repr_html_()))


def test_a_monitor_s_cycles_have_columns_only_if_it_tells_edges_apart():
    monitor = pefp.CycleMonitor(3)
    monitor.add("a", "b", 1)
    ring = monitor.add("b", "a", 2)
    assert {"A", "b"} <= set(texts(ring.draw(node_label={"a": "A"})))
    with pytest.raises(pefp.UnsupportedQuery, match="CycleMonitor, with parallel='each'"):
        ring.draw(edge_label="amount")
    monitor = pefp.CycleMonitor(3, parallel="each")
    assert texts(monitor.add("a", "b", 1, amount=70).draw(edge_label="amount")) == ["No cycles."]
    ring = monitor.add("b", "a", 2, id="last", amount=65.5)
    assert {"a", "b", "70", "65.5"} <= set(texts(ring.draw(edge_label="amount")))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"edge_label": ["amount", "cost"]}, "no column 'cost'"),
        ({"edge_color": [1, 2]}, "edge_color must have a value for each"),
        ({"node_label": "nick"}, "no column 'nick'"),
        ({"max_nodes": 1}, "max_nodes"),
    ],
)
def test_bad_arguments(payments, arguments, message):
    with pytest.raises(ValueError, match=message):
        payments.constrain().cycles(4).draw(**arguments)


def test_labels_are_shown_as_typed():
    graph = pefp.Graph.from_edges([("s", NASTY), (NASTY, "t\x1b"), ("s", "t\x1b")])
    for result in (graph.paths("s", "t\x1b", 2), graph.path_frequencies("s", "t\x1b", 2)):
        html = result._repr_html_()
        assert {NASTY, "s", "t\\x1b"} <= set(texts_in(html)) & set(texts(result.draw()))
        assert "<b>" not in html


def test_a_large_picture_says_what_it_leaves_out():
    caption = " ".join(texts_in(complete(50).path_frequencies(0, 1, 3)._repr_html_()))
    assert "2,305 paths over 50 nodes and 2,353 edges" in caption
    assert "24 nodes and 2,305 edges are left out" in caption
    assert "The result is truncated." in texts(complete(9).paths(0, 1, 3, limit=2).draw())


def test_no_paths_and_a_path_of_no_hops():
    graph = pefp.Graph.from_edges([(0, 1)])
    for ask in (graph.paths, graph.path_frequencies, graph.edge_paths):
        assert texts(ask(1, 0, 2).draw()) == ["No paths."]
        assert texts(ask(1, 1, 2).draw()) == ["1", "1 path over 1 node and 0 edges."]


def test_released_pickles_draw():
    stored = pickle.loads((ROOT / "tests/data/release-0.1.0.pickle").read_bytes())
    for name in ("paths", "edges", "cycles", "frequencies"):
        assert {"a", "b", "c"} <= set(texts(stored[name].draw()))


def test_a_notebook_without_the_extra_is_told_of_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "igraph", None)
    assert "No picture: this needs igraph" in complete(3).paths(0, 1, 2)._repr_html_()
