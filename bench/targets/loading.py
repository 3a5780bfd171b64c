"""Loading a graph, and how that grows with its size."""

from __future__ import annotations

import functools
import gzip
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import pefp
from bench import contenders
from bench.capped import resident_bytes, run_capped
from bench.targets.bed import Bed
from bench.targets.figures import (
    ROUNDS,
    Comparison,
    Figure,
    against,
    faster,
    medians,
    race,
    seconds_of,
    within,
)
from bench.workloads import Pairs, skewed_edges


def loading(bed: Bed) -> Iterator[Figure]:
    import igraph

    with tempfile.TemporaryDirectory() as folder:
        text, store = Path(folder, "cnr.txt"), Path(folder, "cnr.pefp")
        text.write_bytes(gzip.decompress((bed.graphs / "cnr-2000.txt.gz").read_bytes()))
        run_capped(lambda: pefp.read_graph(text).save(store), 60, 4)

        def fresh(function: Callable[[], Any]) -> Callable[[], float]:
            return lambda: run_capped(lambda: seconds_of(function), 120, 4)

        ours, mapped, theirs = medians(
            fresh(lambda: pefp.read_graph(text).paths(0, 8, 2)),
            fresh(lambda: pefp.read_graph(store).paths(0, 8, 2)),
            fresh(lambda: igraph.Graph.Read_Edgelist(str(text))),
        )
        slow = fresh(lambda: nx.read_edgelist(text, create_using=nx.DiGraph, nodetype=int))()
        task = "load cnr-2000 from text, up to a first answer"
        yield against("networkx", task, ours, slow, 20)
        yield against("igraph", task, ours, theirs, 1)
        yield faster("the same from `.pefp`: speed-up on the text", mapped, ours, 20)

        def held() -> float:
            before, graph = resident_bytes(), pefp.read_graph(text)
            graph.paths(0, 8, 2)
            return (resident_bytes() - before) / graph.num_edges

        yield Figure(
            "cnr-2000: memory held for each edge", run_capped(held, 60, 4), 32, True, unit=" B"
        )

    pairs = bed.epinions.pairs("random", 4, 20)
    (ours,) = race(pairs, 4, contenders.networkx(bed.epinions, "pefp"))
    theirs = bed.peer(lambda: contenders.networkx(bed.epinions), pairs, 4)
    yield faster(
        "`nx.all_simple_paths` on our backend, k=4: speed-up on networkx", ours, theirs, 100
    )


# A day, and a time of day, as strftime takes them. "{:06}" stands for six more digits.
SPELLINGS = {
    "ISO": ("%Y-%m-%d", " %H:%M:%S"),
    "ISO with fractions and Z": ("%Y-%m-%d", "T%H:%M:%S.{:06}Z"),
    "ISO with a zone": ("%Y-%m-%d", "T%H:%M:%S+05:30"),
    "day first": ("%d/%m/%Y", " %H:%M"),
    "month first, with AM and PM": ("%m/%d/%Y", " %I:%M:%S %p"),
    "named months": ("%d %b %Y", " %H:%M:%S UTC"),
}


def write_payments(path: Path, day: str, clock: str, size: int = 2_000_000) -> None:
    """The same payments in any spelling: three years of them, in no order."""
    import pandas as pd

    rng = np.random.default_rng(0)
    days = pd.date_range("2023-01-01", "2025-12-31").strftime(day).tolist()
    clocks = pd.date_range("2023-01-01", periods=86_400, freq="s").strftime(clock).tolist()
    ends = skewed_edges(100_000, size, 0.5)
    columns = [*ends.T, rng.lognormal(6, 2, len(ends))]
    columns += [rng.integers(most, size=len(ends)) for most in (len(days), len(clocks), 10**6)]
    with path.open("w") as file:
        file.write("source,target,amount,time\n")
        file.writelines(
            f"acct{u},acct{v},{amount:.2f},{days[d]}{clocks[c].format(fraction)}\n"
            for u, v, amount, d, c, fraction in zip(*(x.tolist() for x in columns), strict=True)
        )


def dated_tables(_: Bed) -> Iterator[Figure]:
    """Until a rule can use the dates. pandas leaves the labels and the dates as text."""
    import pandas as pd

    def ours(path: Path) -> None:
        graph = pefp.read_graph(path)
        graph.constrain(time="time", window="1d")
        assert graph.edge_data["time"].dtype.kind == "M", "the dates were left as text"

    with tempfile.TemporaryDirectory() as folder:
        iso, other = Path(folder, "iso.csv"), Path(folder, "other.csv")
        run_capped(functools.partial(write_payments, iso, *SPELLINGS["ISO"]), 120, 4)
        loaders = functools.partial(ours, other), functools.partial(pd.read_csv, iso)
        for name, spelling in SPELLINGS.items():
            run_capped(functools.partial(write_payments, other, *spelling), 120, 4)
            runs = [
                [run_capped(functools.partial(time_and_peak, load), 120, 6) for load in loaders]
                for _ in range(ROUNDS)
            ]
            seconds, peaks = np.median(runs, axis=0).T.tolist()
            what = f"2 million payments, {name}: time over pandas' `read_csv` of the ISO file"
            task = "load 2 million payments with ISO dates"
            shown = Comparison(task, "pandas' `read_csv`", *seconds) if name == "ISO" else None
            yield within(what, seconds[0], seconds[1], 1.5)._replace(comparison=shown)
            yield peak_within("the same: peak memory", peaks[0], peaks[1], 1.5)


def time_and_peak(function: Callable[[], Any]) -> tuple[float, int]:
    before = resident_bytes()
    return seconds_of(function), resident_bytes("VmHWM") - before


def peak_within(what: str, ours: float, theirs: float, bound: float) -> Figure:
    detail = f"{ours / 2**20:.0f} against {theirs / 2**20:.0f} MiB"
    return Figure(what, ours / theirs, bound, True, detail)


def growth(_: Bed) -> Iterator[Figure]:
    """The larger graph is ten copies of the smaller one, so a query meets the same nodes."""
    edges = skewed_edges(100_000, 1_000_000, 0.5).astype(np.int64)
    pairs = edges[:2000].tolist()
    results = []
    for copies in (1, 10):
        with tempfile.NamedTemporaryFile("w") as file:
            for copy in range(copies):
                file.write(
                    "".join(f"{u} {v}\n" for u, v in (edges + 1_000_000 + 100_000 * copy).tolist())
                )
            file.flush()
            shifted = [(u + 1_000_000, v + 1_000_000) for u, v in pairs]
            runs = [
                run_capped(functools.partial(load_and_query, file.name, shifted), 120, 6)
                for _ in range(ROUNDS)
            ]
        results.append(np.median(runs, axis=0))
    small, large = results
    yield within("ten times the edges: time to load", large[0], small[0], 12)
    yield peak_within("the same: peak memory", large[1], small[1], 12)
    yield within("the same: a query on the same neighbourhood", large[2], small[2], 1.5)


def load_and_query(path: str, pairs: Pairs) -> tuple[float, int, float]:
    before, start = resident_bytes(), time.perf_counter()
    graph = pefp.read_graph(path)
    loading, peak = time.perf_counter() - start, resident_bytes("VmHWM") - before
    return (
        loading,
        peak,
        seconds_of(lambda: sum(map(len, graph.paths_many(pairs, 4, threads=1)))) / len(pairs),
    )
