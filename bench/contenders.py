"""Everything that can be timed on a list of pairs: our methods and backends, and the peers.

Each entry of `CONTENDERS` does its set-up, which is not timed, and returns a function from pairs
and a bound to a `Timing`. All of them list the paths; none only counts.
"""

from __future__ import annotations

import functools
import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bench.workloads import Pairs, Workload


class Timing(NamedTuple):
    counts: list[int]
    total: float
    preprocessing: float | None = None
    auto: float | None = None  # The total of `auto` in the same round.


Contender = Callable[[Pairs, int], Timing]


def streaming(workload: Workload, threads: int = 1, **options: Any) -> Contender:
    """Through `iter_batches`, so that memory is bounded whatever the answer.

    For the cycle model, the time is the real preprocessing and the modelled rest.
    """
    graph = workload.graph

    def run(pairs: Pairs, max_hops: int) -> Timing:
        counts, total, preprocessing = [], 0.0, 0.0
        for pair in pairs:
            count, start = 0, time.perf_counter()
            for batch in graph.iter_batches(*pair, max_hops, threads=threads, **options):
                count += len(batch)
            seconds = time.perf_counter() - start
            stats = batch.stats  # Every pair has a path.
            if "modelled_seconds" in stats:
                seconds = stats.preprocess_seconds + stats.modelled_seconds
            counts.append(count)
            total += seconds
            preprocessing += stats.preprocess_seconds
        return Timing(counts, total, preprocessing)

    return run


def batched(workload: Workload, threads: int = 1, **options: Any) -> Contender:
    """Through `paths_many`."""

    def run(pairs: Pairs, max_hops: int) -> Timing:
        start = time.perf_counter()
        counts = list(
            map(len, workload.graph.paths_many(pairs, max_hops, threads=threads, **options))
        )
        return Timing(counts, time.perf_counter() - start)

    return run


def each_pair(count: Callable[[int, int, int], int]) -> Contender:
    def run(pairs: Pairs, max_hops: int) -> Timing:
        start = time.perf_counter()
        counts = [count(*pair, max_hops) for pair in pairs]
        return Timing(counts, time.perf_counter() - start)

    return run


def networkx(workload: Workload, backend: str = "networkx") -> Contender:
    import networkx as nx

    nx.config.warnings_to_ignore.add("cache")
    graph = nx.DiGraph(workload.simple_edges().tolist())
    return each_pair(
        lambda *query: sum(1 for _ in nx.all_simple_paths(graph, *query, backend=backend))
    )


def igraph(workload: Workload) -> Contender:
    import igraph as ig

    graph = ig.Graph(workload.size, workload.simple_edges(), directed=True)
    return each_pair(lambda s, t, k: len(graph.get_all_simple_paths(s, t, maxlen=k)))


def rustworkx(workload: Workload) -> Contender:
    import rustworkx as rx

    graph = rx.PyDiGraph()
    graph.extend_from_edge_list(list(map(tuple, workload.simple_edges().tolist())))
    return each_pair(lambda s, t, k: len(rx.all_simple_paths(graph, s, t, cutoff=k + 1)))


def kuzu(workload: Workload) -> Contender:
    import kuzu as kz
    import pyarrow as pa
    import pyarrow.parquet as pq

    database = kz.Database(
        ":memory:", buffer_pool_size=2 << 30, max_num_threads=1, max_db_size=1 << 31
    )
    connection = kz.Connection(database)
    edges = workload.simple_edges().astype(np.int64)
    with tempfile.TemporaryDirectory() as folder:
        pq.write_table(pa.table({"id": np.arange(workload.size)}), f"{folder}/v.parquet")
        pq.write_table(pa.table({"a": edges[:, 0], "b": edges[:, 1]}), f"{folder}/e.parquet")
        connection.execute(
            "CREATE NODE TABLE V(id INT64 PRIMARY KEY); CREATE REL TABLE E(FROM V TO V)"
        )
        connection.execute(f"COPY V FROM '{folder}/v.parquet'; COPY E FROM '{folder}/e.parquet'")

    def count(source: int, target: int, max_hops: int) -> int:
        # ACYCLIC prunes the search but lets some repeats through, so the paths are also filtered.
        query = (
            f"MATCH p = (s:V {{id: {source}}})-[e:E* ACYCLIC 1..{max_hops} "
            f"(r, n | WHERE n.id <> {source} AND n.id <> {target})]->(t:V {{id: {target}}}) "
            "WHERE is_acyclic(p) RETURN count(*)"
        )
        try:
            return connection.execute(query).get_next()[0]
        except RuntimeError as error:
            if any(word in str(error).lower() for word in ("buffer pool", "bad_alloc", "mmap")):
                raise MemoryError from error
            raise

    return each_pair(count)


