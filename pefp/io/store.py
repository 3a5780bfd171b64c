"""The ``.pefp`` store. docs/store.md gives the format."""

from __future__ import annotations

import contextlib
import functools
import json
import mmap
import os
import re
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from xxhash import xxh3_64, xxh3_64_intdigest

from pefp._native.host import Labels
from pefp.base.arrays import Array
from pefp.errors import GraphFormatError
from pefp.io.atomic import replacing
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.model.edge_table import EdgeTable

MAGIC = b"\x89PEFP\r\n\x1a"
VERSION = 1
_PREAMBLE = struct.Struct("<8sIIQ")  # Magic, version, the header's length, and its checksum.
_ALIGNMENT = 64
_DTYPE = re.compile(r"[<|][biufcMmSU]\d+(\[\w+\])?")
_CSR = ("out_offsets", "out_targets", "in_offsets", "in_targets")
# A smaller file is read whole and checked at once. A larger one is mapped, and its input edges and
# columns are checked when they are first used.
_MAPPED_FROM = 8 << 20


def _aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


class _Writer:
    def __init__(self) -> None:
        self.blocks: list[Array] = []
        self.size = 0

    def array(self, array: Array) -> dict[str, Any]:
        array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        raw = array.view(np.uint8)
        section = {"offset": self.size, "bytes": raw.size, "xxh3": xxh3_64_intdigest(raw.data)}
        self.blocks.append(raw)
        self.size += _aligned(raw.size)
        return section | {"dtype": array.dtype.str}

    def objects(self, items: Any) -> dict[str, Any]:
        from pefp.io import values

        text = json.dumps(values.encode_all(list(items)), separators=(",", ":"))
        return self.array(np.frombuffer(text.encode(), np.uint8)) | {"dtype": "json"}

    def column(self, column: Array) -> dict[str, Any]:
        return (
            self.array(column)
            if column.dtype.kind in "biufcMmSU"
            else self.objects(column.tolist())
        )

    def labels(self, labels: Labels) -> dict[str, Any]:
        if isinstance(labels._integers, range):
            return {"first": labels._integers.start}
        return self.objects(labels) if labels._integers is None else self.array(labels._integers)


def write_store(path: str | os.PathLike[str], table: EdgeTable, csr: tuple[Array, ...]) -> None:
    writer = _Writer()
    header = {
        "directed": table.directed,
        "num_nodes": len(table.labels),
        "num_edges": table.num_edges,
        # An undirected graph's lists are the same both ways.
        **{
            name: writer.array(array)
            for name, array in zip(_CSR[: 4 if table.directed else 2], csr, strict=False)
        },
        "labels": writer.labels(table.labels),
        "tails": writer.array(table.from_nodes),
        "heads": writer.array(table.to_nodes),
        "edge_data": {name: writer.column(column) for name, column in table.edge_data.items()},
        "node_data": {name: writer.column(column) for name, column in table.node_data.items()},
    }
    text = json.dumps(header | {"data_bytes": writer.size}).encode()
    text = text.ljust(_aligned(_PREAMBLE.size + len(text)) - _PREAMBLE.size)
    with replacing(path) as file:
        file.write(_PREAMBLE.pack(MAGIC, VERSION, len(text), xxh3_64_intdigest(text)) + text)
        for block in writer.blocks:
            file.write(block.data)
            file.write(bytes(_aligned(block.size) - block.size))


def _require(sound: Any, what: str) -> None:
    if not sound:
        raise GraphFormatError(f"the store is damaged: {what}")


@contextlib.contextmanager
def _any_fault_is_damage() -> Iterator[None]:
    try:
        yield
    except GraphFormatError:
        raise
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        raise GraphFormatError(f"the store is damaged: {error!r}") from None


def _objects(raw: Array) -> Array:
    from pefp.io import values

    items = values.decode_all(json.loads(raw.tobytes()))
    return np.fromiter(items, object, len(items))


