"""On the cycle model: the paper's four ablations, experiments that explain them, and the gain from
each of our changes. Also the paper's table of new intermediate paths.

python -m bench.ablations GRAPH ... [--report FOLDER]
"""

from __future__ import annotations

import argparse
import functools
import itertools
import operator
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.sparse.csgraph import dijkstra

import pefp
from bench import report
from bench.capped import run_capped
from bench.workloads import Pairs, Workload

# By switch: its name, and the least and the most speed-up that Lai et al. (ICDE 2021) measured.
ABLATIONS = {
    "pre_bfs": ("Pre-BFS", 3, 9),
    "batch_dfs": ("Batch-DFS", 2, 10),
    "caching": ("caching", 2, 6),
    "data_separation": ("data separation", 1, 3),
}
# Added one after another, these turn the paper's configuration into the kernel's.
OUR_CHANGES: dict[str, dict[str, Any]] = {
    "edge cut": {"edge_cut": True},
    "numbering": {"numbering": True},
    "early stop": {"early_stop": True},
    "finish in the step": {"finish_in_step": True},
    "16 lanes": {"lanes": 16},
    "runs": {"runs": True},
    "read ahead": {"read_ahead": True},
}
OURS = functools.reduce(operator.or_, OUR_CHANGES.values())
PAPER: dict[str, Any] = dict.fromkeys(OURS, False) | {"lanes": 1}

CARD = pefp.SimBackend()
ALL_CACHED = {"cached_nodes": 1 << 24, "cached_edges": 1 << 24}
# By switch: the settings under which its ablation is repeated, on both sides of the ratio.
EXPERIMENTS: dict[str, dict[str, dict[str, Any]]] = {
    "pre_bfs": {"the whole graph cached": ALL_CACHED},
    "batch_dfs": {
        "a buffer area of one batch": {"buffer_paths": CARD.processing_paths},
        "bursts of one word in a cycle": {"burst_words": 1},
        "no bursts: 7.5 cycles for a word": {"burst_words": 1 / CARD.dram_cycles},
        "no bursts: 71.5 cycles for a word": {
            "burst_words": 1 / (CARD.axi_cycles + CARD.dram_cycles)
        },
        "all our changes": OURS,
    },
    "caching": {
        "the whole graph cached": ALL_CACHED,
        "no barriers to look up": {"numbering": True},
    },
    "data_separation": {"the whole graph cached": ALL_CACHED},
}
# From the same paper, for the lengths 2 to 7.
PAPER_NEW_PATHS = {
    "Baidu": (3117, 17346, 10033, 4522, 1064, 0),
    "BerkStan": (9374, 14376, 10678, 7991, 5114, 0),
    "WikiTalk": (52498, 103544, 63935, 13207, 1198, 0),
    "LiveJournal": (276802, 351396, 299003, 165018, 11027, 0),
}
HOPS, PAIRS, SECONDS, GIGABYTES = range(3, 9), 20, 120, 4
# The paper's configuration checks hundreds of successors for each path, and the model visits each.
MOST_PATHS = 200_000
TABLE_HOPS, TABLE_PATHS = 8, 1000
FIGURES = ("modelled_cycles", "modelled_seconds", "expansions", "spilled_paths")

Settings = dict[str, Any]


class Queries:
    """Seeded pairs, less those that have too many paths to model."""

    def __init__(self, workload: Workload, max_hops: int, pairs: Pairs) -> None:
        self.workload, self.max_hops = workload, max_hops
        counts = [workload.graph.count_paths(*pair, max_hops) for pair in pairs]
        self.counted = [each for each in zip(counts, pairs, strict=True) if each[0] <= MOST_PATHS]
        self.paths = sum(count for count, _ in self.counted)
        self._totals: dict[pefp.SimBackend, Counter[str]] = {}

    def heaviest(self) -> Queries:
        return Queries(self.workload, self.max_hops, [max(self.counted)[1]])

    def modelled(self, settings: Settings) -> Counter[str]:
        """The model's figures, summed over the pairs. `settings` change the paper's."""
        backend = pefp.SimBackend(**PAPER | settings)
        if backend not in self._totals:
            self._totals[backend] = run_capped(lambda: self._run(backend), SECONDS, GIGABYTES)
        return self._totals[backend]

    def speed_up(self, switch: str, settings: Settings | None = None) -> float:
        """In the kernel's cycles, since the paper leaves transfers out of its times."""
        whole, without = (self.modelled((settings or {}) | {switch: on}) for on in (True, False))
        return without["modelled_cycles"] / whole["modelled_cycles"]

    def _run(self, backend: pefp.SimBackend) -> Counter[str]:
        totals: Counter[str] = Counter()
        for count, pair in self.counted:
            found = self.workload.graph.paths(*pair, self.max_hops, backend=backend)
            assert len(found) == count
            totals.update({name: found.stats[name] for name in FIGURES})
        return totals


