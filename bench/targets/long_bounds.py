"""Counts under long bounds: the instances solved in a few seconds, beside TLDC and Graphillion."""

from __future__ import annotations

import contextlib
import csv
import functools
import importlib.util
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

import pefp
from bench import report
from bench.capped import Capped, Sandbox
from bench.programs import output_of
from bench.targets.bed import GIGABYTES, Bed
from bench.targets.figures import Figure, Table, against

SECONDS, GRID_SECONDS, LOADING_SECONDS = 3, 15, 60
TO_SOLVE = {"pair": 40, "all": 22, "net": 8}
GRID_PATHS = 182413291514248049241470885236  # OEIS A007764

Edges = list[tuple[int, int]]


class Instance(NamedTuple):
    """An undirected graph. Without `ends`, every path counts, once in each direction."""

    name: str
    edges: Edges
    ends: tuple[int, ...]
    max_hops: int | None
    paths: int | None

    @property
    def family(self) -> str:
        return self.name.split("-")[0]


# Loads an instance, and returns the call to time.
Solver = Callable[[Instance], Callable[[], int]]
# Seconds, or the cap that was hit.
Outcome = float | Capped


def read_instances(folder: Path) -> Iterator[Instance]:
    for row in csv.DictReader((folder / "answers.tsv").read_text().splitlines(), delimiter="\t"):
        file = folder / row["file"]
        yield Instance(
            file.stem,
            [(int(u), int(v)) for u, v in map(str.split, file.read_text().splitlines())],
            () if row["s"] == "ANY" else (int(row["s"]), int(row["t"])),
            None if row["k"] == "none" else int(row["k"]),
            None if row["count"] == "unknown" else int(row["count"]),
        )


def grid() -> Instance:
    """Its edges go row by row, which suits Graphillion far better than its own traversals."""
    side, size = 12, 12 * 12
    across = [(v, v + 1) for v in range(size) if (v + 1) % side]
    down = [(v, v + side) for v in range(size - side)]
    return Instance("grid", sorted(across + down), (0, size - 1), None, GRID_PATHS)


def by_pefp(case: Instance) -> Callable[[], int]:
    graph = pefp.Graph.from_edges(case.edges, directed=False)
    ends = case.ends or (pefp.ANY, pefp.ANY)
    return functools.partial(graph.count_paths, *ends, case.max_hops, min_hops=1, threads=1)


def by_tldc(binary: str, case: Instance) -> Callable[[], int]:
    """Its own clock reads whole seconds, so the process is timed. The nodes must be 1 to n."""
    lines = [f"p edge {max(map(max, case.edges))} {len(case.edges)}", f"l {case.max_hops}"]
    lines += [f"e {u} {v}" for u, v in case.edges]
    lines += ["t {} {}".format(*case.ends)] if case.ends else []
    text = "\n".join(lines) + "\n"
    folder = str(Path(binary).parent)  # It starts its decomposers from ./utils.

    def count() -> int:
        try:
            output = output_of(binary, "-t", 1, folder=folder, answers=text, seconds=SECONDS)
        except subprocess.TimeoutExpired:
            raise Capped("time") from None
        return int(output) * (1 if case.ends else 2)

    return count


def frontier_cost(edges: Edges) -> int:
    """A guess at the states of a search that takes the edges in this order."""
    last = {node: step for step, edge in enumerate(edges) for node in edge}
    frontier: set[int] = set()
    cost = 0
    for step, edge in enumerate(edges):
        frontier.update(edge)
        frontier.difference_update(node for node in edge if last[node] == step)
        cost += 3 ** len(frontier)
    return cost


