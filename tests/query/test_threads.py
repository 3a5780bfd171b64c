"""Threads start for heavy work, wait for more, and end; answers do not depend on them."""

import os
import sys

import numpy as np
import pytest

import pefp
from pefp.backend.views import explained
from tests.support import python, sorted_rows

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads threads from /proc")
may_fork = pytest.mark.skipif(
    os.environ.get("PEFP_SANITIZER") == "thread", reason="it cannot follow a fork"
)

# Each script runs in a new interpreter, where no earlier query has left threads waiting.
START = """
        import itertools, os, threading, time, warnings
        import pefp
        graph = pefp.Graph.from_edges(itertools.permutations(range(60), 2))
        threading.Thread().start()  # With the first thread, ThreadSanitizer starts one of its own.
        others = set(os.listdir("/proc/self/task"))
        def ours():
            return set(os.listdir("/proc/self/task")) - others
        def start_heavy_work():
            batches = graph.iter_batches(0, 1, 13, threads=4)
            for _ in range(50):
                next(batches)
            return batches
"""


def printed_by(script):
    result = python(START + script, env={"OPENBLAS_NUM_THREADS": "1"})
    assert result.returncode == 0, result.stderr
    return result.stdout.split()


@on_linux
def test_threads_start_for_heavy_work_only_and_end_when_no_more_comes():
    assert printed_by("""
        graph.paths(0, 1, 3, threads=4), graph.count_paths(0, 1, 3, threads=4)
        print(len(ours()))
        batches = start_heavy_work()
        print(len(ours()))
        del batches
        until = time.monotonic() + 60
        while ours() and time.monotonic() < until:
            time.sleep(0.05)
        print(len(ours()))
    """) == ["0", "3", "0"]


@on_linux
def test_queries_in_a_row_use_the_same_threads():
    (started,) = printed_by("""
        seen = set()
        for _ in range(20):
            batches = start_heavy_work()
            seen |= ours()
            del batches
        print(len(seen))
    """)
    assert 3 <= int(started) < 30  # A thread ends if this machine stalls; with none kept it is 60.


@on_linux
def test_no_thread_is_left_barred_from_a_core():
    assert (
        printed_by("""
        start_heavy_work()
        batches = start_heavy_work()
        print(*(os.sched_getaffinity(int(t)) == os.sched_getaffinity(0) for t in ours()))
    """)
        == ["True"] * 3
    )


@on_linux
@may_fork
def test_waiting_threads_end_before_a_fork_and_both_sides_start_their_own():
    expected = str(1 + 58 + 58 * 57 + 58 * 57 * 56 + 58 * 57 * 56 * 55)
    assert (
        printed_by("""
        for _ in range(3):
            start_heavy_work()
            waiting = ours()
            child = os.fork()
            if child:
                os.waitpid(child, 0)
                assert waiting and not waiting & ours()
            print(sum(map(len, graph.iter_batches(0, 1, 5, threads=4))), flush=True)
            if not child:
                os._exit(0)
    """)
        == [expected] * 6
    )


def hubs(seed):
    rng = np.random.default_rng(seed)
    return pefp.Graph.from_edges((9000 * rng.random((150_000, 2)) ** 2).astype(int))


@pytest.mark.parametrize("ends", [(0, 1), (900, 0), (0, 900), ([3, 4], [4, 700])], ids=str)
def test_threads_prepare_the_same_subgraph(ends):
    """Seeded samples follow the order of its edges, and so do a cluster's shares."""
    graph = hubs(1)
    alone = graph.sample_paths(*ends, 5, 300, seed=1, threads=1)
    for threads in (2, 7):
        together = graph.sample_paths(*ends, 5, 300, seed=1, threads=threads)
        assert np.array_equal(together.to_numpy(), alone.to_numpy())
        assert together.stats.kept_edges == alone.stats.kept_edges > 20_000


@pytest.mark.parametrize("shortcut", ["cached tails", "grouped heads"])
@pytest.mark.parametrize("cut", [1, 2, 3])
def test_threads_list_what_a_plain_search_does(cut, shortcut):
    graph = hubs(2)
    expected = sorted_rows(graph.paths(20, 80, 5, method="bcdfs"))
    assert len(expected) > 200_000
    backend = pefp.CpuBackend(cut=cut)
    for threads in (1, 3):
        with explained(shortcut):
            found = graph.paths(20, 80, 5, backend=backend, threads=threads)
        assert np.array_equal(sorted_rows(found), expected)


def test_threads_share_the_origins_of_per_pair():
    rng = np.random.default_rng(0)
    graph = pefp.Graph.from_edges(rng.integers(0, 60, (600, 2)))
    view = graph.constrain(time=rng.integers(0, 100, 600))
    one, four = (
        view.paths(pefp.ANY, pefp.ANY, None, order="earliest", per_pair=2, threads=threads)
        for threads in (1, 4)
    )
    assert len(one) > 5000
    assert list(one.edges) == list(four.edges)


@pytest.mark.parametrize("ends", [(0, 1), (2, 2000), (2000, 2)], ids=str)
def test_threads_count_what_one_does_where_the_walks_reach_most_nodes(ends):
    """One of them then counts the third level, while the others take off the repeats."""
    graph = hubs(3).filter(exclude_nodes=[5, 70])
    for question in (ends, (8000, 8500), ends):
        expected = graph.count_paths(*question, 6, by_length=True, threads=1)
        assert graph.count_paths(*question, 6, by_length=True, threads=8) == expected
        assert expected[6] > 0
