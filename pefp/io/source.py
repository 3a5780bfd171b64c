"""An input file: decompressed, in an ASCII-compatible encoding, and named in every error."""

from __future__ import annotations

import codecs
import contextlib
import io
import os
from collections.abc import Iterator
from pathlib import PurePath
from typing import IO, Any

from pefp._native.host import available_memory
from pefp.errors import GraphFormatError, MissingFile, UnopenableFile
from pefp.io import compression

CHUNK = 1 << 20
_OPENING = 1 << 16  # A licence or a description may come before what tells the format.


class Chunked:
    """Pieces of bytes, as a file that is read once."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._chunk = io.BytesIO()

    def read(self, size: int) -> bytes:
        while not (data := self._chunk.read(size)):
            if (chunk := next(self._chunks, None)) is None:
                break
            self._chunk = io.BytesIO(chunk)
        return data


class _Replay:
    """A stream, with the bytes already taken from it put back in front."""

    def __init__(self, taken: bytes, stream: Any) -> None:
        self._taken = taken
        self._read = getattr(stream, "read1", stream.read)

    def read(self, size: int) -> bytes:
        """Up to `size` bytes: whatever has arrived, so that a pipe is not waited on."""
        if not self._taken:
            return self._read(size)  # type: ignore[no-any-return]
        data, self._taken = self._taken[:size], self._taken[size:]
        return data


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    shape = "".join("x" if byte else "0" for byte in start[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(shape)


def decode(text: bytes) -> str:
    """UTF-8, or else Windows-1252."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        try:
            return text.decode("cp1252")
        except UnicodeDecodeError:
            raise GraphFormatError(
                f"{text[:60]!r} is neither UTF-8 nor Windows-1252; "
                "name the encoding with encoding= (--encoding)"
            ) from None


class Source:
    def __init__(self, file: Any, name: str, encoding: str | None) -> None:
        self.file: IO[bytes] = file
        path = PurePath(name.lower())
        self.extension = (
            path.with_suffix("") if path.suffix in compression.EXTENSIONS else path
        ).suffix
        self._stream: Any = _Replay(b"", file)
        self._pending = b""
        self._size = 0
        self._most: int | None = None
        self._copy: IO[bytes] | None = None
        self.compressed = False
        self.growth = 1  # A reader that needs several bytes of memory for each byte says so here.

        self._fill(4)  # No more than the shortest event, which a pipe may be holding.
        if self._pending.startswith(compression.LONG_OPENINGS):
            self._fill(6)
        if content := compression.decompressed(self._pending, _Replay(self._pending, file)):
            self._stream, self._pending, self.compressed = content, b"", True
            self._fill(4)
        self._encoding = encoding or _wide_encoding(self._pending)

    def _read(self) -> bytes:
        data = self._stream.read(CHUNK)
        if not isinstance(data, bytes):
            raise TypeError("the file must be opened in binary mode")
        return data

    def _fill(self, size: int) -> None:
        while len(self._pending) < size and (data := self._read()):
            self._pending += data

    def opening(self) -> bytes:
        """The first bytes, as text if they are wide text."""
        self._fill(_OPENING)
        start = self._pending[:_OPENING]
        is_binary = start.startswith((b"\x89", b"PAR1", b"PK\3\4")) or start[257:262] == b"ustar"
        if self._encoding and not is_binary:
            start = start.decode(self._encoding, "ignore").encode(errors="ignore")
        return start.removeprefix(codecs.BOM_UTF8)

    def chunks(self, *, bounded: bool = True) -> Iterator[bytes]:
        """The bytes. Unless they are only passing through, they must fit in memory."""
        data, self._pending = self._pending, b""
        while data:
            self._size += len(data)
            if bounded and self._size > 16 * CHUNK:
                self._most = self._most or available_memory() // self.growth
                if self._size > self._most:
                    raise GraphFormatError(
                        f"it holds more than {self._most >> 20:,} MiB, "
                        "and would need all the memory that is free"
                    )
            yield data
            data = self._read()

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
        """The text, without a byte-order mark, in an encoding that `decode` reads."""
        chunks = self.chunks(bounded=bounded)
        if self._encoding:
            chunks = (text.encode() for text in codecs.iterdecode(chunks, self._encoding))
        try:
            yield next(chunks, b"").removeprefix(codecs.BOM_UTF8)
            yield from chunks
        except UnicodeError as error:
            raise GraphFormatError(f"it is not {self._encoding} text: {error}") from None

    def text(self) -> str:
        text = decode(b"".join(self.text_chunks()))
        return text.replace("\r\n", "\n").replace("\r", "\n")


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
