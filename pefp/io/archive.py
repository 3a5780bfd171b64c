"""A zip or tar archive that holds one graph. Its members are read in memory, never unpacked."""

from __future__ import annotations

import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import IO, Any, TypeVar

from pefp.base.warn import warn
from pefp.errors import GraphFormatError
from pefp.io.formats.common import reading
from pefp.io.source import CHUNK, Chunked, Source, check_unpacked_size, named_in_errors

MOST_MEMBERS = 10_000
_MOST_HEADER_BYTES = 4096 * MOST_MEMBERS
_UNPACK = "unpack the one that you want, or pass it as an open file"
_NO_DATA = re.compile(
    r"(?i:(?:read_?me|licen[cs]e|copying|changelog|md5sums?)(?:\.txt)?|thumbs\.db)"
    r"|(?:CITATION|NOTICE|MANIFEST)(?:\.txt)?|(?i:readme[._ -].*|.*[._ -]readme\.txt|meta\..*)"
    r"|(?i:.*\.(?:md|rst|html?|pdf|docx?|rtf|bib|cff|png|jpe?g|gif|svg|pyc?|r|sh|ipynb|md5|crc))"
)
_NODE_FILE = re.compile(
    r"(?i)(?!.*(?:edge|link|arc|rel|\d[_ -]?(?:nodes|vertices)))(?:ent\..*|.*(?<![a-z])"
    r"(?:nodes|node_?(?:list|names?|labels?)|vertices|labels|features|coord)(?![a-z]).*)"
)
# A name that promises data. KONECT calls its edge lists out.*.
_DATA_FILE = re.compile(
    r"(?i)out\..*|.*(?:edges|\.(?:[ct]sv|parquet|xlsx|edgelist|adjlist|graphml|gexf|gml|net|paj|mtx"
    r"|sif|json|cyjs|pefp))(?:\.(?:txt|gz|bz2|xz|zst))*"
)
_Table = TypeVar("_Table")
Member = tuple[str, Callable[[], Any]]  # Its name, and how to open it.


def _is_named(pattern: re.Pattern[str], name: str) -> bool:
    return bool(pattern.fullmatch(PurePosixPath(name.replace("\\", "/")).name[-200:]))


def holds_no_data(name: str) -> bool:
    """Documentation, code, and what systems leave behind."""
    parts = PurePosixPath(name.replace("\\", "/")).parts
    is_hidden = any(part != ".." and part.startswith((".", "__MACOSX")) for part in parts)
    return is_hidden or (_is_named(_NO_DATA, name) and not _is_named(_DATA_FILE, name))


def _check_count(members: int) -> None:
    if members > MOST_MEMBERS:
        raise GraphFormatError(f"an archive may have {MOST_MEMBERS:,} members at most")


def open_zip(file: IO[bytes]) -> zipfile.ZipFile:
    with reading("zip"):
        archive = zipfile.ZipFile(file)
    _check_count(len(archive.infolist()))
    for member in archive.infolist():
        if member.flag_bits & 1:
            raise GraphFormatError(f"{member.filename!r} has a password; unpack the archive first")
        # With the other methods, zipfile puts no bound on what one read may grow to.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise GraphFormatError(
                f"{member.filename!r} is compressed in an unusual way; unpack the archive first"
            )
    return archive


def _is_zip(source: Source) -> bool:
    return source.opening().startswith((b"PK\3\4", b"PK\5\6"))


def is_workbook(source: Source) -> bool:
    return _is_zip(source) and "xl/workbook.xml" in open_zip(source.seekable()).namelist()


def _zip_members(source: Source) -> Iterator[Member]:
    archive = open_zip(source.seekable())
    members = archive.infolist()
    names = {member.filename for member in members}
    if {"mimetype", "content.xml"} <= names or "xl/workbook.bin" in names:
        raise GraphFormatError("it is an .ods or .xlsb workbook; save it as .xlsx or CSV")
    if "Project_xml" in names or any(name.endswith(".xgmml") for name in names):
        raise GraphFormatError("it is a project of Gephi or Cytoscape; export it as GraphML")
    check_unpacked_size(sum(member.file_size for member in members))
    for member in members:
        if member.file_size:
            yield member.filename, lambda member=member: archive.open(member)  # type: ignore[misc]


def _tar_members(source: Source) -> Iterator[Member]:
    size = 0

    def declared_chunks() -> Iterator[bytes]:
        """tarfile would read a header of any length."""
        taken = 0
        for chunk in source.chunks():
            taken += len(chunk)
            if taken > size + _MOST_HEADER_BYTES:
                raise GraphFormatError("it is not valid tar: it is far larger than its members")
            yield chunk

    stream: Any = Chunked(declared_chunks())
    with reading("tar"), tarfile.open(fileobj=stream, mode="r|") as archive:
        for count, member in enumerate(archive, 1):
            _check_count(count)
            size += max(member.size, 0)
            check_unpacked_size(size)
            if member.isfile() and member.size:
                yield member.name, lambda member=member: archive.extractfile(member)  # type: ignore[misc]
        while stream.read(CHUNK):  # The checksum of a compressed archive is at its end.
            pass


def _content(kind: str, open_member: Callable[[], Any]) -> Iterator[bytes]:
    with reading(kind), open_member() as file:
        while data := file.read(CHUNK):
            yield data


def read_archive(
    source: Source,
    encoding: str | None,
    read: Callable[[Source], _Table],
    *,
    wants_nodes: bool = False,
) -> _Table:
    """What `read` makes of the one member that it accepts."""
    kind = "zip" if _is_zip(source) else "tar"
    tables: dict[str, _Table] = {}
    faults: dict[str, GraphFormatError] = {}
    others = []
    for name, open_member in (_zip_members if kind == "zip" else _tar_members)(source):
        if holds_no_data(name):
            continue
        if not wants_nodes and _is_named(_NODE_FILE, name):
            others.append(name)
            continue
        try:
            with named_in_errors(name):
                tables[name] = read(Source(_content(kind, open_member), name, encoding))
        except GraphFormatError as error:
            faults[name] = error
        if len(tables) > 1:
            raise GraphFormatError(f"the archive holds several graphs, {list(tables)}; {_UNPACK}")
    if not tables:
        if len(faults) == 1:
            raise next(iter(faults.values()))
        causes = "".join(f"\n  {error}" for error in list(faults.values())[:5])
        among = f" among {others[:5]}" if others and not faults else ""
        raise GraphFormatError(f"the archive holds no graph that can be read{among}{causes}")
    ((name, table),) = tables.items()
    for other, fault in faults.items():
        # Unless it is a mere note beside the data, it may be the graph, or half of it.
        if _is_named(_DATA_FILE, other) or not _is_named(_DATA_FILE, name):
            raise GraphFormatError(f"{fault}\nTo read {name!r} alone, unpack it")
    if unread := others + list(faults):
        warn(f"of the archive, {name!r} is read, and {unread[:5]} are not")
    return table
