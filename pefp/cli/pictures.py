"""`pefp draw`, and the flags that it shares with the report."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pefp.cli import inputs, rules
from pefp.cli.flag_types import at_least
from pefp.cli.inputs import given
from pefp.cli.terminal import Progress, Status, say
from pefp.cli.writers import output_file
from pefp.graph import Graph

if TYPE_CHECKING:
    from pefp.results.pictures.style import Style

STYLE_FLAGS = ("node_label", "edge_label", "edge_color")
_KINDS = ("svg", "html", "png", "pdf")
_MOST_LISTED = 100_000


def add_style_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("pictures").add_argument
    add("--node-label", metavar="COLUMN", help="the names to show, from --node-data")
    add("--edge-label", action="append", metavar="A,B", help="the columns to write on each edge")
    add("--edge-color", metavar="COLUMN", help="what to colour the edges by, with a legend")


def add_draw_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="FILE", help=f"one of {', '.join(_KINDS)}")
    add("--max-nodes", type=at_least(2), default=30, metavar="N", help="by default 30")
    add_style_flags(parser)


def columns_named(graph: Graph, lists: Sequence[str]) -> list[str]:
    """Each text is one column's name, or several with commas between them."""
    names = ([text] if text in graph.edge_data else text.split(",") for text in lists)
    return [name.strip() for each in names for name in each if name]


def style_of(graph: Graph, args: Namespace) -> Style:
    from pefp.results.pictures.style import Style

    names = inputs.names_of(graph, args)
    written = columns_named(graph, args.edge_label or ())
    return Style(graph.nodes, graph._topology.table, names, written, args.edge_color)


def draw(args: Namespace) -> int:
    from pefp.results.pictures import render
    from pefp.results.pictures.of_paths import scene_of_paths
    from pefp.results.pictures.of_usage import scene_of_usage

    kind = Path(args.output).suffix.lower().lstrip(".") if args.output != "-" else "svg"
    if kind not in _KINDS:
        raise ValueError(
            f"the picture's name must end in .{', .'.join(_KINDS)}; not {args.output!r}"
        )
    graph = inputs.load(args)
    style = style_of(graph, args)
    if style.uses_edges and args.parallel == "merge":
        raise ValueError("--edge-label and --edge-color cannot go with --parallel merge")
    graph = rules.constrained(graph, args, by_edge=style.uses_edges)
    question = (*inputs.ends_of(graph, args), args.max_hops)
    options, status = given(args, "timeout", "min_hops", "threads"), Status.DONE
    with Progress("working"):
        if style.uses_edges:
            paths, notes = graph.paths(*question, limit=_MOST_LISTED, **options), []
            if len(paths) == _MOST_LISTED and paths.truncated:
                notes = [f"Drawn from the first {_MOST_LISTED:,} paths; there are more."]
            elif paths.truncated:
                notes, status = ["Cut short by --timeout."], Status.TIMED_OUT
            scene = scene_of_paths(paths, style, args.max_nodes, notes)
        else:
            usage = graph.path_frequencies(*question, **options)._usage
            scene = scene_of_usage(usage, style, args.max_nodes)
        picture = render(scene, kind)
    with output_file(args.output) as file:
        file.write(picture)
    if status == Status.TIMED_OUT:
        say("cut short by --timeout; the picture is incomplete")
    return status
