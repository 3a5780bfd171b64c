"""Interruptions, exhaustion and misuse. Limits on time here only tell a stop from a hang."""

import concurrent.futures
import gzip
import itertools
import multiprocessing
import os
import signal
import sys
import threading

import numpy as np
import pytest

import pefp
from pefp._native import host
from tests.support import METHODS, complete, endless, python, sorted_rows

measures_memory = pytest.mark.skipif(
    sys.platform != "linux" or "PEFP_SANITIZER" in os.environ,
    reason="needs Linux's accounts of memory, without a sanitizer's shadow",
)
MEMORY = """
        def megabytes(key):
            return int(open("/proc/self/status").read().split(key + ":")[1].split()[0]) / 1024
        def cap(extra):
            import resource
            resource.setrlimit(resource.RLIMIT_AS, (int(megabytes("VmSize") + extra) << 20,) * 2)
        import itertools, numpy as np, pefp
        dense = pefp.Graph.from_edges(itertools.permutations(range(60), 2))
"""


def drain(batches):
    for _ in batches:
        pass


def endless_calls():
    graph, *question = endless()
    types = np.arange(graph.num_edges) % 2
    listings = [{"method": method} for method in METHODS] + [
        {"backend": "sim"},
        {"backend": "opencl"},
    ]
    calls = {
        str(o): lambda o=o, **t: drain(graph.iter_batches(*question, **o, **t)) for o in listings
    }
    return calls | {
        "one thread": lambda **t: drain(graph.iter_batches(*question, threads=1, **t)),
        "iter_paths": lambda **t: drain(graph.iter_paths(*question, **t)),
        "shortest": lambda **t: drain(graph.iter_batches(0, 1, None, order="shortest", **t)),
        "nothing long enough": lambda **t: drain(
            graph.iter_batches(0, 1, None, min_hops=59, method="bcdfs", **t)
        ),
        "count": lambda **t: graph.count_paths(*question, **t),
        "count unbounded": lambda **t: graph.count_paths(0, 1, None, **t),
        "count_many": lambda **t: graph.count_many([(0, 1)] * 10**4, 13, **t),
        "count_many, shared": lambda **t: graph.count_many([(0, v) for v in range(60)], 13, **t),
        "frequencies": lambda **t: graph.path_frequencies(*question, **t),
        "estimate": lambda **t: graph.estimate_count(*question, rel_error=1e-6, **t),
        "sample": lambda **t: graph.sample_paths(0, 1, None, 10**6, **t),
        "edge paths": lambda **t: drain(graph.iter_edge_batches(*question, **t)),
        "cycles": lambda **t: drain(graph.iter_cycle_batches(13, **t)),
        "count_cycles": lambda **t: graph.count_cycles(13, **t),
        "frequencies by length": lambda **t: graph.path_frequencies(*question, by_length=True, **t),
        "cycles by length": lambda **t: graph.cycle_frequencies(13, by_length=True, **t),
        "path_features": lambda **t: graph.path_features(13, **t),
        "metapaths": lambda **t: graph.count_metapaths([(0, 1)], 13, edge_type=types, **t),
        "sparse": lambda **t: graph.count_matrix(pefp.ANY, pefp.ANY, 13, sparse=True, **t),
    }


CALLS = endless_calls()


@pytest.fixture
def ctrl_c():
    """Raises KeyboardInterrupt in the main thread, from a real signal, a moment from now."""

    def press(seconds=0.05):
        threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGINT)).start()

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield press
    signal.signal(signal.SIGINT, previous)


@pytest.mark.timeout(60, method="thread")
@pytest.mark.parametrize("name", CALLS)
def test_a_timeout_and_ctrl_c_stop_endless_work(ctrl_c, name):
    with pytest.raises(TimeoutError) as error:
        CALLS[name](timeout=0.05)
    assert isinstance(error.value, pefp.PefpError)
    with pytest.raises(KeyboardInterrupt):
        ctrl_c()
        CALLS[name]()


