"""The one core, in each of its four builds."""

import collections
import itertools
import shutil
import subprocess
import sys
import sysconfig

import networkx as nx
import pybind11
import pytest

import pefp
from pefp._native import host
from pefp.backend import device_runner
from pefp.backend import opencl as opencl_module
from tests.support import ROOT, build_card, canonical, cases, complete, make, sorted_rows

TINY = {"buffer_paths": 3, "processing_paths": 2}
# By name: the size of an OpenCL work-group. With None, the device decides.
GROUPS = {"opencl": None, "opencl-1": 1, "opencl-32": 32, "opencl-128": 128}
BUILDS = [*(f"cpu-{name}" for name in host.instruction_sets()), "sim", *GROUPS, "fpga"]


@pytest.fixture(params=BUILDS)
def build(request):
    """Makes the options that run this build of the core, with or without tiny areas."""
    name = request.param

    def options(tiny):
        sizes = TINY if tiny else {}
        off_chip = {"output_paths": 3, "spill_paths": 1} if tiny else {}
        if name.startswith("cpu"):
            backend = pefp.CpuBackend(
                **sizes, output_paths=2 if tiny else 1024, instruction_set=name.partition("-")[2]
            )
        elif name == "sim":
            backend = pefp.SimBackend(**sizes)
        elif name == "fpga":
            backend = request.getfixturevalue("any_card")(**sizes, **off_chip)
        else:
            group = GROUPS[name]
            items = 3 * group if group else None
            backend = pefp.OpenCLBackend(**sizes, **off_chip, group_size=group, work_items=items)
        return {"method": "pefp", "backend": backend}

    return options


def by_length(paths, most_hops):
    lengths = collections.Counter(map(len, paths))
    return [lengths[hops + 1] for hops in range(most_hops + 1)]


@pytest.mark.parametrize("tiny", [False, True])
def test_agrees_with_networkx(build, tiny):
    options, spills, pauses = build(tiny), 0, 0
    for case in cases(200, 8):
        case.max_hops = min(14 if case.max_hops is None else case.max_hops, 14)
        min_hops = case.rng.choice([0, 0, 3])
        graph, expected = case.graph(), case.expected(min_hops)
        found = graph.paths(*case.question, min_hops=min_hops, **options)
        assert sorted(found) == expected, case
        counted = graph.count_paths(*case.question, min_hops=min_hops, by_length=True, **options)
        assert counted == by_length(expected, case.max_hops), case
        spills += found.stats.get("spills", 0)
        pauses += found.stats.get("pauses", 0)
    if tiny:
        assert spills > 0
        assert pauses > 0 or options["backend"].name == "sim"  # The model's output never fills.


@pytest.mark.parametrize("tiny", [False, True])
def test_sets_and_cycles_agree_with_networkx(build, tiny):
    options = build(tiny)
    for case in cases(40, 7):
        graph, oracle, k = case.graph(), case.oracle(), min(case.max_hops or 9, 9)
        sources, targets = (case.rng.sample(range(case.size), 2) for _ in range(2))
        expected = sorted(p for s in sources for p in nx.all_simple_paths(oracle, s, targets, k))
        assert sorted(graph.paths(sources, targets, k, **options)) == expected, case
        assert graph.count_paths(sources, targets, k, **options) == len(expected), case

        for through, min_hops in ((None, 1), (case.source, 1), (None, 3)):
            asked = {"through": through, "min_hops": min_hops, **options}
            cycles = [
                cycle
                for cycle in nx.simple_cycles(oracle, k)
                if through in (None, *cycle) and len(cycle) >= min_hops
            ]
            found = graph.cycles(k, **asked)
            assert canonical(found, case.directed) == canonical(cycles, case.directed), case
            assert not found.truncated
            assert graph.count_cycles(k, by_length=True, **asked)[1:] == by_length(cycles, k - 1)