def rising_bounds(workload: Workload) -> Iterator[Queries]:
    """Random pairs at each k, for as long as most of them can be modelled."""
    for max_hops in HOPS:
        queries = Queries(workload, max_hops, workload.pairs("random", max_hops, PAIRS))
        if len(queries.counted) <= PAIRS / 2:
            return
        yield queries


def times(ratio: float) -> str:
    return f"{ratio:.2f}x" if ratio < 10 else f"{ratio:,.1f}x"


def ablations_table(ladders: list[list[Queries]]) -> str:
    rows: list[list[Any]] = [
        [each.workload.name, each.max_hops, len(each.counted), f"{each.paths:,}"]
        + [times(each.speed_up(switch)) for switch in ABLATIONS]
        for each in itertools.chain(*ladders)
    ]
    measured = [
        f"{least} to {most}x" if least > 1 else f"up to {most}x"
        for _, least, most in ABLATIONS.values()
    ]
    return report.markdown(
        ["graph", "k", "pairs", "paths", *(name for name, _, _ in ABLATIONS.values())],
        [*rows, ["the paper, measured", "", "", "", *measured]],
    )


def experiments_on(pair: Queries) -> dict[str, str]:
    """A column of the table of experiments."""
    whole, uncut, fifo = map(pair.modelled, ({}, {"pre_bfs": False}, {"batch_dfs": False}))
    counts = {
        "k": pair.max_hops,
        "paths": pair.paths,
        "successors checked": whole["expansions"],
        "successors checked without Pre-BFS": uncut["expansions"],
        "paths spilled": whole["spilled_paths"],
        "paths spilled without Batch-DFS": fifo["spilled_paths"],
    }
    column = {name: f"{count:,.0f}" for name, count in counts.items()}
    column["cycles for each successor"] = f"{whole['modelled_cycles'] / whole['expansions']:.2f}"
    for switch, (name, _, _) in ABLATIONS.items():
        column[f"**{name}**"] = times(pair.speed_up(switch))
        for change, settings in EXPERIMENTS[switch].items():
            column[f"{name}, with {change}"] = times(pair.speed_up(switch, settings))
    return column


def experiments_table(ladders: list[list[Queries]]) -> str:
    pairs = [max(ladder, key=lambda each: each.paths).heaviest() for ladder in ladders]
    columns = [experiments_on(pair) for pair in pairs]
    return report.markdown(
        ["", *(pair.workload.name for pair in pairs)],
        ([row, *(column[row] for column in columns)] for row in columns[0]),
    )


def our_gains(queries: Queries, kind: str) -> list[Any]:
    """A row: cycles for each path at first, the speed-up from each change, and cycles at last."""
    configurations = itertools.accumulate(OUR_CHANGES.values(), operator.or_, initial=PAPER)
    runs = [queries.modelled(settings) for settings in configurations]
    steps = [*itertools.pairwise(runs), (runs[0], runs[-1])]
    first, last = (report.figure_text(run["modelled_cycles"] / queries.paths) for run in steps[-1])
    gains = (times(a["modelled_seconds"] / b["modelled_seconds"]) for a, b in steps)
    return [
        queries.workload.name,
        f"{len(queries.counted)} {kind}",
        queries.max_hops,
        first,
        *gains,
        last,
    ]


