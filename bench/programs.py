"""Peers that are programs, given by path: each as it is published, and timed by its own clock."""

from __future__ import annotations

import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from bench.contenders import Contender, Timing
from bench.workloads import Pairs, Workload

SECONDS = 120
PATHENUM_METHODS = ("PATH_ENUM", "IDX_DFS")


def output_of(
    binary: str, *arguments: Any, folder: str, answers: str = "", seconds: float = SECONDS
) -> str:
    """The program inherits the cap on memory, but needs its own on time."""
    command = [os.path.abspath(binary), *map(str, arguments)]
    run = subprocess.run(
        command, cwd=folder, input=answers, text=True, capture_output=True, timeout=seconds
    )
    if run.returncode != 0:
        raise RuntimeError(f"{binary} ended with status {run.returncode}: {run.stderr[-500:]}")
    return run.stdout


def read_pathenum_pairs(file: Path) -> Pairs:
    """Its files start with two uint32: the size of an item, and the number of items."""
    return list(map(tuple, np.fromfile(file, np.uint32, offset=8).reshape(-1, 2).tolist()))


def pathenum(binary: str, workload: Workload) -> list[Contender]:
    """github.com/Xtra-Computing/PathEnum, by each of `PATHENUM_METHODS`. It only counts."""
    folder = tempfile.TemporaryDirectory()
    edges = workload.simple_edges()
    matrix = sparse.csr_array((np.ones(len(edges), bool), tuple(edges.T)), workload.matrix.shape)
    for side, lists in (("out", matrix), ("in", matrix.T.tocsr())):
        degrees = np.concatenate([[4, workload.size, len(edges)], np.diff(lists.indptr)])
        degrees.astype(np.uint32).tofile(Path(folder.name, f"b_{side}_degree.bin"))
        lists.indices.astype(np.uint32).tofile(Path(folder.name, f"b_{side}_adj.bin"))

    def by(method: str) -> Contender:
        def run(pairs: Pairs, max_hops: int) -> Timing:
            np.array([(8, len(pairs)), *pairs], np.uint32).tofile(Path(folder.name, "pairs"))
            output_of(binary, ".", "pairs", ".", method, max_hops, SECONDS, folder=folder.name)
            stem = Path(folder.name, f"{method}-{max_hops}-{len(pairs)}")
            counts, nanoseconds = (
                np.fromfile(f"{stem}-{name}.bin", np.uint64, offset=8).tolist()
                for name in ("result_count", "query_time")  # The time includes its index.
            )
            return Timing(counts, sum(nanoseconds) / 1e9)

        return run

    return list(map(by, PATHENUM_METHODS))


def authors_join(binary: str, workload: Workload) -> Contender:
    """github.com/zhengminlai/JOIN. It asks for its settings, and reads its pairs from a Windows
    path, which on Linux is a file's name."""
    folder = tempfile.TemporaryDirectory()
    lines = (f"{u} {v}\n" for u, v in workload.simple_edges().tolist())
    Path(folder.name, "edges").write_text("".join(lines))

    def run(pairs: Pairs, max_hops: int) -> Timing:
        queries = Path(folder.name, rf"D:\Work\PathEnumeration\queries\graph_{max_hops}.txt")
        np.savetxt(queries, pairs, "%d")
        answers = f"edges b {len(pairs)} {max_hops} graph"
        found = re.findall(
            r"(?s)Query \d+: \((\d+), (\d+)\).*?path count: (\d+).*?Pre \+ Query Time: ([\d.]+)",
            output_of(binary, folder=folder.name, answers=answers),
        )
        counts = {(int(s), int(t)): int(count) for s, t, count, _ in found}
        return Timing([counts[pair] for pair in pairs], sum(float(row[3]) for row in found))

    return run
