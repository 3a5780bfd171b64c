import asyncio
import functools
import itertools
import os

import dask
import numpy as np
import pyarrow.parquet as pq
import pytest
from distributed import Client, LocalCluster

import pefp
from pefp.cluster import Pool, batch, parts, tasks
from pefp.query.questions import path_question
from pefp.query.run import run_of
from tests.support import cases, complete, dense, sorted_rows


@pytest.fixture(scope="module")
def client():
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        # Dask gives up a worker that needs over 15 s to restart, as one may on a busy machine.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        LocalCluster(**settings, silence_logs=50) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_parts_cover_each_path_once():
    for case in cases(500):
        graph = case.graph().filter(
            exclude_nodes=case.rng.choice([[], [], case.rng.randrange(case.size)])
        )
        min_hops = case.rng.choice([0, 2, 3])
        some = case.rng.sample(range(case.size), 2)
        ends = [case.rng.choice([end, end, some, pefp.ANY]) for end in (case.source, case.target)]
        max_hops = case.max_hops if case.size < 8 else 4
        question = path_question(graph._topology, *ends, min_hops, max_hops)
        pieces = parts.split(graph._topology, 0, question, case.rng.choice([2, 5, 60]))
        rows = [
            row
            for part in pieces
            for row in tasks.collect(graph._topology, part, run_of())[0].tolist()
        ]
        assert sorted([v for v in row if v >= 0] for row in rows) == sorted(
            graph.paths(*ends, max_hops, min_hops=min_hops)
        )


@pytest.mark.parametrize("order", ["any", "shortest", "latest"])
def test_the_first_paths_of_many_pairs(client, order):
    graph = complete(12)
    view = graph.constrain(time=np.random.default_rng(0).permutation(graph.num_edges))

    def scores(paths):
        return paths.weights.tolist() if order == "latest" else list(map(len, paths))

    for ends in ((pefp.ANY, pefp.ANY), (range(11), [3, 1]), (0, pefp.ANY), (0, 1), ([], [1])):
        asked = functools.partial(view.paths, *ends, None, order=order, per_pair=2)
        here, there = asked(), asked(client=client)
        assert sorted(zip(here.sources, here.targets, strict=True)) == sorted(
            zip(there.sources, there.targets, strict=True)
        )
        assert order == "any" or scores(there) == scores(here)
        cut = asked(client=client, limit=5)
        assert (len(cut), cut.truncated) == (min(len(here), 5), len(here) > 5)
        assert order == "any" or scores(cut) == scores(here)[:5]


def test_parts_that_were_cut_short_leave_no_hole_in_the_order():
    view = pefp.Graph.from_edges([(0, 2), (0, 3), (1, 2), (1, 3)]).constrain(time=[1, 9, 2, 3])
    asked = functools.partial(view.paths, target=pefp.ANY, max_hops=1, order="earliest", per_pair=1)
    whole, cut = asked(0), asked(1, limit=1)
    run = run_of(order="earliest", per_pair=1)
    for part, expected in ((cut._contents(), [1, 2]), (None, [])):
        paths = batch._merged(whole._origin, [whole._contents(), part], run)
        assert (paths.weights.tolist(), paths.truncated) == (expected, True)


def test_matrices_sums_and_rankings(client):
    graph = complete(12)
    weights = np.random.default_rng(0).integers(-3, 4, graph.num_edges)
    for ends in ((range(11), pefp.ANY), (pefp.ANY, [3, 1, 3]), ([], [1])):
        counts = functools.partial(graph.count_matrix, *ends, 4, by_length=True)
        assert np.array_equal(counts(client=client), counts())
        for call in (graph.sum_matrix, graph.sum_paths):
            sums = functools.partial(call, *ends, 4, edge_weight=weights)
            assert np.array_equal(sums(client=client), sums())
    view = graph.constrain(weight=abs(weights), parallel="merge")
    [found] = view.paths_many([(0, 1)], 3, order="lightest", client=client)
    assert found.weights.tolist() == view.paths(0, 1, 3, order="lightest").weights.tolist()


@pytest.mark.parametrize("holding", [{}, {"through": 0}, {"starting_at": 0}], ids=str)
def test_shares_that_cannot_split_a_count_do_not_repeat_it(client, holding):
    view = pefp.Graph.from_edges([(0, 1), (1, 2), (2, 0)]).constrain()
    assert view.cycle_frequencies(3, **holding, client=client).by_edge_id.tolist() == [1, 1, 1]


