"""python -m bench.targets GRAPHS [PEERS] [--only GROUP ...] [--report FOLDER]"""

from __future__ import annotations

import argparse
from pathlib import Path

from bench.capped import run_capped
from bench.targets import (
    bare,
    batches,
    cliffs,
    counts,
    follow,
    listing,
    loading,
    long_bounds,
    monitor,
    rings,
    rules,
    stopping,
    summaries,
    sums,
    threads,
    wide_core,
)
from bench.targets.bed import GIGABYTES, SOLVERS, Bed
from bench.targets.figures import Table, page

GROUPS = {
    "bare": bare.bare,
    "large": bare.large,
    "threads": threads.threads,
    "batches": batches.batches,
    "tables": batches.tables,
    "cliffs": cliffs.cliffs,
    "libraries": listing.libraries,
    "edge-ids": listing.edge_ids,
    "core-cpu": wide_core.on_the_cpu,
    "core-everywhere": wide_core.everywhere,
    "core-devices": wide_core.on_devices,
    "device-batches": wide_core.device_batches,
    "tuned": listing.tuned,
    "summaries": summaries.summaries,
    "rules": rules.rules,
    "sums": sums.sums,
    "follow": follow.follow,
    "counts": counts.counts,
    "long": long_bounds.long_bounds,
    "rings": rings.rings,
    "monitor": monitor.monitor,
    "loading": loading.loading,
    "dated-tables": loading.dated_tables,
    "growth": loading.growth,
    "stopping": stopping.stopping,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.targets")
    parser.add_argument("graphs", type=Path, help="the folder with the real graphs")
    peers = parser.add_argument_group("peers", "without one, its rows are left out")
    peers.add_argument("--pathenum", help="PathEnum's binary, CycleEnumerator.out")
    peers.add_argument("--pathenum-pairs", type=Path, help="its folder dataset/soc-Epinions1")
    peers.add_argument("--join", help="the binary of the authors' JOIN; needs --pathenum-pairs")
    peers.add_argument("--ibm", help="the binary of IBM's parallel cycle enumeration")
    peers.add_argument("--orca", help="the binary of ORCA, which counts orbits")
    peers.add_argument("--tldc", help="the binary of TLDC, beside its folder utils")
    peers.add_argument("--tldc-2023", help="that of its version of 2023, which counts all pairs")
    peers.add_argument("--released", help="a Python with pefp 0.1.0, scipy and pyopencl")
    long = parser.add_argument_group("the group long", "without --instances, only the grid runs")
    long.add_argument("--instances", type=Path, help="a folder with answers.tsv and its graphs")
    long.add_argument("--matching", nargs="+", default=["*"], help="names, like 'pair-0*' or grid")
    long.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    long.add_argument("--each-instance", action="store_true", help="print each one's seconds")
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=list(GROUPS))
    parser.add_argument("--report", type=Path, help="a folder for the page on public peers")
    args = parser.parse_args()
    paths = args.pathenum, args.pathenum_pairs, args.join, args.ibm, args.released, args.orca
    choices = args.instances, args.matching, args.solvers, args.each_instance
    bed = Bed(args.graphs, *paths, args.tldc, args.tldc_2023, *choices)
    results = []
    for group in args.only:
        seconds = 1800 if group == "long" else 600
        for result in run_capped(lambda group=group: list(GROUPS[group](bed)), seconds, GIGABYTES):
            results.append(result)
            text = result.text() if isinstance(result, Table) else " | ".join(result.row())
            print(text, flush=True)
    if args.report is not None:
        args.report.mkdir(parents=True, exist_ok=True)
        (args.report / "peers.md").write_text(page(results), encoding="utf-8")


if __name__ == "__main__":
    main()