@pytest.mark.parametrize(
    "options",
    [
        *({"method": m} for m in METHODS),
        {"backend": "sim"},
        {"backend": "opencl"},
        {"order": "shortest"},
    ],
    ids=str,
)
def test_a_timeout_gives_true_paths_and_says_that_they_are_not_all(options):
    graph, *question = endless()
    lists_early = options != {"method": "join"}  # JOIN first stores both halves of every path.
    for timeout in (0.03, 0.1, 0.3, 1, 3, 10):  # A busy machine may find no path in the first.
        found = graph.paths(*question, timeout=timeout, **options)
        assert found.truncated
        if len(found) or not lists_early:
            break
    assert (len(found) > 0) == lists_early
    assert all(
        path[0] == 0 and path[-1] == 1 and len(set(path)) == len(path) for path in found[-200:]
    )
    many = graph.paths_many([(0, 1)] * 20, 13, timeout=0.01, **options)
    assert [paths.truncated for paths in many] == [True] * 20


def test_preparation_stops_at_a_timeout_too():
    graph = pefp.Graph.from_edges(np.random.default_rng(1).integers(50_000, size=(400_000, 2)))
    # Without min_hops, a short path turns up in about the time that is allowed.
    found = graph.paths(0, 1, 30, min_hops=12, limit=1, timeout=1e-4)
    assert (len(found), found.truncated, found.stats.kept_edges) == (0, True, 0)
    with pytest.raises(TimeoutError):
        graph.path_subgraph(0, 1, 30, timeout=1e-4)
    assert len(graph.paths(0, 1, 30, limit=1)) == 1


def test_iterators_may_be_alive_at_exit():
    result = python(f"""
        import itertools, threading, pefp
        graph = pefp.Graph.from_edges({list(endless()[0].edges())})
        alive = [graph.iter_batches(0, 1, 12, threads=3), graph.iter_cycle_batches(12, threads=2)]
        for batches in alive:
            print(sum(map(bool, itertools.islice(batches, 50))))
        listed = map(len, graph.iter_batches(0, 1, 13))
        for call in (lambda: graph.count_paths(0, 1, 13), lambda: sum(listed)):
            threading.Thread(target=call, daemon=True).start()
    """)
    assert (result.returncode, result.stdout, result.stderr) == (0, "50\n50\n", "")


def test_many_threads_share_one_graph():
    graph = complete(13)
    expected = sorted_rows(graph.paths(0, 1, 7, threads=1))

    def agrees(method):
        found = graph.paths(0, 1, 7, method=method, threads=2)
        return (sorted_rows(found) == expected).all() and graph.count_paths(0, 1, 7) == len(
            expected
        )

    with concurrent.futures.ThreadPoolExecutor(6) as pool:
        assert all(pool.map(agrees, ["auto", "hp-index", "pefp", "join"] * 4))


@pytest.mark.skipif(os.environ.get("PEFP_SANITIZER") == "thread", reason="it cannot follow a fork")
def test_a_forked_child_queries_and_is_told_about_an_inherited_iterator():
    result = python("""
        import itertools, os, sys, pefp
        graph = pefp.Graph.from_edges(itertools.permutations(range(20), 2))
        batches = graph.iter_batches(0, 1, 12, threads=3)
        list(itertools.islice(batches, 50))
        if os.fork() == 0:
            print(len(graph.paths(0, 1, 6, threads=3)))
            try:
                next(batches)
            except pefp.PefpError as error:
                print(error)
            del batches
            sys.exit()
        print(os.wait()[1], bool(next(batches)))
    """)
    assert result.stdout.splitlines() == [
        "1106821",
        "an iterator that uses threads cannot go on in a forked process",
        "0 True",
    ]


def test_multiprocessing_takes_graphs_and_returns_results():
    graph = complete(5)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert list(pool.apply(graph.paths, (0, 1, 3))) == list(graph.paths(0, 1, 3))


@measures_memory
@pytest.mark.parametrize("options", ["threads=1", "threads=2", "method='join'", "order='shortest'"])
def test_a_result_too_large_for_memory_is_refused_and_the_process_lives(options):
    result = python(f"""{MEMORY}
        cap(600)
        try:
            dense.paths(0, 1, 12, {options})
        except pefp.ResultTooLarge as error:
            print(error)
        print(len(dense.paths(0, 1, 4)))
    """)
    assert all(
        word in result.stdout for word in ("iter_batches", "count_paths", "limit", "\n188501\n")
    ), result