class _Reader:
    def __init__(self, data: Any) -> None:
        if data[: len(MAGIC)] != MAGIC:
            raise GraphFormatError("it is not a .pefp store")
        _require(len(data) >= _PREAMBLE.size, "it is cut short")
        _, version, length, checksum = _PREAMBLE.unpack_from(data)
        if version > VERSION:
            raise GraphFormatError(
                f"the store has format version {version}, and this pefp reads up to {VERSION}; "
                "upgrade pefp"
            )
        start = _PREAMBLE.size + length
        _require(len(data) >= start, "it is cut short")
        text = data[_PREAMBLE.size : start]
        _require(
            version > 0 and xxh3_64_intdigest(text) == checksum, "its header fails its checksum"
        )
        self.header = json.loads(text)
        self.data = np.frombuffer(data, np.uint8)[start:]
        _require(self.data.size >= self.header["data_bytes"], "it is cut short")
        _require(self.data.size == self.header["data_bytes"], "it has extra bytes at its end")

    def _raw(self, name: str, section: dict[str, Any]) -> Array:
        raw = self.data[section["offset"] : section["offset"] + section["bytes"]]
        _require(
            raw.size == section["bytes"] and section["offset"] % _ALIGNMENT == 0,
            f"{name} is out of place",
        )
        return raw

    def column(self, name: str, section: dict[str, Any], size: int) -> Array:
        with _any_fault_is_damage():
            raw = self._raw(name, section)
            _require(xxh3_64_intdigest(raw.data) == section["xxh3"], f"{name} fails its checksum")
            if section["dtype"] == "json":
                column = _objects(raw)
            else:
                _require(_DTYPE.fullmatch(section["dtype"]), f"{name} has an unknown type")
                column = raw.view(np.dtype(section["dtype"]))
            _require(column.shape == (size,), f"{name} has the wrong length")
            return column

    def indices(self, name: str, size: int, end: int) -> Array:
        """An array of numbers below `end`, checked a cache's worth at a time."""
        with _any_fault_is_damage():
            section = self.header[name]
            array = self._raw(name, section).view("<u4")
            checksum, highest = xxh3_64(), -1
            for start in range(0, array.size, 1 << 17):
                piece = array[start : start + (1 << 17)]
                checksum.update(piece.data)
                highest = max(highest, int(piece.max()))
            _require(checksum.intdigest() == section["xxh3"], f"{name} fails its checksum")
            _require(array.size == size and highest < end, f"{name} is out of range")
            return array

    def lists(self, offsets_name: str, targets_name: str) -> tuple[Array, Array]:
        nodes = self.header["num_nodes"]
        offsets = self.indices(offsets_name, nodes + 1, 2**32)
        _require(
            offsets[0] == 0 and (offsets[1:] >= offsets[:-1]).all(),
            f"{offsets_name} is out of order",
        )
        return offsets, self.indices(targets_name, int(offsets[-1]), nodes)

    def labels(self) -> Labels:
        section, nodes = self.header["labels"], self.header["num_nodes"]
        if "first" in section:
            return Labels(range(section["first"], section["first"] + nodes))
        labels = self.column("labels", section, nodes)
        if labels.dtype == object:
            return Labels(labels.tolist())
        _require(
            labels.dtype == np.int64 and (labels[1:] > labels[:-1]).all(),
            "its labels are out of order",
        )
        return Labels(labels)

    def table(self, directed: bool | None) -> EdgeTable:
        header = self.header
        nodes, edges, stored_directed = header["num_nodes"], header["num_edges"], header["directed"]
        successors = self.lists(*_CSR[:2])
        csr = successors + (self.lists(*_CSR[2:]) if stored_directed else successors)
        directed = stored_directed if directed is None else directed
        return EdgeTable(
            self.labels(),
            functools.partial(self.indices, "tails", edges, nodes),
            functools.partial(self.indices, "heads", edges, nodes),
            directed=directed,
            num_edges=edges,
            csr=csr if bool(directed) == bool(stored_directed) else None,
            **{
                kind: {
                    name: functools.partial(self.column, f"column {name!r}", section, size)
                    for name, section in header[kind].items()
                }
                for kind, size in (("edge_data", edges), ("node_data", nodes))
            },
        )


def _mapped(source: Source) -> mmap.mmap | None:
    try:
        descriptor = source.file.fileno()
        if source.compressed or os.fstat(descriptor).st_size < _MAPPED_FROM:
            return None
        return mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
    except (AttributeError, OSError):
        return None


def read_store(source: Source, options: ReadOptions) -> EdgeTable:
    mapped = _mapped(source)
    with _any_fault_is_damage():
        table = _Reader(mapped or b"".join(source.chunks())).table(options.directed)
    if mapped is None:
        _ = table.from_nodes, table.to_nodes, dict(table.edge_data), dict(table.node_data)
    return table
