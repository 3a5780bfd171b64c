"""``pefp watch``: a stream of edges in, and the cycles that each one closes out, at once."""

from __future__ import annotations

import itertools
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import IO, Any

from pefp._native.text import split_row
from pefp.base.arrays import Array
from pefp.base.escaping import json_text
from pefp.cli import inputs
from pefp.cli.flag_types import at_least, span
from pefp.cli.terminal import Status, say
from pefp.cli.writers import output_file
from pefp.errors import GraphFormatError
from pefp.graph import read_graph
from pefp.io import ReadOptions, cells
from pefp.io.layout import Layout, sniff
from pefp.io.source import decode, open_source
from pefp.model.edge_table import position_of
from pefp.monitor import METHODS, CycleMonitor

_LONGEST_LINE = 16 << 20
_TIME_NAMES = re.compile(r"(?i)time|timestamp|ts|date|datetime|t")
_ACTIONS = {"add": True, "+": True, "": True, "remove": False, "-": False}


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--window",
        type=span,
        metavar="W",
        help="edges expire at this age, such as 3600 or 30d",
    )
    add(
        "--time", metavar="COLUMN", help="by default the one so named, or without a header the last"
    )
    add("--rising", action="store_true", help="only cycles whose times rise")
    add("--limit", type=at_least(0), metavar="N", help="the most cycles for each event")
    add("--action", metavar="COLUMN", help="a column that says 'add' or 'remove'")
    add("--graph", metavar="FILE", help="edges to start with, which never expire")
    add("--method", choices=METHODS)


def _lines(chunks: Iterator[bytes]) -> Iterator[list[bytes]]:
    """Whole lines, in lists of as many as have arrived."""
    rest = b""
    for chunk in chunks:
        lines = (rest + chunk).splitlines(keepends=True)
        rest = lines.pop() if lines and not lines[-1].endswith(b"\n") else b""
        if len(rest) > _LONGEST_LINE:
            raise GraphFormatError("a line is longer than 16 MiB")
        yield lines
    yield [rest]


class Events:
    """Reads the cells of one line as an event."""

    def __init__(self, layout: Layout, options: ReadOptions, args: Namespace) -> None:
        self.layout = layout
        self.options = options
        names = layout.names
        self.conditions = [
            (condition, position_of(condition.column, names)) for condition in args.where
        ]
        self.action = None if args.action is None else position_of(args.action, names)
        self.time = None if args.time is None else position_of(args.time, names)
        if self.time is None and (args.window is not None or args.rising):
            named = [i for i, name in enumerate(names) if _TIME_NAMES.fullmatch(name)]
            if not named and (layout.header or len(names) == 2):
                raise GraphFormatError(
                    f"which of the columns {names} is the time? name it with --time"
                )
            self.time = named[0] if named else len(names) - 1

    def _value(self, text: str) -> Array:
        return cells.typed([text], self.options, expect_commas=self.layout.delimiter == b";")

    def _time(self, text: str) -> Any:
        time = cells.label_of(text)
        if isinstance(time, int):
            return time
        value = self._value(text)
        if value.dtype == object:
            raise ValueError(f"the time {text!r} is neither a number nor a date")
        return value[0] if value.dtype.kind == "M" else value.item()

    def read(self, line: bytes, number: int) -> tuple[Any, Any, Any, bool] | None:
        """The ends, the time, and whether to add the edge; None for a line without an event."""
        layout = self.layout
        if line.lstrip()[:1] in layout.comment_marks:
            if re.match(rb"\s*[#%]\w", line) and self.options.comments is None:
                say(f"line {number} is taken for a comment; if it is an edge, pass --comments ''")
            return None
        raw = split_row(line, layout.delimiter, number)
        if not any(raw) or raw == layout.header:
            return None
        row = [decode(cell) for cell in raw] + [""] * (len(layout.names) - len(raw))
        if any(row[len(layout.names) :]) and layout.header:
            raise ValueError(f"expected {len(layout.names)} cells, but found {len(row)}")
        if not row[layout.source] or not row[layout.target]:
            raise ValueError("expected a source and a target")
        action = "" if self.action is None else row[self.action].lower()
        if action not in _ACTIONS:
            raise ValueError(f"the action {action!r} is neither 'add' nor 'remove'")
        for condition, i in self.conditions:
            if row[i] in cells.MISSING or not condition.mask(self._value(row[i]))[0]:
                return None
        time = self._time(row[self.time]) if self.time is not None and _ACTIONS[action] else None
        return (
            cells.label_of(row[layout.source]),
            cells.label_of(row[layout.target]),
            time,
            _ACTIONS[action],
        )


def _start(arrivals: Iterator[list[bytes]], options: ReadOptions) -> tuple[Layout, list[bytes]]:
    """Waits for the first row, and no longer: that may be all that a live stream has."""
    lines: list[bytes] = []
    for arrived in arrivals:
        lines += arrived
        if any(line.strip() and line.lstrip()[:1] not in b"#%" for line in arrived):
            break
    layout = sniff(b"".join(lines), options)
    return layout, lines[layout.first_line - 1 :]


class Watch:
    def __init__(self, args: Namespace) -> None:
        graph = None
        if args.graph is not None:
            graph = read_graph(args.graph)
            # The stream's labels are integers one by one, so the graph's must be too.
            graph = graph.from_edges(
                ((cells.label_of(str(u)), cells.label_of(str(v))) for u, v in graph.edges()),
                directed=graph.directed,
            )
        self.limit = args.limit
        options = inputs.given(args, "min_hops", "window", "method", "rising", "limit", "timeout")
        self.monitor = CycleMonitor(args.max_hops, graph=graph, **options)
        self.skipped = 0
        self.timed_out = False

    def take(self, events: Events, line: bytes, number: int, output: IO[bytes]) -> None:
        try:
            event = events.read(line, number)
            if event is None:
                return
            u, v, time, is_added = event
            if not is_added:
                self.monitor.remove(u, v)
                return
            cycles = self.monitor.add(u, v, time)
        except (KeyError, ValueError) as error:
            self.skipped += 1
            say(f"line {number}: {error.args[0].removeprefix(f'line {number}: ')}; skipped")
            return
        about: dict[str, Any] = {"line": number} | ({} if time is None else {"time": time})
        if cycles.truncated:
            about["truncated"] = True
            by_limit = self.limit is not None and len(cycles) == self.limit
            self.timed_out = self.timed_out or not by_limit
            flag = "--limit" if by_limit else "--timeout"
            say(f"line {number}: cut short by {flag} after {len(cycles):,} cycles")
        if cycles:
            closing = f", {json_text(about)[1:]}\n"
            for cycle in cycles:
                output.write(f'{{"cycle": {json_text(cycle)}{closing}'.encode())
            output.flush()


def watch(args: Namespace) -> int:
    options = ReadOptions(**inputs.read_options(args))
    state = Watch(args)
    with (
        open_source(inputs.file_of(args.file), options.encoding) as source,
        output_file(None) as output,
    ):
        arrivals = _lines(source.text_chunks(bounded=False))
        layout, first = _start(arrivals, options)
        if any(line.strip() for line in first) or layout.header:
            events = Events(layout, options, args)
            lines = itertools.chain(first, itertools.chain.from_iterable(arrivals))
            for number, line in enumerate(lines, layout.first_line):
                state.take(events, line, number, output)
    if state.skipped:
        say(f"{state.skipped:,} late or malformed events were skipped")
        return Status.ERROR
    return Status.TIMED_OUT if state.timed_out else Status.DONE