@pytest.mark.parametrize("through", [None, 3])
@pytest.mark.parametrize("rules", ["none", "rings", "general", "merged"])
def test_cycles_in_shares(client, rules, through):
    rng = np.random.default_rng(0)
    graph = pefp.Graph.from_edges(rng.integers(0, 12, (700, 2)))
    timed = {"time": rng.integers(0, 300, 700), "window": 25}
    more = {"general": {"gap": (0, None)}, "merged": {"parallel": "merge"}}.get(rules, {})
    view = graph if rules == "none" else graph.constrain(**timed, **more)
    expected, asked = (
        sorted(view.cycles(4, through=through)),
        {"through": through, "client": client},
    )
    assert sorted(view.cycles(4, **asked)) == expected
    assert view.count_cycles(4, **asked) == len(expected) > 20
    assert (
        view.cycle_frequencies(4, **asked).edges == view.cycle_frequencies(4, through=through).edges
    )
    if rules != "none":
        assert np.array_equal(view.cycle_features(4, client=client), view.cycle_features(4))


@pytest.mark.parametrize(
    "rules",
    ["none", "timed", *(pytest.param(r, marks=pytest.mark.slow) for r in ("each", "merged"))],
)
def test_counts_for_models_are_those_of_one_process(client, rules):
    rng = np.random.default_rng(0)
    columns = {"at": rng.integers(0, 50, 90), "kind": rng.integers(0, 3, 90)}
    graph = pefp.Graph.from_edges(rng.integers(0, 14, (90, 2)), edge_data=columns)
    given = {"time": "at"} if rules in ("timed", "merged") else {}
    parallel = "merge" if rules == "merged" else "each"
    view = graph if rules == "none" else graph.constrain(parallel=parallel, **given)
    weights, pairs = rng.integers(-3, 4, 90) / 16, rng.integers(0, 14, (7, 2))

    def answers(**where):
        found = view.cycle_frequencies(4, by_length=True, **where)
        yield from (found.by_node_index, found.by_edge_id, view.path_features(4, **where))
        counts, names = view.count_metapaths(pairs, 3, edge_type="kind", **where)
        sums, summed = view.count_metapaths(
            pairs, 3, edge_type="kind", edge_weight=weights, **where
        )
        yield from (counts.toarray(), np.array(names), sums.toarray(), np.array(summed))
        yield view.count_matrix(pefp.ANY, [3, 1, 3], 3, sparse=True, **where).toarray()
        weighted = {"edge_weight": weights, "sparse": True, "min_value": 0.125}
        yield view.sum_matrix(range(11), pefp.ANY, 3, **weighted, **where).toarray()

    for here, there in zip(answers(), answers(client=client), strict=True):
        assert len(np.unique(here)) > 1
        assert (there.dtype, there.tolist()) == (here.dtype, here.tolist())


def test_many_pairs_and_one_huge_one(client):
    graph = pefp.Graph.from_edges(
        (f"n{u}", f"n{v}") for u, v in itertools.permutations(range(9), 2) if (u + v) % 4
    )
    pairs = list(itertools.product(graph.nodes, repeat=2))
    assert graph.count_many(pairs, 5, client=client) == graph.count_many(pairs, 5)
    assert list(map(sorted, graph.paths_many(pairs, 4, client=client))) == list(
        map(sorted, graph.paths_many(pairs, 4))
    )
    (huge,) = graph.paths_many([("n0", "n1")], 7, client=client)
    assert (sorted_rows(huge) == sorted_rows(graph.paths("n0", "n1", 7))).all()
    (cut,) = graph.paths_many([("n0", "n1")], 7, limit=3, client=client)
    assert (len(cut), cut.truncated) == (3, True)


