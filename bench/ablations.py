"""On the cycle model: the paper's four ablations, and the gain from each of our changes. Also the
paper's table of new intermediate paths.

python -m bench.ablations GRAPH ... [--report FOLDER]
"""

from __future__ import annotations

import argparse
import contextlib
import functools
import itertools
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy.sparse.csgraph import dijkstra

import pefp
from bench import report
from bench.capped import Capped, run_capped
from bench.workloads import Pairs, Workload

# By switch: its name, and the least and the most speed-up that Lai et al. (ICDE 2021) measured.
ABLATIONS = {
    "pre_bfs": ("Pre-BFS", 3, 9),
    "batch_dfs": ("Batch-DFS", 2, 10),
    "caching": ("caching", 2, 6),
    "data_separation": ("data separation", 1, 3),
}
PAPER = {"lanes": 1, "early_stop": False, "finish_in_step": False, "runs": False}
# Added one after another, these turn the paper's configuration into the kernel's.
OUR_CHANGES = {
    "early stop": {"early_stop": True},
    "finish in the step": {"finish_in_step": True},
    "16 lanes": {"lanes": 16},
    "runs": {"runs": True},
}
# From the same paper, for the lengths 2 to 7.
PAPER_NEW_PATHS = {
    "Baidu": (3117, 17346, 10033, 4522, 1064, 0),
    "BerkStan": (9374, 14376, 10678, 7991, 5114, 0),
    "WikiTalk": (52498, 103544, 63935, 13207, 1198, 0),
    "LiveJournal": (276802, 351396, 299003, 165018, 11027, 0),
}
HOPS, PAIRS, SECONDS, GIGABYTES = (3, 4, 5, 6), 20, 30, 4
TABLE_HOPS, TABLE_PATHS = 8, 1000

SpeedUps = dict[tuple[str, int], dict[str, float]]


class Modelled(NamedTuple):
    counts: list[int]
    seconds: float
    cycles: float


def model(workload: Workload, pairs: Pairs, max_hops: int, settings: dict[str, Any]) -> Modelled:
    """Raises `Capped`."""

    def run() -> Modelled:
        counts, seconds, cycles = [], 0.0, 0.0
        backend = pefp.SimBackend(**settings)
        for pair in pairs:
            counts.append(0)
            for batch in workload.graph.iter_batches(*pair, max_hops, backend=backend):
                counts[-1] += len(batch)
            seconds += batch.stats.modelled_seconds
            cycles += batch.stats.modelled_cycles
        return Modelled(counts, seconds, cycles)

    return run_capped(run, SECONDS, GIGABYTES)


def modelled_speed_ups(workload: Workload, max_hops: int) -> dict[str, float]:
    """For each switch, the paper's configuration without it over that with everything."""
    pairs = workload.pairs("random", max_hops, PAIRS)
    speed_ups = {}
    with contextlib.suppress(Capped):
        whole = model(workload, pairs, max_hops, PAPER)
        for switch in ABLATIONS:
            with contextlib.suppress(Capped):
                without = model(workload, pairs, max_hops, PAPER | {switch: False})
                assert without.counts == whole.counts
                speed_ups[switch] = without.seconds / whole.seconds
    return speed_ups


def our_gains(workload: Workload, kind: str, max_hops: int, count: int) -> list[Any]:
    """A row: cycles for each path at first, the speed-up from each change, and cycles at last."""
    pairs = workload.pairs(kind, max_hops, count)
    configurations = itertools.accumulate(OUR_CHANGES.values(), dict.__or__, initial=PAPER)
    try:
        runs = [model(workload, pairs, max_hops, settings) for settings in configurations]
    except Capped:
        return [workload.name, kind, max_hops, *["capped"] * (len(OUR_CHANGES) + 3)]
    assert all(run.counts == runs[0].counts for run in runs)
    steps = [*itertools.pairwise(runs), (runs[0], runs[-1])]
    first, last = (report.figure_text(run.cycles / sum(run.counts)) for run in (runs[0], runs[-1]))
    return [
        workload.name,
        kind,
        max_hops,
        first,
        *(f"{a.seconds / b.seconds:.2f}x" for a, b in steps),
        last,
    ]


