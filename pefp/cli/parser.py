"""The commands, their flags and their help."""

from __future__ import annotations

import contextlib
import os
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from pefp import __version__
from pefp.backend import BACKENDS
from pefp.backend.capabilities import METHODS
from pefp.base.escaping import printable
from pefp.cli import commands, matrices, metapaths, pictures, rings, rules, watch
from pefp.cli.conditions import Condition
from pefp.cli.flag_types import at_least, delimiter, explained, hop_bound
from pefp.cli.inputs import files_read, given
from pefp.cli.output_names import fault_in_output_name, format_of
from pefp.cli.writers import WRITERS
from pefp.io import FORMATS
from pefp.model.edge_table import ON_MISSING
from pefp.model.topology import DIRECTIONS
from pefp.results.cases import LINKS
from pefp.rules.orders import NEEDS, ORDERS

_EXIT_STATUS = (
    "Exit status: 0 done, 1 error, 2 wrong usage, 3 cut short by --timeout, 130 interrupted."
)


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation would change its meaning when a flag is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {printable(message)} (see {self.prog} --help)\n")


def _table_flags(parser: ArgumentParser) -> Callable[..., Any]:
    add = parser.add_argument_group(
        "reading the file (by default, worked out from it)"
    ).add_argument
    add("--source", metavar="COLUMN", help="the sources' column, by name or position from 0")
    add("--target", metavar="COLUMN", help="the targets' column")
    add("--header", action=BooleanOptionalAction, help="whether the first row names the columns")
    add("--delimiter", type=delimiter, metavar="CHAR", help="one character, 'tab' or 'space'")
    add("--comments", metavar="CHARS", help="the marks that start a comment line; '' for none")
    add("--encoding", metavar="NAME")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--dayfirst", action=BooleanOptionalAction, help="whether 01/02/2024 is in February")
    return add


def _where_flag(add: Callable[..., Any]) -> None:
    add(
        "--where",
        type=explained(Condition.parse),
        action="append",
        default=[],
        metavar="CONDITION",
        help="use only such edges, as in 'amount >= 1000' or 'kind in a,b'; may be repeated",
    )


def _graph(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="the graph, which may be compressed; - for standard input"
    )
    add = _table_flags(parser)
    add("--node-data", metavar="FILE", help="a table of nodes, with their labels in column 0")
    add("--input-format", choices=FORMATS)
    add("--label", metavar="ATTRIBUTE", help="the attribute that names the nodes")
    add("--sheet", help="a workbook's sheet, by name or position from 0")
    add("--on-missing", choices=ON_MISSING, help="what to do with a row that lacks an end")
    add("--directed", action=BooleanOptionalAction, help="overrides what the file declares")
    add = parser.add_argument_group("filtering the graph").add_argument
    _where_flag(add)
    add("--nodes", action="append", metavar="A,B", help="keep only these nodes")
    add("--exclude-nodes", action="append", metavar="A,B", help="hide these nodes")
    add("--direction", choices=DIRECTIONS, default="out", help="which way to follow edges")


def _hops(
    parser: ArgumentParser, timeout: str = "stop after this long, not counting the reading"
) -> None:
    add = parser.add_argument
    add(
        "-k",
        "--max-hops",
        type=hop_bound,
        required=True,
        metavar="K",
        help="the most hops, or 'none'",
    )
    add("--min-hops", type=at_least(0), metavar="K", help="the fewest hops")
    add("--timeout", type=at_least(0, float), metavar="SECONDS", help=timeout)


def _question(parser: ArgumentParser) -> None:
    _hops(parser)
    parser.add_argument(
        "--threads", type=at_least(1), metavar="N", help="by default, one for each core"
    )
    rules.add_flags(parser)


def _ends(parser: ArgumentParser, nargs: Any = None) -> None:
    _graph(parser)
    for end in ("source", "target"):
        parser.add_argument(
            f"{end}_node",
            nargs=nargs,
            metavar=end.upper(),
            help="a node; several as A,B,C or @FILE; or ANY",
        )
    _question(parser)


def _engine(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("where and how it runs")
    group.add_argument("--backend", choices=("auto", *BACKENDS))
    group.add_argument("--method", choices=METHODS)


def _pairs(parser: ArgumentParser) -> None:
    _ends(parser, "?")
    parser.add_argument(
        "--queries", metavar="FILE", help="a pair on each line, instead of SOURCE and TARGET"
    )


def _path_query(parser: ArgumentParser) -> None:
    _pairs(parser)
    _engine(parser)
    _hop_rows(parser)


def _hop_rows(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--edges", action="store_true", help="tell parallel edges apart; list a row for each hop"
    )


def _output(parser: ArgumentParser, also: Sequence[str] = ()) -> Callable[..., Any]:
    parser.set_defaults(formats=(*WRITERS, *also))
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="FILE", help="replaced only once the new file is whole")
    add(
        "--format",
        choices=(*WRITERS, *also),
        help="by default, from the name after -o, or else text",
    )
    add(
        "--verbatim",
        action="store_true",
        help="in CSV, put no ' before text that looks like a formula",
    )
    return add


