"""Batches whose pairs an OpenCL device prepares itself."""

import collections
import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest

import pefp
from pefp._native import host
from pefp.backend import batch_launches, device_runner, launches
from pefp.backend import opencl as opencl_module
from pefp.backend.device_runner import _opened
from tests.support import canonical, complete, dense

pytestmark = pytest.mark.usefixtures("opencl")

CRAMPED = {"buffer_paths": 5, "processing_paths": 4, "output_paths": 9, "scratch_bytes": 1200}


@pytest.fixture(autouse=True)
def any_batch_is_worth_it(monkeypatch):
    monkeypatch.setattr(device_runner, "_LEAST_BATCH", 2)


@pytest.fixture(params=[1, 128, *(pytest.param(n, marks=pytest.mark.slow) for n in (3, 32))])
def backend_with(request):
    group = request.param
    return lambda **sizes: pefp.OpenCLBackend(group_size=group, work_items=3 * group, **sizes)


@pytest.fixture
def backend():
    return pefp.OpenCLBackend(group_size=1, work_items=2)


def random_view(seed):
    """A view with self-loops, maybe undirected or with hidden nodes; networkx's; and hops."""
    rng = random.Random(seed)
    size, directed = rng.randint(4, 24), seed % 3 > 0
    most = rng.choice([1, 2, 3, 4, 4, 5, 6, 7, 9, 15])
    degree = (1.6 if most > 6 else 3.5) / (1 if directed else 1.5)
    edges = [(rng.randrange(size), rng.randrange(size)) for _ in range(int(size * degree))]
    hidden = rng.sample(range(size), rng.choice([0, 0, 1, 3]))
    oracle = (nx.DiGraph if directed else nx.Graph)(edges)
    oracle.add_nodes_from(range(size))
    oracle.remove_nodes_from(hidden)
    graph = pefp.Graph.from_edges(edges, nodes=range(size), directed=directed)
    view = graph.filter(exclude_nodes=hidden) if hidden else graph
    pairs = [(rng.randrange(size), rng.randrange(size)) for _ in range(20)]
    return view, oracle, pairs, rng.choice([0, 0, rng.randint(1, most)]), most


def paths_of(oracle, pair, least, most):
    found = nx.all_simple_paths(oracle, *pair, most) if set(pair) <= set(oracle) else []
    return sorted(path for path in found if len(path) > least)


def by_hops(sizes, most):
    counts = collections.Counter(sizes)
    return [counts[hops] for hops in range(most + 1)]


@pytest.mark.parametrize("sizes", [{}, CRAMPED], ids=["roomy", "cramped"])
def test_pairs_agree_with_networkx(backend_with, sizes):
    backend, places, totals = backend_with(**sizes), set(), collections.Counter()
    for seed in range(60):
        view, oracle, pairs, least, most = random_view(seed)
        expected = [paths_of(oracle, pair, least, most) for pair in pairs]
        asked = {"min_hops": least, "backend": backend}
        found = list(view.paths_many(pairs, most, **asked))
        assert [sorted(paths) for paths in found] == expected, seed
        assert not any(paths.truncated for paths in found)
        assert view.count_many(pairs, most, **asked) == [*map(len, expected)], seed
        assert view.count_many(pairs, most, by_length=True, **asked) == [
            by_hops((len(path) - 1 for path in paths), most) for paths in expected
        ], seed
        for (source, target), paths in zip(pairs, found, strict=True):
            if source != target and len(paths):
                places.add(paths.stats.prepared_on_device)
            if paths.stats.prepared_on_device:
                totals.update(spills=paths.stats.spills, pauses=paths.stats.pauses)
    assert places == ({0, 1} if sizes else {1})
    assert not sizes or min(totals.values()) > 0


@pytest.mark.parametrize("sizes", [{}, CRAMPED], ids=["roomy", "cramped"])
def test_cycles_agree_with_networkx(backend_with, sizes):
    backend, on_device = backend_with(**sizes), 0
    for seed in range(60):
        view, oracle, _, least, most = random_view(seed)
        cycles = [cycle for cycle in nx.simple_cycles(oracle, most) if len(cycle) >= least]
        asked, directed = {"min_hops": max(least, 1), "backend": backend}, oracle.is_directed()
        found = view.cycles(most, **asked)
        assert canonical(found, directed) == canonical(cycles, directed), seed
        assert not found.truncated
        assert view.count_cycles(most, by_length=True, **asked) == by_hops(map(len, cycles), most)
        on_device += found.stats.prepared_on_device
    assert on_device > 300


