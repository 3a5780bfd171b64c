"""The commands that add up: matrices, sums and degrees, as labelled tables."""

from __future__ import annotations

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np

from pefp.base.any_node import ANY
from pefp.base.arrays import Array, without_name_clashes
from pefp.cli import inputs, rules
from pefp.cli.flag_types import at_least, number
from pefp.cli.inputs import given
from pefp.cli.terminal import Progress, Status
from pefp.cli.writers import blocks, open_writer
from pefp.errors import ResultTooLarge
from pefp.graph import Graph
from pefp.model.topology import DIRECTIONS
from pefp.query import sparse
from pefp.query.matrices import Matrix
from pefp.query.questions import axis_of
from pefp.query.run import run_of

_WEIGHTS = ("edge_weight", "node_weight")
_SETTINGS = ("min_hops", "timeout", "threads")
_CELLS_AT_ONCE = 1 << 20
_LENGTHS_WITHOUT_ASKING = 8  # Past this many hops, ask now and then whether any path is longer.


def add_weight_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("a path adds the product of its weights").add_argument
    add("--edge-weight", metavar="COLUMN", help="its edges' weights; parallel edges each count")
    add("--node-weight", metavar="COLUMN", help="its nodes' weights, from --node-data")


def add_matrix_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("a long table; each of these implies --long").add_argument
    add("--long", action="store_true", help="a row for each cell that is not 0, instead of a grid")
    add("--by-length", action="store_true", help="count each length apart")
    add("--min-value", type=number, metavar="X", help="only the cells that are at least this")
    add("--rank", action="store_true", help="put the largest first")
    add("--top", type=at_least(0), metavar="N", help="only the largest N; implies --rank")
    add("--node-label", metavar="COLUMN", help="the names to show, from --node-data")


def matrix(args: Namespace) -> int:
    if given(args, *_WEIGHTS) and args.by_length:
        raise ValueError("--by-length is for counts; for a sum, set --min-hops to -k")
    graph = rules.constrained(inputs.load(args), args)
    # A table's columns go by name, so a node that is named twice comes once.
    ends = [end if end is ANY else list(dict.fromkeys(end)) for end in inputs.ends_of(graph, args)]
    if args.long or args.by_length or args.rank or given(args, "min_value", "top", "node_label"):
        _write_long(graph, ends, args)
    else:
        _write_grid(graph, ends, args)
    return Status.DONE


def _write_grid(graph: Graph, ends: list[Any], args: Namespace) -> None:
    weights = given(args, *_WEIGHTS)
    work_out = graph.sum_matrix if weights else graph.count_matrix
    try:
        with Progress("adding up"):
            cells = work_out(ends[0], ends[1], args.max_hops, **weights, **given(args, *_SETTINGS))
    except ResultTooLarge as error:
        raise ResultTooLarge(str(error).replace("sparse=True", "--long")) from None
    sources, targets = (graph.nodes[axis_of(graph._topology, end)] for end in ends)
    with open_writer(args) as writer:
        for rows in blocks(len(sources), max(_CELLS_AT_ONCE // max(len(targets), 1), 1)):
            grid = dict(zip(map(str, targets.tolist()), cells[rows].T, strict=True))
            writer.table(without_name_clashes({"source": sources[rows]}, grid) | grid)


def _write_long(graph: Graph, ends: list[Any], args: Namespace) -> None:
    names = inputs.names_of(graph, args)
    axes = [axis_of(graph._topology, end) for end in ends]
    with Progress("adding up"):
        rows, columns, values, hops = _cells(graph, ends, args)
        # The sorts are stable, so a pair's lengths stay in order, and so do ties.
        order = np.argsort(rows.astype(np.int64) << 32 | columns, kind="stable")
        if args.rank or args.top is not None:
            order = order[np.argsort(-values[order], kind="stable")[: args.top]]
    with open_writer(args) as writer:
        for block in blocks(len(order)):
            chosen = order[block]
            nodes = {"source": axes[0][rows[chosen]], "target": axes[1][columns[chosen]]}
            table = {end: graph.nodes[indices] for end, indices in nodes.items()}
            if names is not None:
                table |= {f"{end}_name": names[indices] for end, indices in nodes.items()}
            if hops is not None:
                table["hops"] = hops[chosen]
            writer.table(table | {"sum" if given(args, *_WEIGHTS) else "paths": values[chosen]})


def _cells(
    graph: Graph, ends: list[Any], args: Namespace
) -> tuple[Array, Array, Array, Array | None]:
    """Rows, columns, values and, with --by-length, hops. The shorter paths come first."""
    run = run_of(args.timeout, args.threads)
    min_value = -math.inf if args.min_value is None else args.min_value

    def between(min_hops: int, max_hops: int | None) -> sparse.Entries:
        asked = Matrix(graph._topology, ends[0], ends[1], min_hops, max_hops)
        return asked.entries(args.edge_weight, args.node_weight, min_value, run)

    least, sizes = args.min_hops or 0, []
    if not args.by_length:
        return *between(least, args.max_hops), None
    most = min(len(graph.nodes), math.inf if args.max_hops is None else args.max_hops)

    def each_length() -> Iterator[sparse.Entries]:
        next_question = _LENGTHS_WITHOUT_ASKING
        for hops in range(least, int(most) + 1):
            if next_question <= hops < most:
                next_question = 2 * hops
                if not len(between(hops, args.max_hops)[0]):
                    return
            entries = between(hops, hops)
            sizes.append(len(entries[0]))
            yield entries

    entries = sparse.joined(each_length(), np.int64)
    return *entries, np.repeat(least + np.arange(len(sizes)), sizes)


def total(args: Namespace) -> int:
    graph = rules.constrained(inputs.load(args), args)
    ends = inputs.ends_of(graph, args)
    with Progress("adding up"):
        print(graph.sum_paths(*ends, args.max_hops, **given(args, *_WEIGHTS, *_SETTINGS)))
    return Status.DONE


def degrees(args: Namespace) -> int:
    graph = inputs.load(args)
    nodes = graph._topology.visible_nodes()
    columns = {direction: graph.degrees(direction)[nodes] for direction in DIRECTIONS}
    with open_writer(args) as writer:
        writer.table({"node": graph.nodes[nodes]} | columns)
    return Status.DONE