@pytest.mark.parametrize("size", [1, 15, 16, 17, 33])
def test_lines_that_are_part_full(build, size):
    """Lists of about a line, with the target first, a node to avoid last, and others after them."""
    middle = range(10, 10 + size)
    edges = [(0, 2), (0, 3), (2, 3), (3, 2), (2, 1), (3, 1), (middle[-1], 2), (0, middle[-1])]
    edges += [edge for v in middle for edge in ((2, v), (3, v), (v, 1))]
    graph = pefp.Graph.from_edges(edges)
    for k in (3, 4):
        expected = sorted(nx.all_simple_paths(nx.DiGraph(edges), 0, 1, k))
        assert sorted(graph.paths(0, 1, k, **build(False))) == expected
        assert graph.count_paths(0, 1, k, by_length=True, **build(False)) == by_length(expected, k)


@pytest.mark.parametrize("tiny", [False, True])
@pytest.mark.parametrize("max_hops", [3, 4])
def test_a_super_node_larger_than_every_buffer(build, tiny, max_hops):
    leaves = range(3, 300 if tiny else 20_000)
    edges = [(0, 2), *((u, v) for w in leaves for u, v in ((2, w), (w, 2), (w, 1)))]
    graph = pefp.Graph.from_edges(edges)
    assert sorted(graph.paths(0, 1, max_hops, **build(tiny))) == [[0, 2, w, 1] for w in leaves]
    assert graph.count_paths(0, 1, max_hops, **build(tiny)) == len(leaves)


def test_a_list_stops_at_the_barrier(build):
    """Node 2 has 5,000 successors far from the target. A short way to it has the hops for them,
    and four longer ways, with 0 to 3 hops to spare, have not."""
    far = range(100, 5100)
    edges = [(0, 2), (2, 1), *((2, v) for v in far), *((v, 3) for v in far)]
    edges += itertools.pairwise([3, 4, 5, 6, 7, 8, 1])
    edges += itertools.pairwise([0, 10, 11, 12, 13, 14, 15, 16])
    edges += [(v, 2) for v in (13, 14, 15, 16)]
    found = pefp.Graph.from_edges(edges).paths(0, 1, 9, threads=1, **build(False))
    assert sorted(found) == sorted(nx.all_simple_paths(nx.DiGraph(edges), 0, 1, 9))
    # Seven steps for each far node; and a list whose end is not known wastes at most a batch.
    assert 7 * len(far) < found.stats.expansions < 7 * len(far) + 2 * 1024 + 50


def test_many_queries_share_a_transfer(build):
    oracle = nx.gnm_random_graph(24, 110, seed=4, directed=True)
    graph, pairs = pefp.Graph.from_networkx(oracle), list(itertools.product(range(24), repeat=2))
    options = build(False)
    expected = [sorted(nx.all_simple_paths(oracle, *pair, 4)) for pair in pairs]
    results = list(graph.paths_many(pairs, 4, **options))
    assert list(map(sorted, results)) == expected
    assert graph.count_many(pairs, 4, **options) == list(map(len, expected))
    if options["backend"].name == "fpga":
        assert results[0].stats.queries_in_transfer == 256
    if options["backend"].name == "opencl":
        assert results[1].stats.prepared_on_device


