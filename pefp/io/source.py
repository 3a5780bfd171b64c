"""An input file: decompressed, as UTF-8 if it is text, and named in every error."""

from __future__ import annotations

import contextlib
import io
import itertools
import os
from collections.abc import Iterator
from pathlib import PurePath
from typing import IO, Any

from pefp._native.host import available_memory
from pefp.errors import GraphFormatError, MissingFile, UnopenableFile
from pefp.io import compression, encodings

CHUNK = 1 << 20
_OPENING = 1 << 16  # A licence or a description may come before what tells the format.


class Chunked(io.RawIOBase):
    """Pieces of bytes, as a file that is read once."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._chunk = io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (size := self._chunk.readinto(buffer)):
            if (chunk := next(self._chunks, None)) is None:
                break
            self._chunk = io.BytesIO(chunk)
        return size


def _arrivals(file: Any) -> Iterator[bytes]:
    """Whatever has arrived each time, so that a pipe is not waited on."""
    read = getattr(file, "read1", file.read)
    while data := read(CHUNK):
        if not isinstance(data, bytes):
            raise TypeError("the file must be opened in binary mode")
        yield data


class Source:
    """`file` is a binary file, or its content in pieces."""

    def __init__(self, file: Any, name: str, encoding: str | None) -> None:
        self.file: IO[bytes] = file
        path = PurePath(name.lower())
        self.extension = (
            path.with_suffix("") if path.suffix in compression.EXTENSIONS else path
        ).suffix
        self._arrivals = _arrivals(file) if hasattr(file, "read") else filter(None, file)
        self._pending = b""
        self._copy: IO[bytes] | None = None
        self.compressed = False
        self.first_line = 1  # 0 for a table made from a file, under a header that the file lacks.
        self.growth = 1  # A reader that needs several bytes of memory for each byte says so here.

        self._fill(4)  # No more than the shortest event, which a pipe may be holding.
        if self._pending.startswith(compression.LONG_OPENINGS):
            self._fill(6)
        if decompress := compression.decompressor(self._pending):
            packed = io.BufferedReader(Chunked(itertools.chain([self._pending], self._arrivals)))
            self._arrivals = compression.content(decompress, packed, CHUNK)
            self._pending, self.compressed = b"", True
            self._fill(4)
        self.encoding = encodings.by_byte_order_mark(self._pending) or encoding

    def _fill(self, size: int) -> None:
        while len(self._pending) < size and (data := next(self._arrivals, b"")):
            self._pending += data

    def opening(self, size: int = _OPENING) -> bytes:
        """The first bytes; as UTF-8, if they are text in a known encoding."""
        self._fill(size)
        start = self._pending[:_OPENING]
        is_binary = start.startswith((b"\x89", b"PAR1", b"PK\3\4")) or start[257:262] == b"ustar"
        if self.encoding and not is_binary:
            return start.decode(self.encoding, "ignore").encode(errors="ignore")
        return start

    def chunks(self, *, bounded: bool = True) -> Iterator[bytes]:
        """The bytes. Unless they are only passing through, they must fit in memory."""
        start, self._pending, size, most = self._pending, b"", 0, 0
        for data in itertools.chain([start], self._arrivals):
            size += len(data)
            if bounded and size > 16 * CHUNK:
                most = most or available_memory() // self.growth
                if size > most:
                    raise GraphFormatError(
                        f"it holds more than {most >> 20:,} MiB, "
                        "and would need all the memory that is free"
                    )
            yield data

    def seekable(self) -> IO[bytes]:
        """The bytes as a file, for a format that is read from its end."""
        if not self.compressed and getattr(self.file, "seekable", bool)():
            return self.file
        if self._copy is None:
            start, self._copy = self._pending, io.BytesIO()
            self._copy.writelines(self.chunks())
            self._pending = start  # For `opening`.
        return self._copy

    def text_chunks(self, *, bounded: bool = True) -> Iterator[bytes]:
        return encodings.as_utf8(self.chunks(bounded=bounded), self.encoding)

    def text(self) -> str:
        return b"".join(self.text_chunks()).decode().replace("\r\n", "\n").replace("\r", "\n")


def open_file(path: str | os.PathLike[str]) -> IO[bytes]:
    try:
        return open(path, "rb")
    except OSError as error:
        kind = MissingFile if isinstance(error, FileNotFoundError) else UnopenableFile
        raise kind(error.errno, error.strerror, os.fspath(path)) from None


def check_unpacked_size(size: int) -> None:
    """An archive says how large it will be, so it can be refused before it is unpacked."""
    if size > 16 * CHUNK and size > (free := available_memory()):
        raise GraphFormatError(
            f"unpacked, it needs {size >> 20:,} MiB, and only {free >> 20:,} MiB of memory is free"
        )


@contextlib.contextmanager
def named_in_errors(name: str) -> Iterator[None]:
    try:
        yield
    except GraphFormatError as error:
        if isinstance(error, OSError):  # It has its own file's name.
            raise
        raise GraphFormatError(f"{name}: {error}") from None
    except MemoryError:
        raise GraphFormatError(
            f"{name}: the graph does not fit in the memory that is free"
        ) from None


@contextlib.contextmanager
def open_source(path: str | os.PathLike[str] | IO[bytes], encoding: str | None) -> Iterator[Source]:
    with contextlib.ExitStack() as stack:
        if isinstance(path, str | os.PathLike):
            file: IO[bytes] = stack.enter_context(open_file(path))
        elif hasattr(path, "read"):
            file = path
        else:
            raise TypeError(f"expected a path or a binary file, not {type(path).__name__}")
        name = str(getattr(file, "name", "") or "<file>")
        with named_in_errors(name):
            yield Source(file, name, encoding)