@measures_memory
def test_streaming_a_billion_paths_takes_little_memory():
    result = python(f"""{MEMORY}
        before = megabytes("VmRSS")
        batches = dense.iter_batches(0, 1, 8, limit=10**9, threads=4)
        print(sum(map(len, batches)), megabytes("VmHWM") - before)
    """)
    paths, added = result.stdout.split()
    assert int(paths) == 10**9
    assert float(added) < 256


@measures_memory
def test_a_graph_holds_at_most_32_bytes_for_each_edge(tmp_path):
    (tmp_path / "g.txt").write_text("".join(f"{i % 100_003} {i % 99_991}\n" for i in range(2**21)))
    result = python(f"""{MEMORY}
        before = megabytes("VmRSS")
        graph = pefp.read_graph({str(tmp_path / "g.txt")!r})
        graph.paths(0, 1, 2)
        print((megabytes("VmRSS") - before) * 2**20 / graph.num_edges)
    """)
    assert float(result.stdout) <= 32


@measures_memory
def test_nothing_leaks_over_100000_queries():
    result = python(f"""{MEMORY}
        small = pefp.Graph.from_edges(itertools.permutations("012345", 2))
        monitor, clock = pefp.CycleMonitor(4, window=20), itertools.count()
        def work(rounds):
            for _ in range(rounds):
                list(small.paths("0", "1", 4)), small.paths("0", "1", 3, method="join").stats
                next(small.iter_paths("0", "1", 4)), small.count_paths("0", "1", 4)
                small.path_frequencies("0", "1", 3), small.edge_paths("0", "1", 3), small.cycles(2)
                small.filter(exclude_nodes="2").paths("0", ["1", "3"], 3).to_numpy()
                time = next(clock)
                monitor.add(time, time + 1, time), monitor.add(time + 1, time, time)
        work(1000)
        before = megabytes("VmRSS")
        work(10_000)
        print(megabytes("VmRSS") - before)
    """)
    assert float(result.stdout) < 0.3, result.stderr