def _listing(parser: ArgumentParser) -> None:
    add = _output(parser, also=["html"])
    add(
        "--order",
        choices=ORDERS,
        help="shortest is by hops, lightest by the sum of --weight, widest by the least --amount, "
        "and the others by --time",
    )
    add("--show-weights", action="store_true", help="write what --order ranks each one by")
    add(
        "--cases",
        nargs="?",
        const="node",
        choices=LINKS,
        help="group them into numbered cases, by chains of shared nodes or of shared edges",
    )
    add("--limit", type=at_least(0), metavar="N", help="stop after this many")
    add("--stats", action="store_true", help="say how the query ran, on standard error")


def _per_pair(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--per-pair",
        type=at_least(1),
        metavar="N",
        help="keep the first N paths, in --order, for each source and target",
    )


def _by_length(parser: ArgumentParser, gives: str = "a line for each length: hops, count") -> None:
    parser.add_argument("--by-length", action="store_true", help=gives)


def _missing(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--missing", type=int, metavar="N", help="in --queries, the count for an unknown node"
    )


def _cycles(parser: ArgumentParser) -> None:
    _graph(parser)
    _question(parser)
    _hop_rows(parser)
    parser.add_argument(
        "--starting-at", metavar="NODE", help="only those that obey the rules from this node"
    )
    parser.add_argument("--count", action="store_true", help="print their number instead")
    parser.add_argument(
        "--rank", action="store_true", help="rank nodes, or --edges, by the cycles through them"
    )
    _by_length(parser, "a line for each length: hops, count; with --rank, a column for each")


def _features(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--of",
        choices=("cycles", "paths", "both"),
        default="cycles",
        help="what to count; by default cycles, which need --time",
    )


