"""GraphML out, with typed columns."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np

from pefp.base.arrays import Array, fits_int64
from pefp.base.cells import plain_cells
from pefp.base.escaping import printable
from pefp.model.edge_table import EdgeTable
from pefp.rules.columns import is_missing

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A parser would turn the first three into spaces or line feeds, and a terminal acts on the rest.
_BY_NUMBER = re.compile(r"[\t\n\r\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_ROWS_AT_ONCE = 1 << 16


def _escaped(value: object) -> str:
    text = html.escape(_NOT_IN_XML.sub(lambda match: printable(match[0]), str(value)))
    return _BY_NUMBER.sub(lambda match: f"&#{ord(match[0])};", text)


def _type_of(column: Array) -> str:
    if column.dtype == object:  # Flags with gaps are held as objects.
        kinds = {type(cell) for cell in column if not is_missing(cell)}
        return "boolean" if kinds == {bool} else "string"
    if fits_int64(column):
        return "long"
    return {"b": "boolean", "f": "double"}.get(column.dtype.kind, "string")


class _Keys:
    """The columns of the nodes, or those of the edges."""

    def __init__(self, owner: str, columns: Mapping[str, Array]) -> None:
        self._owner = owner
        self._keys = [
            (f"{owner[0]}{i}", name, columns[name], _type_of(columns[name]))
            for i, name in enumerate(columns)
        ]

    def declarations(self) -> str:
        return "".join(
            f'<key id="{key}" for="{self._owner}" attr.name="{_escaped(name)}" '
            f'attr.type="{kind}"/>\n'
            for key, name, _, kind in self._keys
        )

    def data(self, rows: slice) -> list[list[str]]:
        """Each column's elements. A missing cell has none."""
        return [
            [
                "" if is_missing(cell) else f'<data key="{key}">{_spelled(cell, kind)}</data>'
                for cell in plain_cells(column[rows])
            ]
            for key, _, column, kind in self._keys
        ]


def _spelled(cell: Any, kind: str) -> str:
    if kind == "string":
        return _escaped(cell)
    return str(cell).lower().replace("inf", "Infinity")


def _blocks(size: int) -> Iterator[slice]:
    return (slice(first, first + _ROWS_AT_ONCE) for first in range(0, size, _ROWS_AT_ONCE))


def write_graphml(file: IO[bytes], table: EdgeTable) -> None:
    """Labels become the nodes' ids, and dates ISO text, since GraphML has no type for them."""
    ids = np.array([_escaped(label) for label in table.labels], object)
    if len(set(ids)) < len(ids):
        raise ValueError("GraphML names nodes by text, and two labels have the same text")
    nodes, edges = _Keys("node", table.node_data), _Keys("edge", table.edge_data)
    file.write(
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        f"{nodes.declarations()}{edges.declarations()}"
        f'<graph edgedefault="{"directed" if table.directed else "undirected"}">\n'.encode()
    )
    for rows in _blocks(len(ids)):
        for name, *data in zip(ids[rows], *nodes.data(rows), strict=True):
            file.write(f'<node id="{name}">{"".join(data)}</node>\n'.encode())
    for rows in _blocks(table.num_edges):
        ends = ids[table.from_nodes[rows]], ids[table.to_nodes[rows]]
        for u, v, *data in zip(*ends, *edges.data(rows), strict=True):
            file.write(f'<edge source="{u}" target="{v}">{"".join(data)}</edge>\n'.encode())
    file.write(b"</graph>\n</graphml>\n")