def _folder_with_edges(workload: Workload) -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    lines = (f"{u} {v}\n" for u, v in workload.simple_edges().tolist())
    Path(folder.name, "edges").write_text("".join(lines))
    return folder


def yardstick(binary: str, workload: Workload, mode: str) -> Contender:
    """A program that takes EDGES QUERIES K MODE, and prints: s t count preparation listing."""
    folder = _folder_with_edges(workload)
    edges, queries = Path(folder.name, "edges"), Path(folder.name, "queries")

    def run(pairs: Pairs, max_hops: int, _keep: Any = folder) -> Timing:
        np.savetxt(queries, pairs, "%d")
        output = subprocess.check_output([binary, edges, queries, str(max_hops), mode], text=True)
        rows = [line.split() for line in output.splitlines()]
        preparation, listing = (sum(float(row[i]) for row in rows) for i in (3, 4))
        return Timing([int(row[2]) for row in rows], preparation + listing, preparation)

    return run


def authors_join(binary: str, workload: Workload) -> Contender:
    """github.com/zhengminlai/JOIN as it is, by its own clock. It asks for its settings, and reads
    its pairs from a Windows path, which on Linux is a file's name."""
    folder = _folder_with_edges(workload)

    def run(pairs: Pairs, max_hops: int) -> Timing:
        queries = Path(folder.name, rf"D:\Work\PathEnumeration\queries\graph_{max_hops}.txt")
        np.savetxt(queries, pairs, "%d")
        answers = f"edges b {len(pairs)} {max_hops} graph"
        output = _output_of([os.path.abspath(binary)], folder.name, answers)
        found = re.findall(
            r"(?s)Query \d+: \((\d+), (\d+)\).*?path count: (\d+).*?Pre \+ Query Time: ([\d.]+)",
            output,
        )
        counts = {(int(s), int(t)): int(count) for s, t, count, _ in found}
        return Timing([counts[pair] for pair in pairs], sum(float(row[3]) for row in found))

    return run


_RELEASED = """
import json, sys, time
import numpy as np
import pefp

graph = pefp.Graph.from_edges(np.loadtxt("edges", np.int64))
verb, pairs, k = json.load(sys.stdin)
ask = {
    "listing": lambda pair: sum(map(len, graph.iter_batches(*pair, k, backend="opencl"))),
    "counting": lambda pair: graph.count_paths(*pair, k, backend="opencl"),
}[verb]
ask(pairs[0])
start = time.perf_counter()
print(json.dumps([list(map(ask, pairs)), time.perf_counter() - start]))
"""


def released_opencl(python: str, workload: Workload, verb: str) -> Contender:
    """The OpenCL backend of the pefp that another interpreter has, "listing" or "counting"."""
    folder = _folder_with_edges(workload)

    def run(pairs: Pairs, max_hops: int) -> Timing:
        question = json.dumps([verb, pairs, max_hops])
        command = [os.path.abspath(python), "-I", "-c", _RELEASED]
        return Timing(*json.loads(_output_of(command, folder.name, question)))

    return run


def _output_of(command: list[str], folder: str, text: str) -> str:
    """The program inherits the cap on memory, but needs its own on time."""
    return subprocess.check_output(command, cwd=folder, input=text, text=True, timeout=120)


METHODS = ("auto", "pefp", "join", "bcdfs", "tdfs", "tdfs2", "hp-index")
PEERS = {"networkx": networkx, "igraph": igraph, "rustworkx": rustworkx, "kuzu": kuzu}
CONTENDERS: dict[str, Callable[[Workload], Contender]] = {
    **{method: functools.partial(streaming, method=method) for method in METHODS},
    **{backend: functools.partial(streaming, backend=backend) for backend in ("opencl", "sim")},
    **PEERS,
}