@pytest.mark.parametrize("parallel", ["each", "merge"])
def test_workers_obey_the_rules(client, tmp_path, parallel):
    rng = np.random.default_rng(1)
    edges, times = rng.integers(0, 12, (400, 2)), rng.integers(0, 50, 400)
    view = pefp.Graph.from_edges(edges).constrain(time=times, window=20, parallel=parallel)
    for pairs in ([(0, 1)], [(0, pefp.ANY)], [(0, v) for v in range(12)]):
        expected = list(view.paths_many(pairs, 4))
        assert view.count_many(pairs, 4, client=client) == list(map(len, expected))
        found = list(view.paths_many(pairs, 4, client=client))
        assert list(map(sorted, found)) == list(map(sorted, expected))
    assert view.write_parquet(tmp_path, [(0, 1)], 4, client=client) == len(expected[1]) > 100
    written = pq.read_table(tmp_path).to_pydict()
    assert sorted(written["path"]) == sorted(expected[1])
    if parallel == "each":
        assert sorted(written["edges"]) == sorted(found[1].edges) == sorted(expected[1].edges)


def test_a_timeout_travels_to_the_workers(client):
    with pytest.raises(pefp.QueryTimeout):
        dense(60).count_many([(0, 1)], 13, timeout=0.2, client=client)
    assert complete(4).count_many([(0, 1)], 3, timeout=60, client=client) == [5]


def test_a_graph_reaches_each_worker_once(client):
    def held(dask_worker):
        return {
            name: id(plugin.topology)
            for name, plugin in dask_worker.plugins.items()
            if name.startswith("pefp-")
        }

    graph = complete(6)
    graph.count_many([(0, 1)], 3, client=client)
    before = client.run(held)
    graph.count_many([(0, 2)] * 50, 3, client=client)
    # The graphs of earlier tests may be taken back meanwhile, but none may arrive.
    for worker, after in client.run(held).items():
        assert after
        assert after.items() <= before[worker].items()


def die_once(flag, function, *arguments):
    """Does the work, and the first time kills the worker before it can say so."""
    result = function(*arguments)
    try:
        os.mkdir(flag)
    except FileExistsError:
        return result
    os._exit(1)


@pytest.mark.parametrize("work", ["count", "collect", "write"])
def test_a_worker_that_dies_loses_and_repeats_nothing(client, tmp_path, monkeypatch, work):
    def dying(self, function, calls, real=Pool.map):
        return real(self, functools.partial(die_once, tmp_path / "died", function), calls)

    monkeypatch.setattr(Pool, "map", dying)
    graph = complete(12)
    expected = graph.paths(0, 1, 6)
    if work == "count":
        assert graph.count_many([(0, 1)], 6, client=client) == [len(expected)]
    elif work == "collect":
        assert np.array_equal(
            sorted_rows(next(graph.paths_many([(0, 1)], 6, client=client))), sorted_rows(expected)
        )
    else:
        assert graph.write_parquet(tmp_path / "out", [(0, 1)], 6, client=client) == len(expected)
        assert sorted(pq.read_table(tmp_path / "out")["path"].to_pylist()) == sorted(expected)
        assert len(list((tmp_path / "out").glob("part-*"))) > 1
    assert (tmp_path / "died").exists()


def test_parquet_without_a_cluster(tmp_path):
    graph = pefp.Graph.from_edges([("a", "b")])
    assert graph.write_parquet(tmp_path, [("b", "a"), ("a", "b")], 3) == 1
    assert pq.read_table(tmp_path).to_pylist() == [{"pair": 1, "hops": 1, "path": ["a", "b"]}]
    assert (tmp_path / "_SUCCESS").exists()
    with pytest.raises(FileExistsError):
        graph.write_parquet(tmp_path, [("a", "b")], 3)


def test_cycles_through_a_node_are_shared_out(client):
    times = np.random.default_rng(0).integers(0, 9, 42)
    for parallel in ("each", "merge"):
        view = complete(7).constrain(time=times, parallel=parallel)
        shared = view.cycles(4, through=3, client=client)
        assert sorted(shared) == sorted(view.cycles(4, through=3))
        assert len(shared) > view.count_cycles(4, starting_at=3, client=client) > 0


def test_an_asynchronous_client_is_refused_with_a_reason(client):
    async def ask():
        async with Client(client.scheduler.address, asynchronous=True) as other:
            with pytest.raises(TypeError, match="client is asynchronous"):
                complete(4).count_many([(0, 1)], 2, client=other)

    asyncio.run(ask())
    with pytest.raises(TypeError, match=r"must be a distributed\.Client"):
        complete(4).count_cycles(2, client="localhost")