def new_paths(workload: Workload) -> list[int]:
    """By length, what one hop makes of 1,000 random intermediate paths, averaged over the pairs."""
    matrix, rng = workload.matrix, np.random.default_rng(1)
    made: dict[int, list[float]] = {length: [] for length in range(TABLE_HOPS)}
    for source, target in workload.pairs("random", TABLE_HOPS, 5):
        barriers = dijkstra(matrix.T, indices=target, unweighted=True, limit=TABLE_HOPS)
        paths = np.array([[source]])
        for length in range(TABLE_HOPS):
            parents, successors = matrix[paths[:, -1]].nonzero()
            fresh = (paths[parents] != successors[:, None]).all(axis=1)
            valid = (
                fresh & (successors != target) & (length + 1 + barriers[successors] <= TABLE_HOPS)
            )
            made[length].append(valid.sum() * TABLE_PATHS / len(paths))
            if not valid.any():
                break
            picked = rng.choice(np.flatnonzero(valid), TABLE_PATHS)
            paths = np.column_stack([paths[parents[picked]], successors[picked]])
    return [round(np.mean(made[length] or 0)) for length in range(2, TABLE_HOPS)]


def plot(speed_ups: SpeedUps) -> Figure:
    figure = Figure(figsize=(12, 3.4), layout="constrained")
    grid = figure.subplots(1, len(ABLATIONS))
    for axes, (switch, (name, least, most)) in zip(grid, ABLATIONS.items(), strict=True):
        axes.axhspan(least, most, color="0.88", label="measured in the paper")
        for graph in dict.fromkeys(graph for graph, _ in speed_ups):
            axes.plot(
                HOPS, [speed_ups[graph, k].get(switch, np.nan) for k in HOPS], "o-", label=graph
            )
        axes.set(title=name, xlabel="k", xticks=HOPS, ylim=(0, None))
    grid[0].set_ylabel("modelled speed-up")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=7)
    return figure


def tables(speed_ups: SpeedUps, gains: list[list[Any]], by_length: dict[str, list[int]]) -> str:
    first = report.markdown(
        ["graph", "k", *(name for name, _, _ in ABLATIONS.values())],
        [
            *(
                [*key, *(f"{row[s]:.2f}x" if s in row else "capped" for s in ABLATIONS)]
                for key, row in speed_ups.items()
            ),
            [
                "the paper, measured",
                "",
                *(
                    f"{least} to {most}x" if least > 1 else f"up to {most}x"
                    for _, least, most in ABLATIONS.values()
                ),
            ],
        ],
    )
    rows = by_length | {f"{name}, in the paper": row for name, row in PAPER_NEW_PATHS.items()}
    second = report.markdown(
        ["graph", *(f"l={length}" for length in range(2, TABLE_HOPS))],
        ([name, *(f"{count:,}" for count in row)] for name, row in rows.items()),
    )
    ours = report.markdown(
        ["graph", "pairs", "k", "the paper's cycles", *OUR_CHANGES, "all four", "our cycles"], gains
    )
    return (
        f"The modelled speed-up from each technique, in the paper's configuration.\n\n{first}\n"
        f"The modelled speed-up from each of our changes, added in turn. "
        f"Cycles are for each path.\n\n{ours}\n"
        f"New intermediate paths from {TABLE_PATHS:,} paths of length l, "
        f"at k={TABLE_HOPS}.\n\n{second}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="+", help="files, or the names of generated graphs")
    parser.add_argument("--report", type=Path, help="a folder for the tables and the plot")
    args = parser.parse_args()
    speed_ups: SpeedUps = {}
    gains, by_length = [], {}
    for workload in map(Workload, args.graphs):
        speed_ups |= {(workload.name, k): modelled_speed_ups(workload, k) for k in HOPS}
        gains += [our_gains(workload, "random", 5, PAIRS), our_gains(workload, "hub", 4, 5)]
        by_length[workload.name] = run_capped(functools.partial(new_paths, workload), 60, GIGABYTES)
    text = tables(speed_ups, gains, by_length)
    print(text)
    if args.report is not None:
        report.save(plot(speed_ups), args.report / "ablations.png")
        heading = report.heading("Ablations", "python -m bench.ablations")
        picture = "![Modelled speed-ups against k](ablations.png)\n\n"
        (args.report / "ablations.md").write_text(heading + picture + text, encoding="utf-8")


if __name__ == "__main__":
    main()