@pytest.mark.parametrize("direction", ["out", "both"])
def test_the_cycles_of_a_graph_that_takes_many_transfers(build, direction, monkeypatch):
    monkeypatch.setattr(device_runner, "_GROUP_WORDS", 400)
    oracle = nx.gnm_random_graph(40, 130, seed=2, directed=True)
    oracle.add_edges_from((v, v) for v in range(0, 40, 7))
    graph, options = pefp.Graph.from_networkx(oracle).filter(direction=direction), build(False)
    directed = direction == "out"
    expected = canonical(nx.simple_cycles(oracle if directed else nx.Graph(oracle), 4), directed)
    assert canonical(graph.iter_cycles(4, **options), directed) == expected
    assert graph.count_cycles(4, **options) == len(expected)
    for limit in (0, 1, len(expected) // 2, len(expected) - 1, len(expected)):
        found = graph.cycles(4, limit=limit, **options)
        assert (len(found), found.truncated) == (limit, limit < len(expected))
        assert len(set(map(tuple, canonical(found, directed))) & set(map(tuple, expected))) == limit
        assert sum(map(len, graph.iter_cycle_batches(4, limit=limit, **options))) == limit


def test_streams_limits_and_orders(build):
    graph, options = complete(14), build(False)
    total = graph.count_paths(0, 1, 7)
    assert graph.count_paths(0, 1, 7, **options) == total
    assert (sorted_rows(graph.paths(0, 1, 6, **options)) == sorted_rows(graph.paths(0, 1, 6))).all()
    for limit, truncated in ((total - 1, True), (total, False)):
        found = graph.paths(0, 1, 7, limit=limit, **options)
        assert (len(found), found.truncated) == (limit, truncated)
    assert sum(map(len, graph.iter_batches(0, 1, 13, limit=1000, **options))) == 1000
    assert list(map(len, graph.paths(0, 1, 9, order="shortest", limit=14, **options))) == [2] + [
        3
    ] * 12 + [4]


@pytest.mark.parametrize(
    "settings",
    [
        ["CXXFLAGS=-O1 -DPEFP_CARD_CACHED_NODES=8 -DPEFP_CARD_CACHED_EDGES=32"],
        pytest.param([], marks=pytest.mark.slow),
        pytest.param(["HOPS=62"], marks=pytest.mark.slow),
    ],
    ids=["small caches", "as shipped", "long records"],
)
def test_the_hls_test_bench_passes(tmp_path, settings):
    result = make("csim", f"BUILD={tmp_path}", *settings)
    assert (result.returncode, result.stdout) == (0, "csim: 600 passed, 0 failed\n"), result.stderr


BREAKAGES = {
    "visited": ("path[PEFP_NODES + i])", "path[PEFP_NODES + i] + 99)"),
    "barrier": ("pefp_below(successors, reach)", "pefp_below(successors, reach - 1)"),
    "target": ("pefp_equal(successors, PEFP_TARGET)", "pefp_equal(successors, PEFP_TARGET + 99)"),
}


@pytest.mark.parametrize(
    "check", ["visited", *(pytest.param(c, marks=pytest.mark.slow) for c in ("barrier", "target"))]
)
def test_breaking_a_check_in_the_header_breaks_all_four_builds(
    opencl, check, tmp_path, monkeypatch, request
):
    include = shutil.copytree(pefp.get_include(), tmp_path / "include")
    header = include / "pefp" / "core" / "pefp.h"
    sound, broken = BREAKAGES[check]
    assert sound in header.read_text()
    header.write_text(header.read_text().replace(sound, broken))

    folders = [include, pybind11.get_include(), sysconfig.get_path("include")]
    command = [
        "c++",
        "-std=c++20",
        "-shared",
        "-fPIC",
        "-fvisibility=hidden",
        *(f"-I{folder}" for folder in folders),
    ]
    subprocess.run(
        [*command, ROOT / "csrc/python/core_module.cpp", "-o", tmp_path / "core.so"], check=True
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "core", raising=False)
    monkeypatch.setattr("pefp._native.core", __import__("core"), raising=False)
    monkeypatch.setattr(opencl_module, "get_include", lambda: include)
    device_runner._opened.cache_clear()
    request.addfinalizer(device_runner._opened.cache_clear)

    graph = complete(6)
    card = build_card(tmp_path, f"INCLUDE={include}")
    devices = [pefp.OpenCLBackend(group_size=1), pefp.OpenCLBackend(group_size=32), card()]
    for backend in devices:
        with pytest.raises(pefp.BackendUnavailable, match="wrong answer to a test query"):
            graph.paths(0, 1, 4, backend=backend)
    monkeypatch.setattr(device_runner, "check_a_known_answer", lambda _: None)
    expected = sorted(graph.paths(0, 1, 4))
    for backend in (
        *(pefp.CpuBackend(instruction_set=name) for name in host.instruction_sets()),
        pefp.SimBackend(),
        *devices,
    ):
        assert sorted(graph.paths(0, 1, 4, method="pefp", backend=backend)) != expected
        assert graph.count_paths(0, 1, 4, method="pefp", backend=backend) != len(expected)
