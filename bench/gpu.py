"""The core on an OpenCL device, beside the same core and the default method on the CPU.

python -m bench.gpu GRAPHS [--report FOLDER]
"""

from __future__ import annotations

import argparse
import functools
from pathlib import Path

import numpy as np

from bench import report
from bench.capped import run_capped
from bench.contenders import counting, streaming
from bench.targets.bare import Case
from bench.targets.bed import CNR, EPINIONS, GIGABYTES, SLASHDOT, Bed
from bench.targets.figures import race, timed

CASES = (
    Case(EPINIONS, "random", 4, 50),
    Case(EPINIONS, "hub", 5, 10),
    Case(EPINIONS, "hub", 6, 3),
    Case(SLASHDOT, "hub", 5, 5),
    Case(CNR, "hub", 6, 5),
    Case("dense", "hub", 6, 3),
    Case("lattice", "random", 24, 5),
)
COLUMNS = {
    "OpenCL": {"backend": "opencl"},
    "the core, one thread": {"method": "pefp"},
    "the core, all threads": {"method": "pefp", "threads": None},
    "`auto`, one thread": {},
    "`auto`, all threads": {"threads": None},
}
VERBS = {"Counting": counting, "Listing": streaming}
BATCH_PAIRS, BATCH_HOPS = 100_000, 4
CAP_SECONDS = 120


def measure(bed: Bed, case: Case) -> tuple[str, dict[str, list[str]]]:
    """The device's name, and a row for each verb."""
    workload = bed.workload(case.graph)
    graph, k = workload.graph, case.max_hops
    pairs = workload.pairs(case.kind, k, case.pairs)
    device = graph.paths(*pairs[0], k, limit=1, backend="opencl").stats.device  # Builds the kernel.
    paths = sum(graph.count_many(pairs, k)) / len(pairs)
    about = [f"{workload.name}, {len(pairs)} {case.kind}", str(k), f"{paths:,.0f}"]
    rows = {}
    for verb, make in VERBS.items():
        times = race(pairs, k, *(make(workload, **each) for each in COLUMNS.values()), rounds=3)
        rows[verb] = about + [report.figure_text(1e3 * seconds) for seconds in times]
    return device, rows


def measure_batch(bed: Bed) -> list[str]:
    """A row for one `count_many` of many light pairs."""
    graph = bed.epinions.graph
    pairs = np.random.default_rng(1).choice(np.asarray(graph.nodes), (BATCH_PAIRS, 2))
    count = functools.partial(graph.count_many, pairs, BATCH_HOPS, as_array=True)
    ways = [functools.partial(count, **({"threads": 1} | each)) for each in COLUMNS.values()]
    counts = count()
    assert all((way() == counts).all() for way in ways), "the answers differ"
    about = [
        f"{bed.epinions.name}, {BATCH_PAIRS:,} random",
        str(BATCH_HOPS),
        f"{counts.mean():,.0f}",
    ]
    return about + [report.figure_text(1e3 * s / BATCH_PAIRS) for s in timed(*ways, rounds=3)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.gpu")
    parser.add_argument("graphs", type=Path, help="the folder with the real graphs")
    parser.add_argument("--report", type=Path, help="a folder for the page")
    args = parser.parse_args()
    measured = []
    for case in CASES:
        one_case = functools.partial(measure, Bed(args.graphs), case)
        device, rows = run_capped(one_case, CAP_SECONDS, GIGABYTES)
        print(*(f"{verb}: {' | '.join(row)}" for verb, row in rows.items()), sep="\n", flush=True)
        measured.append(rows)
    batch = run_capped(functools.partial(measure_batch, Bed(args.graphs)), CAP_SECONDS, GIGABYTES)
    print(f"Counting a batch: {' | '.join(batch)}")
    if args.report is not None:
        caption = f"Milliseconds for each pair, on {device}, beside {report.processor()}.\n"
        text = report.heading("GPU", parser.prog) + caption
        header = ["graph, pairs", "k", "paths for each", *COLUMNS]
        for verb in VERBS:
            text += f"\n## {verb}\n\n{report.markdown(header, [rows[verb] for rows in measured])}"
        text += f"\n## Counting a batch\n\n{report.markdown(header, [batch])}"
        args.report.mkdir(parents=True, exist_ok=True)
        (args.report / "gpu.md").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
