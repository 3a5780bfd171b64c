"""The commands that read a graph and answer one question."""

from __future__ import annotations

import math
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any

from pefp._native import host
from pefp._native.host import PathSet
from pefp.backend import backends
from pefp.base.any_node import ANY
from pefp.base.escaping import printable
from pefp.cli import inputs, rings, rules
from pefp.cli.cases import CaseTable
from pefp.cli.flag_words import in_flags
from pefp.cli.inputs import Options, given
from pefp.cli.output_names import format_of
from pefp.cli.terminal import Progress, Status, say
from pefp.cli.writers import HopTable, Writer, open_writer, output_file
from pefp.errors import QueryTimeout
from pefp.graph import Graph
from pefp.interop.frames import edge_columns

_ENGINE = ("min_hops", "backend", "method", "threads")


def _pairs(graph: Graph, args: Namespace) -> list[tuple[Any, Any]]:
    if not args.queries:
        return [inputs.ends_of(graph, args)]
    return inputs.pairs_of(graph, args.queries, keeps_unknown=bool(given(args, "missing")))


def _write_paths(args: Namespace, empty: PathSet, batches: Iterable[PathSet]) -> int:
    """`empty` is a result of the right kind, from which a file without paths takes its columns."""
    is_cycles = empty._origin.kind == "cycles"
    bound = math.inf if args.max_hops is None else args.max_hops + (not is_cycles)
    to_terminal = args.output is None and sys.stdout.isatty()
    stats, truncated, status = None, False, Status.DONE
    progress = Progress("listing", shown=bool(args.cases) or not to_terminal)
    with open_writer(args) as writer:
        write: Callable[[PathSet], None] = writer.paths
        longest = int(max(min(bound, len(empty._origin.labels)), 1))
        by_case = CaseTable(writer, args, empty) if args.cases else None
        if by_case:
            write = by_case.add
        elif args.edges:
            write = HopTable(writer, args.show_weights)
            write(empty)
        elif args.show_weights:
            write = writer.weighed_paths
            writer.start_paths(empty, longest, ("weight",))
        else:
            writer.start_paths(empty, longest)
        try:
            with progress:
                for batch in batches:
                    progress.count += len(batch)
                    truncated |= batch.truncated
                    stats = batch.stats if args.stats else None
                    write(batch)
                    if len(batch) < 1000:  # Rare paths should not wait in a buffer.
                        writer.file.flush()
        except QueryTimeout as error:
            status, advice = Status.TIMED_OUT, in_flags(error.advice)
        if by_case:
            by_case.write()
    if status == Status.TIMED_OUT:
        say(f"cut short by --timeout after {progress.count:,}; the answer is incomplete{advice}")
    elif truncated:
        say(f"stopped at --limit {args.limit:,}; there are more")
    elif not progress.count and sys.stderr.isatty():
        say(f"no {'cycles' if is_cycles else 'paths'}")
    if args.stats:
        say(f"{progress.count:,} in all" + (f"; {stats}" if stats else ""))
    return status


def _write(graph: Graph, args: Namespace, empty: PathSet, batches: Iterable[PathSet]) -> int:
    if format_of(args) != "html":
        return _write_paths(args, empty, batches)
    from pefp.cli.report import write_page

    return write_page(graph, args, empty, batches)


def _for_rules(args: Namespace) -> Namespace:
    """On a page, --amount alone is no rule: it names the column to add up."""
    if format_of(args) == "html" and args.ratio is None and args.order != "widest":
        return Namespace(**vars(args) | {"amount": None})
    return args


def _view(args: Namespace, *, by_edge: bool = False) -> Graph:
    return rules.constrained(inputs.load(args), args, by_edge=by_edge)


def paths(args: Namespace) -> int:
    graph = _view(_for_rules(args), by_edge=args.edges)
    pairs, options = _pairs(graph, args), Options(args, *_ENGINE, "order", "limit", "per_pair")
    empty = graph.paths([], [], 0, **given(args, "order"))
    graph.iter_batches([], [], args.max_hops, **options())  # Checks the flags before any output.
    batches = (b for pair in pairs for b in graph.iter_batches(*pair, args.max_hops, **options()))
    return _write(graph, args, empty, batches)


def _print_counts(counts: Iterable[tuple[tuple[Any, ...], Any]]) -> None:
    """Each count, or each length's, after the labels that lead its line."""
    with output_file(None) as file:
        writer = Writer(file, Namespace())
        for lead, count in counts:
            for *hops, number in [(count,)] if isinstance(count, int) else enumerate(count):
                # Python refuses to write an int of thousands of digits.
                writer.line((*lead, *hops, Decimal(number)))