def gains_table(workloads: list[Workload]) -> str:
    rows = []
    for workload in workloads:
        for kind, max_hops, count in (("random", 5, PAIRS), ("hub", 4, 5)):
            queries = Queries(workload, max_hops, workload.pairs(kind, max_hops, count))
            if queries.paths:
                rows.append(our_gains(queries, kind))
    return report.markdown(
        ["graph", "pairs", "k", "the paper's cycles", *OUR_CHANGES, "all", "our cycles"], rows
    )


def new_paths(workload: Workload) -> list[str]:
    """By length, the paths that one hop makes of 1,000 random intermediate paths, and the share of
    their successors that these are, over five pairs."""
    matrix, rng = workload.matrix, np.random.default_rng(1)
    made, checked, samples = np.zeros((3, TABLE_HOPS))
    for source, target in workload.pairs("random", TABLE_HOPS, 5):
        barriers = dijkstra(matrix.T, indices=target, unweighted=True, limit=TABLE_HOPS)
        paths = np.array([[source]])
        for length in range(TABLE_HOPS):
            parents, successors = matrix[paths[:, -1]].nonzero()
            fresh = (paths[parents] != successors[:, None]).all(axis=1)
            valid = (
                fresh & (successors != target) & (length + 1 + barriers[successors] <= TABLE_HOPS)
            )
            made[length] += valid.sum()
            checked[length] += len(valid)
            samples[length] += 1
            if not valid.any():
                break
            picked = rng.choice(np.flatnonzero(valid), TABLE_PATHS)
            paths = np.column_stack([paths[parents[picked]], successors[picked]])
    means, shares = made / np.maximum(samples, 1), made / np.maximum(checked, 1)
    return [f"{means[i]:,.0f} ({shares[i]:.1%})" for i in range(2, TABLE_HOPS)]


def new_paths_table(workloads: list[Workload]) -> str:
    ours = [
        [workload.name, *run_capped(functools.partial(new_paths, workload), SECONDS, GIGABYTES)]
        for workload in workloads
    ]
    theirs = [
        [f"{name}, in the paper", *(f"{count:,}" for count in row)]
        for name, row in PAPER_NEW_PATHS.items()
    ]
    return report.markdown(["graph", *(f"l={i}" for i in range(2, TABLE_HOPS))], ours + theirs)


def plot(ladders: list[list[Queries]]) -> Figure:
    figure = Figure(figsize=(12, 3.4), layout="constrained")
    grid = figure.subplots(1, len(ABLATIONS))
    for axes, (switch, (name, least, most)) in zip(grid, ABLATIONS.items(), strict=True):
        axes.axhspan(least, most, color="0.88", label="measured in the paper")
        for ladder in ladders:
            points = [(each.max_hops, each.speed_up(switch)) for each in ladder]
            axes.plot(*zip(*points, strict=True), "o-", label=ladder[0].workload.name)
        axes.set(title=name, xlabel="k", xticks=HOPS, ylim=(0, None))
    grid[0].set_ylabel("modelled speed-up")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=7)
    return figure


def tables(workloads: list[Workload], ladders: list[list[Queries]]) -> str:
    return (
        "The modelled speed-up from each technique, in the paper's configuration.\n\n"
        f"{ablations_table(ladders)}\n"
        "Modelled experiments on the heaviest pair of each graph's heaviest row.\n\n"
        f"{experiments_table(ladders)}\n"
        "The modelled speed-up from each of our changes, added in turn. "
        f"Cycles are for each path.\n\n{gains_table(workloads)}\n"
        f"New intermediate paths from {TABLE_PATHS:,} paths of length l, at k={TABLE_HOPS}. "
        f"In brackets is the share of successors that pass.\n\n{new_paths_table(workloads)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="+", help="files, or the names of generated graphs")
    parser.add_argument("--report", type=Path, help="a folder for the tables and the plot")
    args = parser.parse_args()
    workloads = [Workload(name) for name in args.graphs]
    ladders = [ladder for workload in workloads if (ladder := list(rising_bounds(workload)))]
    text = tables(workloads, ladders)
    print(text)
    if args.report is not None:
        report.save(plot(ladders), args.report / "ablations.png")
        heading = report.heading("Ablations", "python -m bench.ablations")
        picture = "![Modelled speed-ups against k](ablations.png)\n\n"
        (args.report / "ablations.md").write_text(heading + picture + text, encoding="utf-8")


if __name__ == "__main__":
    main()