def test_the_device_keeps_the_subgraph_that_the_host_would(backend_with):
    """The balls are larger than a group, and the table is too small for a slot for each node."""
    graph = pefp.Graph.from_networkx(nx.gnm_random_graph(4000, 30_000, seed=1, directed=True))
    pairs, backend = [(v, v + 1) for v in range(0, 24, 2)], backend_with(scratch_bytes=150_000)
    for pair, paths in zip(pairs, graph.paths_many(pairs, 6, backend=backend), strict=True):
        alone = graph.paths(*pair, 6, method="pefp")
        assert sorted(paths) == sorted(alone)
        assert paths.stats.prepared_on_device
        assert all(paths.stats[kept] == alone.stats[kept] for kept in ("kept_nodes", "kept_edges"))


def test_the_host_prepares_nothing_and_sends_the_graph_once(backend, monkeypatch):
    graph, pairs = dense(12), np.array([*itertools.permutations(range(12), 2)])
    expected = graph.count_many(pairs, 4)
    assert graph.count_many(pairs, 4, backend=backend) == expected
    monkeypatch.setattr(_opened(backend).cl, "Buffer", None)
    monkeypatch.setattr(host, "DeviceQuery", None)
    monkeypatch.setattr(device_runner, "Question", None)
    assert graph.count_many(pairs, 4, backend=backend) == expected


def test_views_of_one_graph_hide_their_own_nodes(backend):
    graph, pairs = complete(7), [(0, 1), (2, 3), (4, 0)]
    for hidden, expected in (([4], [5, 5, 0]), ([2, 3], [4, 0, 4]), ([], [6, 6, 6])):
        assert graph.filter(exclude_nodes=hidden).count_many(pairs, 2, backend=backend) == expected


def test_sets_unknown_nodes_and_long_bounds_keep_their_places(backend):
    graph = pefp.Graph.from_edges([*itertools.pairwise(range(20)), (0, 2), (3, 1)])
    pairs = [(0, 3), ([0, 1], 3), (2, 2), (1, 19), (3, pefp.ANY), (0, 4)]
    for most in (0, 4, None):
        expected = [sorted(paths) for paths in graph.paths_many(pairs, most)]
        assert [sorted(p) for p in graph.paths_many(pairs, most, backend=backend)] == expected
        counts = graph.count_many([(0, 99), *pairs], most, missing=-1, backend=backend)
        assert counts == [-1, *map(len, expected)]
    assert graph.count_many([], 3, backend=backend) == []


@pytest.mark.parametrize("steps", [40, 400], ids=["in Pre-BFS", "in the core"])
def test_a_heavy_pair_is_handed_back_among_short_launches(monkeypatch, steps):
    backend = pefp.OpenCLBackend(group_size=1, work_items=2, processing_paths=2)
    monkeypatch.setattr(batch_launches, "_PAIR_STEPS", steps)
    monkeypatch.setattr(launches, "_FIRST_WORK", 1)
    edges = [*itertools.permutations(range(8), 2), *itertools.pairwise(range(8, 20))]
    graph, pairs = pefp.Graph.from_edges(edges), [(8, 9), (0, 1), (9, 12), (2, 3), (8, 11)] * 2
    found = list(graph.paths_many(pairs, 5, backend=backend))
    assert [sorted(p) for p in found] == [paths_of(nx.DiGraph(edges), p, 0, 5) for p in pairs]
    assert [paths.stats.prepared_on_device for paths in found] == [1, 0, 1, 0, 1] * 2
    assert found[0].stats.queries_in_transfer <= 2
    assert graph.count_many(pairs, 5, backend=backend) == [*map(len, found)]


def test_limits(backend_with):
    graph, pairs, backend = complete(8), [(0, 1), (2, 3), (1, 0)], backend_with()
    everything = [set(map(tuple, paths)) for paths in graph.paths_many(pairs, 4)]
    total, cycles = len(everything[0]), set(map(tuple, canonical(graph.cycles(3))))
    for limit in (0, 1, 40, total - 1, total):
        found = graph.paths_many(pairs, 4, limit=limit, backend=backend)
        for paths, allowed in zip(found, everything, strict=True):
            assert (len(paths), paths.truncated) == (limit, limit < total)
            assert len(set(map(tuple, paths)) & allowed) == limit
    for limit in (0, 60, len(cycles) - 1, len(cycles)):
        some = graph.cycles(3, limit=limit, backend=backend)
        assert (len(some), some.truncated) == (limit, limit < len(cycles))
        assert len(set(map(tuple, canonical(some))) & cycles) == limit
        assert len([*graph.iter_cycles(3, limit=limit, backend=backend)]) == limit


