"""The layout that our own files share: a checksummed header, then checksummed sections.

docs/store.md describes it. Nothing in such a file is run as code.
"""

from __future__ import annotations

import contextlib
import json
import re
import struct
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np
from xxhash import xxh3_64, xxh3_64_intdigest

from pefp.base.arrays import Array
from pefp.base.zones import in_zone, zone_of
from pefp.errors import GraphFormatError

_PREAMBLE = struct.Struct("<8sIIQ")  # Magic, version, the header's length, and its checksum.
_ALIGNMENT = 64
_DTYPE = re.compile(r"[<|][biufcMmSU]\d+(\[\w+\])?")


class Format(NamedTuple):
    magic: bytes
    version: int
    noun: str
    description: str

    def require(self, sound: Any, what: str) -> None:
        if not sound:
            raise GraphFormatError(f"the {self.noun} is damaged: {what}")

    @contextlib.contextmanager
    def any_fault_is_damage(self) -> Iterator[None]:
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
            raise GraphFormatError(f"the {self.noun} is damaged: {error!r}") from None


def _aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


class Writer:
    def __init__(self, format: Format) -> None:
        self.format = format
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
        if column.dtype.kind not in "biufcMmSU":
            return self.objects(column.tolist())
        return self.array(column) | ({"zone": zone} if (zone := zone_of(column)) else {})

    def _padded(self) -> Iterator[Any]:
        for block in self.blocks:
            yield block.data
            yield bytes(_aligned(block.size) - block.size)

    def checksum(self) -> int:
        """Of all the data so far, padding too."""
        checksum = xxh3_64()
        for piece in self._padded():
            checksum.update(piece)
        return checksum.intdigest()

    def write(self, file: IO[bytes], header: dict[str, Any]) -> None:
        text = json.dumps(header | {"data_bytes": self.size}).encode()
        text = text.ljust(_aligned(_PREAMBLE.size + len(text)) - _PREAMBLE.size)
        magic, version = self.format[:2]
        file.write(_PREAMBLE.pack(magic, version, len(text), xxh3_64_intdigest(text)) + text)
        file.writelines(self._padded())


def _objects(raw: Array) -> Array:
    from pefp.io import values

    items = values.decode_all(json.loads(raw.tobytes()))
    return np.fromiter(items, object, len(items))


class Reader:
    def __init__(self, format: Format, data: Any) -> None:
        self.format = format
        if data[: len(format.magic)] != format.magic:
            raise GraphFormatError(f"it is not {format.description}")
        self.format.require(len(data) >= _PREAMBLE.size, "it is cut short")
        _, version, length, checksum = _PREAMBLE.unpack_from(data)
        if version > format.version:
            raise GraphFormatError(
                f"the {format.noun} has format version {version}, and this pefp "
                f"reads up to {format.version}; upgrade pefp"
            )
        start = _PREAMBLE.size + length
        self.format.require(len(data) >= start, "it is cut short")
        text = data[_PREAMBLE.size : start]
        self.format.require(
            version > 0 and xxh3_64_intdigest(text) == checksum, "its header fails its checksum"
        )
        self.version, self.header = version, json.loads(text)
        self.data = np.frombuffer(data, np.uint8)[start:]
        self.format.require(self.data.size >= self.header["data_bytes"], "it is cut short")
        self.format.require(
            self.data.size == self.header["data_bytes"], "it has extra bytes at its end"
        )

    def checksum(self) -> int:
        return xxh3_64_intdigest(self.data.data)

    def _raw(self, name: str, section: dict[str, Any]) -> Array:
        raw = self.data[section["offset"] : section["offset"] + section["bytes"]]
        self.format.require(
            raw.size == section["bytes"] and section["offset"] % _ALIGNMENT == 0,
            f"{name} is out of place",
        )
        return raw

    def column(self, name: str, section: dict[str, Any], size: int) -> Array:
        with self.format.any_fault_is_damage():
            raw = self._raw(name, section)
            self.format.require(
                xxh3_64_intdigest(raw.data) == section["xxh3"], f"{name} fails its checksum"
            )
            if section["dtype"] == "json":
                column = _objects(raw)
            else:
                self.format.require(
                    _DTYPE.fullmatch(section["dtype"]), f"{name} has an unknown type"
                )
                column = in_zone(raw.view(np.dtype(section["dtype"])), section.get("zone"))
            self.format.require(column.shape == (size,), f"{name} has the wrong length")
            return column

    def indices(self, name: str, size: int, end: int) -> Array:
        """An array of numbers below `end`, checked a cache's worth at a time."""
        with self.format.any_fault_is_damage():
            section = self.header[name]
            array = self._raw(name, section).view("<u4")
            checksum, highest = xxh3_64(), -1
            for start in range(0, array.size, 1 << 17):
                piece = array[start : start + (1 << 17)]
                checksum.update(piece.data)
                highest = max(highest, int(piece.max()))
            self.format.require(
                checksum.intdigest() == section["xxh3"], f"{name} fails its checksum"
            )
            self.format.require(array.size == size and highest < end, f"{name} is out of range")
            return array
