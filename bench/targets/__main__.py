"""python -m bench.targets GRAPHS [PEERS] [--only GROUP ...] [--report FOLDER]"""

from __future__ import annotations

import argparse
from pathlib import Path

from bench import report
from bench.capped import run_capped
from bench.targets import (
    listing,
    loading,
    monitor,
    rings,
    rules,
    stopping,
    summaries,
    sums,
    wide_core,
)
from bench.targets.bed import GIGABYTES, Bed

GROUPS = {
    "prototype": listing.prototype,
    "libraries": listing.core,
    "core-cpu": wide_core.on_the_cpu,
    "core-everywhere": wide_core.everywhere,
    "core-devices": wide_core.on_devices,
    "tuned": listing.tuned,
    "summaries": summaries.summaries,
    "rules": rules.rules,
    "sums": sums.sums,
    "rings": rings.rings,
    "monitor": monitor.monitor,
    "loading": loading.loading,
    "growth": loading.growth,
    "stopping": stopping.stopping,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.targets")
    parser.add_argument("graphs", type=Path, help="the folder with the real graphs")
    peers = parser.add_argument_group("peers", "without one, its rows are left out")
    peers.add_argument("--yardstick", help="the prototype's binary")
    peers.add_argument("--join", help="the binary of the authors' JOIN")
    peers.add_argument("--hot-pairs", help="PathEnum's hot2hot_pairs.bin for Epinions")
    peers.add_argument("--released", help="a Python with pefp 0.1.0 and pyopencl")
    peers.add_argument("--ibm", help="the binary of IBM's parallel cycle enumeration")
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=list(GROUPS))
    parser.add_argument("--report", type=Path, help="a folder for the table")
    args = parser.parse_args()
    bed = Bed(args.graphs, args.yardstick, args.join, args.hot_pairs, args.released, args.ibm)
    rows = []
    for group in args.only:
        figures = run_capped(lambda group=group: list(GROUPS[group](bed)), 600, GIGABYTES)
        rows += [figure.row() for figure in figures]
        print(*(" | ".join(figure.row()) for figure in figures), sep="\n", flush=True)
    if args.report is not None:
        table = report.markdown(["what", "measured", "target", "ours, and the other's"], rows)
        args.report.mkdir(parents=True, exist_ok=True)
        heading = report.heading("Targets", "python -m bench.targets")
        (args.report / "targets.md").write_text(heading + table, encoding="utf-8")


if __name__ == "__main__":
    main()