def _report(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the page that -o FILE.html writes").add_argument
    add(
        "--max-rings",
        type=at_least(1),
        metavar="N",
        help="the most rings or paths to show the payments of; by default 5000",
    )
    add("--top", type=at_least(0), metavar="N", help="the most accounts in a case, or in a ranking")
    add("--columns", action="append", metavar="A,B", help="to show, beside those that rules read")
    pictures.add_style_flags(parser)


def _watch(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", default="-", metavar="FILE", help="by default, standard input")
    _hops(parser, "the most time for each event")
    watch.add_flags(parser)
    _where_flag(add)
    _table_flags(parser)


def _frequencies(parser: ArgumentParser) -> None:
    parser.add_argument("--edges", action="store_true", help="rank edges instead of nodes")
    parser.add_argument("--top", type=at_least(0), metavar="N", help="only the busiest N")
    _by_length(parser, "add a column for each length")


def _seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=at_least(0), help="makes the answer repeatable")


def _sample(parser: ArgumentParser) -> None:
    parser.add_argument("-n", type=at_least(0), default=10, help="how many; by default 10")
    _hop_rows(parser)
    parser.set_defaults(stats=False, show_weights=False, cases=None)


def _estimate(parser: ArgumentParser) -> None:
    parser.add_argument("--rel-error", type=at_least(0, float), metavar="E", help="by default 0.01")


def _convert(parser: ArgumentParser) -> None:
    _graph(parser)
    parser.add_argument("output", metavar="OUT.pefp")


_PAIR = "FILE SOURCE TARGET -k K"
# By name: what it runs, its usage, its help, and the functions that add its flags.
_COMMANDS: dict[str, tuple[Any, ...]] = {
    "paths": (
        commands.paths,
        _PAIR,
        "list the paths, one on each line",
        _path_query,
        _per_pair,
        _listing,
        _report,
    ),
    "count": (
        commands.count,
        _PAIR,
        "count the paths, without listing them",
        _path_query,
        _by_length,
        _missing,
    ),
    "matrix": (
        matrices.matrix,
        "FILE SOURCES TARGETS -k K",
        "count or add up the paths for each source and target",
        _ends,
        matrices.add_matrix_flags,
        matrices.add_weight_flags,
        _output,
    ),
    "sum": (
        matrices.total,
        _PAIR,
        "add up the product of each path's weights",
        _ends,
        matrices.add_weight_flags,
    ),
    "metapaths": (
        metapaths.metapaths,
        f"{_PAIR} --edge-type COLUMN",
        "count the paths for each sequence of values of --edge-type",
        _pairs,
        metapaths.add_flags,
        _output,
    ),
    "cycles": (
        commands.cycles,
        "FILE -k K",
        "list each cycle once",
        _cycles,
        _engine,
        _listing,
        _report,
    ),
    "features": (
        rings.features,
        "FILE -k K --time COLUMN",
        "count the cycles or the paths whose last hop is each edge, by length",
        _graph,
        _question,
        _features,
        _output,
    ),
    "watch": (
        watch.watch,
        "[FILE] -k K",
        "report the cycles that a stream of edges closes",
        _watch,
    ),
    "frequencies": (
        commands.frequencies,
        _PAIR,
        "rank nodes by the paths through them",
        _ends,
        _frequencies,
        _output,
    ),
    "subgraph": (
        commands.subgraph,
        _PAIR,
        "list the edges that are on some path",
        _ends,
        partial(_output, also=["graphml", "pefp"]),
    ),
    "sample": (
        commands.sample,
        _PAIR,
        "draw paths uniformly at random",
        _ends,
        _sample,
        _seed,
        _output,
    ),
    "estimate": (
        commands.estimate,
        _PAIR,
        "estimate the count: value, low and high",
        _ends,
        _estimate,
        _seed,
    ),
    "draw": (
        pictures.draw,
        f"{_PAIR} -o FILE",
        "draw the busiest nodes and edges",
        _ends,
        pictures.add_draw_flags,
    ),
    "degrees": (matrices.degrees, "FILE", "count the edges at each node", _graph, _output),
    "convert": (commands.convert, "FILE OUT.pefp", "save a store that opens at once", _convert),
    "backends": (commands.show_backends, "", "show where queries can run"),
}


def parse(argv: Sequence[str]) -> Namespace:
    parser = _Parser(
        prog="pefp",
        description="Find the simple paths and cycles of at most k hops in a graph.",
        epilog=_EXIT_STATUS,
    )
    parser.add_argument("--version", action="version", version=f"pefp {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (run, usage, summary, *flags) in _COMMANDS.items():
        command = subparsers.add_parser(
            name,
            help=summary,
            usage=f"pefp {name} {usage} [options]",
            description=f"{summary.capitalize()}.",
            epilog=_EXIT_STATUS,
        )
        command.set_defaults(run=run, words=argv)
        if argv and argv[0] == name:
            for add_flags in flags:
                add_flags(command)
            return _checked(command, command.parse_intermixed_args(argv[1:]))
    if not argv:
        parser.exit(2, parser.format_help())
    return parser.parse_args(argv)


def _replaces_an_input(args: Namespace) -> bool:
    output = getattr(args, "output", None)
    if output in (None, "-") or not os.path.isfile(output):
        return False
    for name in files_read(args):
        with contextlib.suppress(OSError):
            status = os.fstat(0) if name == "-" else os.stat(name)
            is_inside = Path(output).resolve().is_relative_to(Path(name).resolve())
            if is_inside or os.path.samestat(status, os.stat(output)):
                return True
    return False


def _check_page(command: ArgumentParser, args: Namespace) -> None:
    is_page = format_of(args) == "html"
    for name in () if is_page else given(args, "max_rings", "columns", *pictures.STYLE_FLAGS):
        command.error(f"--{name.replace('_', '-')} is for a page; add -o FILE.html")
    if is_page and (args.stats or args.show_weights):
        command.error("a page takes neither --stats nor --show-weights")
    if args.top is not None and not (is_page or getattr(args, "rank", False)):
        command.error(f"--top needs {'--rank, or ' * ('rank' in args)}-o FILE.html")


def _check_cycles(command: ArgumentParser, args: Namespace) -> None:
    is_count = args.count or (args.by_length and not args.rank)
    if is_count and given(args, "output", "format", "order", "limit"):
        command.error("a count takes none of -o, --format, --order and --limit")
    if is_count and args.cases:
        command.error("a count cannot go with --cases")
    if args.rank and format_of(args) == "html":
        command.error("a page already ranks the accounts; leave out --rank")
    for name in ("count", "order", "limit", "stats", "backend", "method", "cases"):
        if args.rank and getattr(args, name) is not None and getattr(args, name) is not False:
            command.error(f"--rank cannot go with --{name.replace('_', '-')}")


def _checked(command: ArgumentParser, args: Namespace) -> Namespace:
    if hasattr(args, "queries"):
        ends = sum(end is not None for end in (args.source_node, args.target_node))
        if ends != (2 if args.queries is None else 0):
            command.error("give SOURCE and TARGET, or else --queries FILE")
        if args.queries == args.file == "-":
            command.error("the graph and the queries cannot both come from standard input")
    output = getattr(args, "output", None)
    if _replaces_an_input(args):
        command.error(f"the output would replace the input {output!r}; name another file")
    if "formats" in args and (fault := fault_in_output_name(args)):
        command.error(fault)
    if getattr(args, "format", None) == "pefp" and output in (None, "-"):
        command.error("a store is not for standard output; name a file with -o")
    if getattr(args, "show_weights", False) and args.order not in NEEDS:
        command.error(f"--show-weights needs one of --order {', '.join(NEEDS)}")
    if args.run is metapaths.metapaths and args.edge_type is None:
        command.error("give --edge-type COLUMN, which holds each edge's type")
    if args.run is commands.cycles:
        _check_cycles(command, args)
    if "max_rings" in args:
        _check_page(command, args)
    return args
