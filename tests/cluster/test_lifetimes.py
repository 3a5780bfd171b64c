"""Queries that are given up, and clients and workers that come and go.

The workers are threads of this process, so the tests can see what they do. Limits on time only tell
a stop from a hang.
"""

import concurrent.futures
import os
import signal
import threading
import time

import numpy as np
import pytest
from distributed import Client, LocalCluster

import pefp
from pefp._native import host
from pefp.cluster import Pool
from pefp.query.run import run_of
from tests.support import complete, dense

pytestmark = pytest.mark.timeout(60)

DENSE = dense(60)
TIMED = DENSE.constrain(time=np.random.default_rng(0).permutation(DENSE.num_edges))
ENDLESS = {
    "count_many": lambda **on: DENSE.count_many([(0, 1)], 13, **on),
    "count_many on opencl": lambda **on: DENSE.count_many([(0, 1)], 13, backend="opencl", **on),
    "count_cycles": lambda **on: DENSE.count_cycles(13, **on),
    "cycle_frequencies": lambda **on: DENSE.cycle_frequencies(13, **on),
    "cycle_features": lambda **on: TIMED.cycle_features(40, **on),
    "count_matrix": lambda **on: DENSE.count_matrix([0, 1], [2, 3], 13, **on),
    "sum_paths": lambda **on: DENSE.sum_paths(0, 1, 13, node_weight=np.ones(60), **on),
}
# These search for ever, but find nothing that would fill the memory or the disk: every other node
# of a path is one of 12, so none is long enough.
ACROSS = [(u, v) for u in range(30) for v in range(30) if (u < 12) != (v < 12)]
CUT_OFF = pefp.Graph.from_edges([*ACROSS, (30, 0), (1, 31), (31, 30)])
FRUITLESS = {"min_hops": 27, "method": "bcdfs"}
LISTINGS = {
    "paths_many": lambda **on: next(CUT_OFF.paths_many([(30, 31)], 29, **FRUITLESS, **on)),
    "cycles": lambda **on: CUT_OFF.cycles(29, through=30, **FRUITLESS, **on),
}


def local_cluster(workers):
    settings = {"threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(
        n_workers=workers, processes=False, protocol="tcp", silence_logs=50, **settings
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(1) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def client(cluster):
    with Client(cluster, set_as_default=False) as client:
        yield client


def wait_until(condition):
    while not condition():
        time.sleep(0.005)


def is_busy(cluster):
    return any(worker.active_threads for worker in cluster.workers.values())


@pytest.mark.parametrize("name", [*ENDLESS, *LISTINGS, "write_parquet"])
def test_ctrl_c_stops_the_workers(cluster, client, tmp_path, name):
    def write_parquet(**on):
        CUT_OFF.write_parquet(tmp_path, [(30, 31)], 29, **FRUITLESS, **on)

    def press():
        wait_until(lambda: is_busy(cluster))
        time.sleep(0.1)
        os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    # The traceback is kept, as a notebook keeps it.
    with pytest.raises(KeyboardInterrupt) as _kept:
        threading.Thread(target=press, daemon=True).start()
        (ENDLESS | LISTINGS).get(name, write_parquet)(client=client)
    signal.signal(signal.SIGINT, previous)
    wait_until(lambda: not is_busy(cluster) and not cluster.scheduler.tasks)
    assert not list(tmp_path.glob(".*"))
    assert complete(4).count_many([(0, 1)], 3, client=client) == [5]


def test_a_dropped_iterator_stops_the_workers(cluster, client):
    results = CUT_OFF.paths_many([(31, 30), *[(30, 31)] * 9], 29, **FRUITLESS, client=client)
    assert len(next(results)) == 0
    wait_until(lambda: is_busy(cluster))
    del results
    wait_until(lambda: not is_busy(cluster) and not cluster.scheduler.tasks)


def test_a_client_that_closes_takes_its_graphs_and_no_others(cluster, client):
    def held():
        places = cluster.scheduler.worker_plugins, cluster.scheduler.plugins
        return [set(names) for names in (*places, cluster.workers[0].plugins)]

    graphs = [complete(4), complete(5)]
    assert graphs[0].count_many([(0, 1)], 3, client=client) == [5]
    before = held()
    with Client(cluster, set_as_default=False) as other:
        assert [graph.count_many([(0, 1)], 3, client=other) for graph in graphs] == [[5], [10]]
        assert len(held()[0] - before[0]) == 2
    wait_until(lambda: held() == before)
    assert graphs[0].count_many([(0, 1)], 3, client=client) == [5]


def test_a_timeout_holds_without_workers(tmp_path):
    with local_cluster(0) as cluster, Client(cluster, set_as_default=False) as client:
        on = {"client": client, "timeout": 0.05}
        for name, call in ENDLESS.items():
            if "opencl" not in name:
                with pytest.raises(pefp.QueryTimeout, match="no workers"):
                    call(**on)
        with pytest.raises(pefp.QueryTimeout, match="no workers"):
            DENSE.write_parquet(tmp_path, [(0, 1)], 3, **on)
        found = [*DENSE.paths_many([(0, 1), (1, 2)], 3, **on), TIMED.cycles(3, **on).edges]
        assert [(list(paths), paths.truncated) for paths in found] == [([], True)] * 3
        wait_until(lambda: not cluster.scheduler.tasks)


def meet(_view, folder, _run, name, count):
    """Returns only once `count` calls are running at the same time."""
    (folder / name).touch()
    wait_until(lambda: len(os.listdir(folder)) >= count or host.check_stop())
    return name


def test_workers_that_come_late_are_kept_busy(tmp_path):
    with (
        local_cluster(0) as cluster,
        Client(cluster, set_as_default=False) as client,
        concurrent.futures.ThreadPoolExecutor() as threads,
    ):
        counted = threads.submit(complete(9).count_many, [(0, 1)], 4, client=client, timeout=20)
        wait_until(lambda: len(cluster.scheduler.tasks) >= 32)
        cluster.scale(1)
        assert counted.result() == [260]

        # Two threads have 8 tasks in flight, and these calls end only once 9 have begun.
        names = list(map(str, range(15)))
        calls = [(tmp_path, run_of(timeout=20), name, 9) for name in names]
        met = threads.submit(list, Pool(client, DENSE._topology).map(meet, calls))
        wait_until(lambda: len(os.listdir(tmp_path)) == 2)
        cluster.new_spec["options"]["nthreads"] = 16
        cluster.scale(2)
        assert met.result() == names