def by_graphillion(case: Instance, reorder: bool = False) -> Callable[[], int]:
    """`reorder` picks, off the clock, the narrowest of its traversals from up to 20 nodes."""
    os.environ["OMP_NUM_THREADS"] = "1"
    from graphillion import GraphSet, Universe

    def order(traversal: str, source: int) -> Edges:
        Universe.set_universe(case.edges, traversal, source)
        return Universe.edge_universe()

    nodes = sorted({node for edge in case.edges for node in edge})
    orders = (order(t, v) for t in ("greedy", "bfs") for v in nodes[:: len(nodes) // 20 + 1])
    Universe.set_universe(min(orders, key=frontier_cost) if reorder else case.edges, "as-is")

    def count() -> int:
        if case.max_hops is None:
            paths = GraphSet.paths(*case.ends)
        elif case.ends:
            paths = GraphSet.paths(*case.ends, graphset=GraphSet({}).smaller(case.max_hops + 1))
        else:  # Without ends, it ignores `graphset`.
            paths = GraphSet.paths().smaller(case.max_hops + 1)
        return paths.len() * (1 if case.ends else 2)

    return count


def solvers_for(bed: Bed, family: str) -> dict[str, list[Solver]]:
    """Each solver's settings, of which the best counts."""
    solvers: dict[str, list[Solver]] = {"pefp": [by_pefp]}
    # TLDC's version of 2024 crashes on all pairs.
    if binary := {"pair": bed.tldc, "all": bed.tldc_2023}.get(family):
        solvers["TLDC"] = [functools.partial(by_tldc, binary)]
    if importlib.util.find_spec("graphillion"):
        solvers["Graphillion"] = [by_graphillion]
        if family != "grid":
            solvers["Graphillion"].append(functools.partial(by_graphillion, reorder=True))
    return {name: solvers[name] for name in solvers if name.lower() in bed.solvers}


def solve(solver: Solver, case: Instance, seconds: float) -> tuple[int, float]:
    """The count and its seconds, from a new process, so that nothing is cached."""

    def load() -> Callable[[], tuple[int, float]]:
        count = solver(case)

        def timed_count() -> tuple[int, float]:
            start = time.perf_counter()
            return count(), time.perf_counter() - start

        return timed_count

    with contextlib.closing(Sandbox(load, LOADING_SECONDS, GIGABYTES / 2)) as sandbox:
        # The margin lets the child end a program that it started.
        count, taken = sandbox.call(seconds + 0.2)
    if taken > seconds:
        raise Capped("time")
    return count, taken


def contest(solvers: dict[str, list[Solver]], case: Instance, seconds: float) -> dict[str, Outcome]:
    counts = {} if case.paths is None else {"published": case.paths}
    outcomes: dict[str, Outcome] = {}
    for name, settings in solvers.items():
        times = []
        for solver in settings:
            try:
                counts[name], taken = solve(solver, case, seconds)
            except Capped as capped:
                outcomes[name] = capped
            else:
                assert len(set(counts.values())) == 1, f"{case.name}: the counts differ: {counts}"
                times.append(taken)
        if times:
            outcomes[name] = min(times)
    return outcomes


def table(caption: str, heading: str, rows: dict[str, dict[str, str]], is_public: bool) -> Table:
    names = list(dict.fromkeys(name for cells in rows.values() for name in cells))
    lines = [[row, *(cells.get(name, "") for name in names)] for row, cells in rows.items()]
    return Table(caption, [heading, *names], lines, is_public)


def texts(outcomes: dict[str, Outcome]) -> dict[str, str]:
    return {
        name: f"capped: {outcome}" if isinstance(outcome, Capped) else report.figure_text(outcome)
        for name, outcome in outcomes.items()
    }


def instances(bed: Bed, folder: Path) -> Iterator[Figure | Table]:
    cases = list(read_instances(folder))
    seconds, solved, figures = {}, {}, []
    for family, target in TO_SOLVE.items():
        members = [case for case in cases if case.family == family]
        chosen = [case for case in members if is_chosen(bed, case)]
        solvers = solvers_for(bed, family)
        if not chosen or not solvers:
            continue
        results = {case.name: contest(solvers, case, SECONDS) for case in chosen}
        seconds |= {name: texts(outcomes) for name, outcomes in results.items()}
        totals = {s: sum(isinstance(r[s], float) for r in results.values()) for s in solvers}
        label = f"`{family}-*`, of {len(chosen)}"
        solved[label] = {name: str(total) for name, total in totals.items()}
        if "pefp" in totals and len(chosen) == len(members):
            what = f"{label}: solved in {SECONDS} s each"
            figures.append(Figure(what, totals["pefp"], target, unit=""))
    if seconds and bed.each_instance:
        yield table("Long bounds: seconds for each instance.", "instance", seconds, False)
    if solved:
        yield table(f"Long bounds: instances solved in {SECONDS} s each.", "family", solved, True)
    yield from figures


def corner_to_corner(bed: Bed, case: Instance) -> Iterator[Figure | Table]:
    """The median of three rounds. A solver that hits a cap is not tried again."""
    solvers = solvers_for(bed, case.family)
    outcomes = contest(solvers, case, GRID_SECONDS)
    finishers = {name: solvers[name] for name in solvers if isinstance(outcomes[name], float)}
    rounds = [outcomes, *(contest(finishers, case, GRID_SECONDS) for _ in range(2))]
    for name in finishers:
        times = (GRID_SECONDS if isinstance(r[name], Capped) else r[name] for r in rounds)
        outcomes[name] = float(statistics.median(times))
    task = "paths from corner to corner: a grid of 12 by 12 nodes, with no bound"
    ours, theirs = outcomes.get("pefp"), outcomes.get("Graphillion")
    if isinstance(ours, float) and theirs is not None:
        theirs = GRID_SECONDS if isinstance(theirs, Capped) else theirs
        yield against("Graphillion", task, ours, theirs, 3)
    elif outcomes:
        yield table(f"Seconds for the {task}.", "instance", {case.name: texts(outcomes)}, False)


def is_chosen(bed: Bed, case: Instance) -> bool:
    return any(fnmatch(case.name, pattern) for pattern in bed.matching)


def long_bounds(bed: Bed) -> Iterator[Figure | Table]:
    if bed.instances is not None:
        yield from instances(bed, bed.instances)
    if is_chosen(bed, case := grid()):
        yield from corner_to_corner(bed, case)