@measures_memory
@pytest.mark.parametrize(
    ("start", "repeated", "message"),
    [
        (b"", b"0 1\n", "does not fit in the memory"),
        (b"", b"# note\n" * 10 + b" " * 10**4, "all the memory that is free"),
        (b"0 1\n", b"x", "line 2: the row is longer than 16 MiB"),
        (b'a,b\nc,"', b"x,y\n", "line 2: the row is longer than 16 MiB"),
        (b"*Vertices 2000000000\n", b"", "does not fit in the memory"),
        (
            b"%%MatrixMarket matrix coordinate pattern general\n3000000000 3000000000 0\n",
            b"",
            "at most 2,147,483,646",
        ),
    ],
    ids=["edges", "bytes", "line", "quote", "pajek", "mtx"],
)
def test_input_past_a_limit_is_refused(tmp_path, start, repeated, message):
    block = gzip.compress(repeated * (2**24 // max(len(repeated), 1)), 1)
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(start) + block * 100)
    result = python(f"""{MEMORY}
        import scipy.io, scipy.sparse
        cap(500)
        pefp.read_graph({str(tmp_path / "bomb.gz")!r})
    """)
    assert "GraphFormatError" in result.stderr
    assert message in result.stderr


@pytest.mark.parametrize(
    "files",
    [
        {
            "proc/self/cgroup": "0::/pod/box\n",
            "sys/fs/cgroup/pod/box/memory.max": "max\n",
            "sys/fs/cgroup/pod/box/cpu.max": "max 100000\n",
            "sys/fs/cgroup/pod/memory.max": "1000000\n",
            "sys/fs/cgroup/pod/memory.current": "500000\n",
            "sys/fs/cgroup/pod/memory.stat": "anon 1\ninactive_file 100000\n",
            "sys/fs/cgroup/pod/cpu.max": "50000 100000\n",
        },
        {
            "proc/self/cgroup": "4:memory:/box\n3:cpu,cpuacct:/box\n",
            "sys/fs/cgroup/memory/box/memory.limit_in_bytes": "1000000\n",
            "sys/fs/cgroup/memory/box/memory.usage_in_bytes": "400000\n",
            "sys/fs/cgroup/cpu/box/cpu.cfs_quota_us": "100000\n",
            "sys/fs/cgroup/cpu/box/cpu.cfs_period_us": "100000\n",
        },
    ],
    ids=["cgroup v2", "cgroup v1"],
)
def test_the_defaults_follow_a_containers_limits(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert (host.available_memory(tmp_path), host.available_cores(tmp_path)) == (600_000, 1)


V1, V2 = "sys/fs/cgroup/memory/", "sys/fs/cgroup/"


@pytest.mark.parametrize(
    ("files", "free"),
    [
        (
            {
                V2 + "pod/box/memory.max": 8000,
                V2 + "pod/box/memory.current": 7990,
                V2 + "pod/box/memory.stat": "file 7500\nshmem 500\ninactive_file 1000\n"
                "active_file 6000",
            },
            7010,
        ),
        (
            {
                V1 + "pod/memory.limit_in_bytes": 8000,
                V1 + "pod/memory.usage_in_bytes": 7990,
                V1 + "pod/memory.stat": "inactive_file 1\nactive_file 2\n"
                "total_inactive_file 5000\ntotal_active_file 2000",
            },
            7010,
        ),
        (
            {
                V2 + "pod/box/memory.max": 8000,
                V2 + "pod/box/memory.high": "max",
                V2 + "pod/box/memory.current": 1000,
                V2 + "pod/memory.max": "max",
                V2 + "pod/memory.high": 5000,
                V2 + "pod/memory.current": 2000,
            },
            3000,
        ),
        ({V2 + "memory.high": 5000, V2 + "memory.current": 6000}, 0),
        (
            {
                V1 + "memory.limit_in_bytes": 2**63 - 4096,
                V1 + "memory.usage_in_bytes": 1000,
                V1 + "memory.stat": "hierarchical_memory_limit 4000\ntotal_inactive_file 1500",
            },
            4000,
        ),
    ],
    ids=["v2 cache", "v1 cache", "a parent's high", "past high", "v1 unseen parent"],
)
def test_free_memory_counts_the_page_cache_and_every_limit(tmp_path, files, free):
    for name, text in (files | {"proc/self/cgroup": "4:memory:/pod/box\n0::/pod/box"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert host.available_memory(tmp_path) == free


def test_a_table_past_the_cap_is_refused_beforehand(monkeypatch):
    pairs = itertools.permutations([f"{i:0100}" for i in range(15)], 2)
    graph = pefp.Graph.from_edges(pairs, edge_data={"z": np.zeros(210, np.clongdouble)})
    paths, few = (graph.constrain(parallel="each").paths(*graph.nodes[:2], k) for k in (6, 4))
    monkeypatch.setenv("PEFP_MAX_RESULT_BYTES", "1")
    for convert in (
        paths.to_arrow,
        paths.edges.to_pandas,
        lambda: paths.to_arrow(by_hop=True),
        lambda: paths.hop_values("z"),
    ):
        with pytest.raises(pefp.ResultTooLarge, match=r"173,486 rows .* 32 MiB; .*iter_batches"):
            convert()
    assert len(few.to_pandas()) == len(few.to_arrow()) == len(few)


@measures_memory
def test_a_table_too_large_for_memory_is_refused_and_the_process_lives():
    result = python(f"""{MEMORY}
        import os
        paths, few = dense.paths(0, 1, 5, threads=1), dense.paths(0, 1, 2)
        large = pefp.Graph.from_edges(np.zeros((10**7, 2), int))
        few.to_pandas(), few.to_arrow()
        cap(100)
        for setting in ("", "1e15"):  # Foreseen, and then not.
            os.environ["PEFP_MAX_RESULT_BYTES"] = setting
            for convert in (paths.to_pandas, paths.to_arrow, large.to_pandas):
                try:
                    convert()
                except pefp.ResultTooLarge as error:
                    print("ran out" in str(error), end=" ")
        print(len(few.to_pandas()))
    """)
    assert result.stdout == "False False True True True True 59\n", result.stderr


def test_the_cap_on_results_can_be_set(monkeypatch):
    monkeypatch.setenv("PEFP_MAX_RESULT_BYTES", "50e6")
    with pytest.raises(pefp.ResultTooLarge, match="47 MiB"):
        complete(25).paths(0, 1, 6)
