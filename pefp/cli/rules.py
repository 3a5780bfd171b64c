"""The flags for `Graph.constrain`, and the view that they ask for."""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from pefp.base.arrays import Array
from pefp.cli.conditions import value_for
from pefp.cli.flag_types import at_least, pair_of, span
from pefp.cli.inputs import given
from pefp.graph import Graph
from pefp.rules import KEYWORDS, PARALLEL
from pefp.values.time_units import TIME_UNITS


def add_hop_flags(add: Callable[..., object], note: str = "") -> None:
    """The rules between one hop and the next, which ``pefp watch`` takes too."""
    add(
        "--gap",
        type=pair_of(span),
        metavar="LEAST,MOST",
        help=f"the wait between hops, such as 45min,3h; '0,' allows equal times{note}",
    )
    add(
        "--time-unit",
        choices=TIME_UNITS,
        help="the unit of times that are numbers, for a duration; Unix times tell their own",
    )
    add("--amount", metavar="COLUMN", help="the amounts that --ratio compares")
    add(
        "--ratio",
        type=pair_of(at_least(0, float)),
        metavar="LOW,HIGH",
        help=f"each amount over the one before, such as 0.9,1.1{note}",
    )


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("rules along a path").add_argument
    add("--time", metavar="COLUMN", help="when a hop starts; each starts after the last has ended")
    add("--arrival", metavar="COLUMN", help="when a hop ends; by default, when it starts")
    add("--window", type=span, metavar="W", help="the most time for a path, such as 3600 or 1d")
    add_hop_flags(add)
    add("--weight", metavar="COLUMN", help="what --max-weight and --order lightest add up")
    add("--max-weight", type=at_least(0, float), metavar="SUM", help="their largest sum")
    add("--edge-type", metavar="COLUMN", help="the types that --pattern matches")
    add("--pattern", help="such as 'binds/(activates|^inhibits)+'")
    add("--node-type", metavar="COLUMN", help="a column of --node-data, for --node-pattern")
    add("--node-pattern", metavar="PATTERN", help="the same over the nodes, both ends included")
    add(
        "--parallel",
        choices=PARALLEL,
        help="whether each choice among parallel edges is a path; by default, only under a rule",
    )


def constrained(graph: Graph, args: Namespace, *, by_edge: bool = False) -> Graph:
    """`by_edge` says that the output needs edge ids."""
    rules, is_ranked = given(args, *KEYWORDS), getattr(args, "order", None) == "lightest"
    if "weight" in rules and "max_weight" not in rules and not is_ranked:
        instead = (
            "; for a sum, use --edge-weight" if "edge_weight" in args else ", or --order lightest"
        )
        raise ValueError(f"--weight needs --max-weight as well{instead}")
    if is_ranked and "weight" not in rules:
        raise ValueError("--order lightest needs --weight COLUMN")
    for name in given(args, "node_type", "node_weight") if not graph.node_data else ():
        flag = "--" + name.replace("_", "-")
        raise ValueError(f"{flag} needs a table of nodes; give one with --node-data FILE")
    if by_edge and rules.setdefault("parallel", "each") != "each":
        raise ValueError(
            "--edges tells parallel edges apart, so it cannot go with --parallel merge"
        )
    edges, nodes = graph._topology.table.for_rules
    for kind, keyword, columns in (
        ("edge_type", "pattern", edges),
        ("node_type", "node_pattern", nodes),
    ):
        if keyword in rules and kind in rules:
            column = columns.column(kind, rules[kind]).values
            rules[keyword] = _pattern(rules[keyword], column, rules[kind])
    return graph.constrain(**rules) if rules else graph


def _pattern(text: str, column: Array, name: str) -> Any:
    """The text, or a list if it has the simple form ``a,b|c``, whose names need no quotes."""
    has_commas = "," in re.sub(r"""\{[^{}]*\}|"[^"]*"|'[^']*'""", "", text)
    if not has_commas and not re.search(r"[^\w|:-]", text):
        return text
    try:
        hops = [
            [value_for(column, kind.strip(), name) for kind in hop.split("|")]
            for hop in text.split(",")
        ]
    except ValueError:
        if has_commas:
            raise
        return text
    # One hop may name types such as "Gr>G" or "1.5", which as a text pattern would be errors.
    is_simple = has_commas or all((column == kind).any() for hop in hops for kind in hop)
    return hops if is_simple else text
