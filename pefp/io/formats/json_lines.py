"""JSON Lines: an object on each line, whose keys are a table's columns.

pyarrow's reader is quicker, but cannot read whole numbers past 64 bits, nor a stream line by line.
"""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from pefp.errors import GraphFormatError
from pefp.io.formats.attributed import Record, keys_of
from pefp.io.formats.common import DEEPEST_NESTING, QUOTED, bad_line, check_nesting, quoted
from pefp.io.formats.node_link import parse_json
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.io.tables.from_values import tab_separated
from pefp.io.tables.reader import read_text_table
from pefp.model.edge_table import EdgeTable

_BYTES_FOR_A_BYTE = 12
_LIST = re.compile(r'\[(?:".*"|\d.*|\{.*\})?\]')


def _flat(record: Record, prefix: str = "") -> Record:
    """An inner object's keys become columns such as "from.id"."""
    flat: Record = {}
    for key, value in record.items():
        if type(value) is dict:
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = json.dumps(value) if type(value) in (list, bool) else value
    return flat


def _record(line: bytes, number: int) -> Record:
    if not line.strip():
        return {}
    if line.count(b"{") + line.count(b"[") > DEEPEST_NESTING:
        check_nesting(line.decode(), QUOTED, r"[\[{]", r"[\]}]", number)
    if type(record := parse_json(line.decode(), number)) is not dict:
        raise bad_line(number, f"{quoted(record)} is no JSON object; write one on each line")
    is_flat = {dict, list, bool}.isdisjoint(map(type, record.values()))
    return record if is_flat else _flat(record)


def as_table(
    source: Source, options: ReadOptions, skip: Callable[[int, str, bool], None] | None = None
) -> tuple[Source, ReadOptions]:
    """A stream gives `skip`, for each bad line's number, its cause, and whether it has an end.

    It cannot wait for every key, so it has those of its first object.
    """
    is_stream = skip is not None

    def record(line: bytes, number: int, has_an_end: bool) -> Record:
        try:
            return _record(line, number)
        except GraphFormatError as error:
            if skip is None:
                raise
            skip(number, str(error).removeprefix(f"line {number}: "), has_an_end)
            return {}

    def arrivals() -> Iterator[list[Record]]:
        rest, first = b"", 1
        for chunk in itertools.chain(source.text_chunks(bounded=not is_stream), [None]):
            *lines, rest = (rest + (b"\n" if chunk is None else chunk)).split(b"\n")
            yield [
                record(line, number, chunk is not None) for number, line in enumerate(lines, first)
            ]
            first += len(lines)

    def text() -> Iterator[bytes]:
        keys: list[str] = []
        waiting: list[Record] = []
        for records in arrivals() if is_stream else [list(itertools.chain(*arrivals()))]:
            waiting += records
            if not keys and any(waiting):
                keys = keys_of([next(filter(None, waiting))] if is_stream else waiting, "lines")
                if len(keys) < 2:
                    raise GraphFormatError(f"its objects have only the key {keys}, not two ends")
                yield from tab_separated([keys], None)
            if keys:
                yield from tab_separated((map(each.get, keys) for each in waiting), options.decimal)
                waiting = []

    source.growth = _BYTES_FOR_A_BYTE
    table = Source(text(), "", None)
    table.first_line = 0
    return table, replace(options, delimiter="\t", comments="", header=True)


def read_json_lines(source: Source, options: ReadOptions) -> EdgeTable:
    table = read_text_table(*as_table(source, options))
    for label in table.labels if table.labels._all_text() else ():
        if _LIST.fullmatch(str(label)):
            raise GraphFormatError(f"the end {label} is a list; write an object for each edge")
    return table