def test_a_timeout_between_launches_is_never_a_short_answer(backend, monkeypatch):
    """The deadline passes as the second launch is awaited."""
    step, make_query, now, late = batch_launches.BatchLaunches.step, host.DeviceQuery, host.now, []

    def step_once(self, deadline):
        late.append(self)
        return step(self, deadline)

    def query(*arguments):
        return make_query(*arguments[:-1], 0 if len(late) > 1 else arguments[-1])

    graph, pairs = complete(9), [*itertools.permutations(range(4), 2)]
    graph.count_many(pairs, 3, backend=backend)
    monkeypatch.setattr(launches, "_FIRST_WORK", 1)
    monkeypatch.setattr(batch_launches.BatchLaunches, "step", step_once)
    monkeypatch.setattr(host, "DeviceQuery", query)
    monkeypatch.setattr(host, "now", lambda: math.inf if len(late) > 1 else now())
    found = [(len(paths), paths.truncated) for paths in graph.paths_many(pairs, 3, backend=backend)]
    assert (len(found), found[0], set(found)) == (12, (50, False), {(50, False), (0, True)})
    late.clear()
    cycles = graph.cycles(3, backend=backend)
    assert cycles.truncated
    assert 0 < len(cycles) < graph.count_cycles(3)
    for ask in (
        lambda: graph.count_many(pairs, 3, backend=backend),
        lambda: graph.count_cycles(3, backend=backend),
        lambda: [*graph.iter_cycles(3, backend=backend)],
    ):
        late.clear()
        with pytest.raises(pefp.QueryTimeout):
            ask()


@pytest.mark.parametrize("lacking", ["graph", "scratch", "second launch"])
def test_a_device_that_runs_out_of_memory_hands_the_pairs_back(backend, monkeypatch, lacking):
    device, graph, pairs = _opened(backend), complete(7), [*itertools.permutations(range(4), 2)]
    buffer, launch, calls = device.buffer, device.launch_batch, collections.Counter()

    def run_out_of(what):
        calls[what] += 1
        if what == lacking:
            raise device.cl.MemoryError("MEM_OBJECT_ALLOCATION_FAILURE")

    def scarce_buffer(what, *arguments, **options):
        run_out_of(what)
        return buffer(what, *arguments, **options)

    def scarce_launch(*arguments):
        run_out_of("second launch" if calls["launch"] > calls["second launch"] else "launch")
        launch(*arguments)

    monkeypatch.setattr(launches, "_FIRST_WORK", 1)
    monkeypatch.setattr(device, "buffer", scarce_buffer)
    monkeypatch.setattr(device, "launch_batch", scarce_launch)
    assert graph.count_many(pairs, 3, backend=backend) == [26] * 12
    assert [*map(len, graph.paths_many(pairs, 3, backend=backend))] == [26] * 12
    assert canonical(graph.cycles(3, backend=backend)) == canonical(graph.cycles(3))
    assert calls[lacking] == 3


@pytest.mark.parametrize("fault", ["error", "nothing runs", "reports", "rows"])
def test_a_fault_raises_and_the_device_is_usable_again(backend, monkeypatch, fault):
    device, graph, pairs = _opened(backend), complete(7), [(0, 1), (2, 3)]
    launch, cl = device.launch_batch, device.cl

    def faulty(layout, *arguments):
        if fault == "error":
            cl.Buffer(device.context, cl.mem_flags.READ_WRITE, 0)
        elif fault != "nothing runs":
            launch(layout, *arguments)
            spoiled = arguments[-3 if fault == "reports" else -2]
            cl.enqueue_copy(device.queue, spoiled, np.full(8, 10**6, np.uint32))

    with monkeypatch.context() as patch:
        patch.setattr(device, "launch_batch", faulty)
        with pytest.raises(pefp.BackendUnavailable, match=r"incomplete|corrupt"):
            list(graph.paths_many(pairs, 3, backend=backend))
    assert [*map(len, graph.paths_many(pairs, 3, backend=backend))] == [26, 26]


def test_a_kernel_that_loses_an_edge_is_not_used(backend, monkeypatch):
    sound, broken = "distance <= far.y", "distance < max(far.y, 1U)"
    source = opencl_module.kernel_source("batch.cl")
    assert sound in source
    device = opencl_module.OpenCLDevice(_opened(backend).device, backend)
    monkeypatch.setattr(opencl_module, "kernel_source", lambda _: source.replace(sound, broken))
    with pytest.raises(pefp.BackendUnavailable, match="wrong answer to a test batch"):
        batch_launches.check_a_known_batch(device)

    monkeypatch.setattr(opencl_module.trial, "failure_of", lambda *_: "it crashed")
    with pytest.warns(RuntimeWarning, match="the host prepares each pair.*it crashed"):
        found = list(complete(7).paths_many([(0, 1), (2, 3)], 3, backend=backend))
    assert [(len(paths), paths.stats.prepared_on_device) for paths in found] == [(26, 0)] * 2
