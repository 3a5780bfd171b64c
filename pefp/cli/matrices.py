"""The commands that add up: matrices, sums and degrees, as labelled tables."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from functools import partial

import numpy as np

from pefp.base.any_node import ANY
from pefp.base.arrays import Array, without_name_clashes
from pefp.cli import inputs, rules
from pefp.cli.inputs import given
from pefp.cli.terminal import Progress, Status
from pefp.cli.writers import open_writer
from pefp.model.topology import DIRECTIONS
from pefp.query.questions import axis_of

_WEIGHTS = ("edge_weight", "node_weight")
_SETTINGS = ("min_hops", "timeout", "threads")
_CELLS_AT_ONCE = 1 << 20


def add_weight_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("a path adds the product of its weights").add_argument
    add("--edge-weight", metavar="COLUMN", help="its edges' weights; parallel edges each count")
    add("--node-weight", metavar="COLUMN", help="its nodes' weights, from --node-data")


def add_matrix_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--long", action="store_true", help="a row for each cell that is not 0, instead of a grid")
    add("--by-length", action="store_true", help="count each length apart; implies --long")


def matrix(args: Namespace) -> int:
    weights = given(args, *_WEIGHTS)
    if weights and args.by_length:
        raise ValueError("--by-length is for counts; for a sum, set --min-hops to -k")
    graph = rules.constrained(inputs.load(args), args)
    # A table's columns go by name, so a node that is named twice comes once.
    source, target = ends = [
        end if end is ANY else list(dict.fromkeys(end)) for end in inputs.ends_of(graph, args)
    ]
    work_out = (
        graph.sum_matrix if weights else partial(graph.count_matrix, by_length=args.by_length)
    )
    with Progress("adding up"):
        cells = work_out(source, target, args.max_hops, **weights, **given(args, *_SETTINGS))
    sources, targets = (graph.nodes[axis_of(graph._topology, end)] for end in ends)
    with open_writer(args) as writer:
        for rows in _blocks(cells):
            if args.long or args.by_length:
                name = "sum" if weights else "paths"
                writer.table(_long(sources[rows], targets, cells[rows], name))
            else:
                grid = dict(zip(map(str, targets.tolist()), cells[rows].T, strict=True))
                writer.table(without_name_clashes({"source": sources[rows]}, grid) | grid)
    return Status.DONE


def _blocks(cells: Array) -> Iterator[slice]:
    """At least one, so that an empty table still has its header."""
    step = max(_CELLS_AT_ONCE * len(cells) // max(cells.size, 1), 1)
    return (slice(first, first + step) for first in range(0, max(len(cells), 1), step))


def _long(sources: Array, targets: Array, cells: Array, name: str) -> dict[str, Array]:
    rows, columns, *hops = places = np.nonzero(cells)
    ends = {"source": sources[rows], "target": targets[columns]}
    return ends | dict(zip(["hops"], hops, strict=False)) | {name: cells[places]}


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