def count(args: Namespace) -> int:
    graph = _view(args, by_edge=args.edges)
    pairs, options = _pairs(graph, args), Options(args, *_ENGINE, "missing")
    with Progress("counting"):
        counts = graph.count_many(pairs, args.max_hops, by_length=args.by_length, **options())
    _print_counts(zip(pairs if args.queries else [()], counts, strict=True))
    return Status.DONE


def _holding(graph: Graph, args: Namespace) -> dict[str, Any]:
    """One node for --through needs no rule, and each cycle then starts there if it can."""
    if args.starting_at is not None:
        return {"starting_at": inputs.node_or_any(graph, args.starting_at)}
    if args.through is None:
        return {}
    nodes = [ANY] if inputs.is_open(graph, args.through) else inputs.nodes_of(graph, args.through)
    return {"through": nodes[0]} if len(nodes) == 1 else {}


def cycles(args: Namespace) -> int:
    graph = inputs.load(args)
    holding = _holding(graph, args)
    for_view = Namespace(**vars(args) | {"through": None}) if "through" in holding else args
    by_edge = args.edges and not (args.rank and args.parallel == "merge")
    graph = rules.constrained(graph, _for_rules(for_view), by_edge=by_edge)
    if args.rank:
        return rings.rank(graph, holding, args)
    if args.count or args.by_length:
        options = Options(args, *_ENGINE, "by_length")
        with Progress("counting"):
            total = graph.count_cycles(args.max_hops, **holding, **options())
        _print_counts([((), total)])
        return Status.DONE
    options = Options(args, *_ENGINE, "order", "limit")
    batches = graph.iter_cycle_batches(args.max_hops, **holding, **options())
    empty = graph.cycles(0, limit=0, timeout=0, **given(args, "order"))
    return _write(graph, args, empty, batches)


def _summary(
    args: Namespace, method: Callable[..., Any], *flags: str, by_edge: bool = False
) -> Any:
    graph = _view(args, by_edge=by_edge)
    ends = inputs.ends_of(graph, args)
    with Progress("working"):
        return method(
            graph, *ends, args.max_hops, **given(args, "timeout", "min_hops", "threads", *flags)
        )


def frequencies(args: Namespace) -> int:
    found = _summary(args, Graph.path_frequencies, "by_length")
    rings.write_ranking(args, found, "edges" if args.edges else "nodes")
    return Status.DONE


def subgraph(args: Namespace) -> int:
    graph = _summary(args, Graph.path_subgraph)
    if format_of(args) == "pefp":
        graph.save(args.output)
    elif format_of(args) == "graphml":
        from pefp.io.graphml_writer import write_graphml

        with output_file(args.output) as file:
            write_graphml(file, graph._topology.table)
    else:
        with open_writer(args) as writer:
            writer.table(edge_columns(graph._topology.table))
    return Status.DONE


def sample(args: Namespace) -> int:
    drawn = _summary(args, Graph.sample_paths, "n", "seed", by_edge=args.edges)
    empty = host.make_path_set(drawn._contents()[0][:0], drawn._origin, False, None)
    return _write_paths(args, empty, [drawn])


def estimate(args: Namespace) -> int:
    result = _summary(args, Graph.estimate_count, "rel_error", "seed")
    print(*map(_rounded, (result.value, result.low, result.high)), sep="\t")
    return Status.DONE


def _rounded(figure: float) -> str:
    if isinstance(figure, int):  # Too large for a float.
        return f"{Decimal(figure):.6e}"
    return format(figure, ".0f" if figure < 1e15 else ".6e")  # Further digits would be noise.


def convert(args: Namespace) -> int:
    if Path(args.output).suffix.lower() != ".pefp":
        raise ValueError(f"the store's name must end in .pefp, not {args.output!r}")
    graph = inputs.load(args)
    with Progress("writing"):
        graph.save(args.output)
    say(f"wrote {graph.num_nodes:,} nodes and {graph.num_edges:,} edges to {args.output}")
    return Status.DONE


def show_backends(args: Namespace) -> int:
    for name, backend in backends().items():
        details = "; ".join(backend["devices"]) if backend["available"] else backend["reason"]
        state = "available" if backend["available"] else "unavailable"
        print(f"{name:<8}{state:<13}{printable(details)}")
    return Status.DONE
