"""Parquet files, and folders of them, through pyarrow."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pefp.base.extras import require
from pefp.errors import GraphFormatError
from pefp.interop import frames
from pefp.io import cells
from pefp.io.archive import holds_no_data
from pefp.io.formats.common import reading
from pefp.io.options import ReadOptions
from pefp.io.source import Source, check_unpacked_size, open_file
from pefp.io.tables.column_names import usual_ends
from pefp.io.tables.ends import choose_ends
from pefp.io.tables.from_values import cell_text
from pefp.io.tables.gephi import with_declared_directions
from pefp.io.tables.sample import SAMPLE_ROWS
from pefp.model.edge_table import EdgeTable, check_size

_UNNAMED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")
# These tables keep old and deleted rows in their files. Only their logs say which files count.
_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi", "metadata/*.metadata.json": "Iceberg"}
_FROM_A_NAME = {b"pefp": b"partition"}
_BYTES_FOR_A_CELL = 24  # In Arrow, in NumPy, and while the nodes are numbered.


def _check_claims(footers: list[Any]) -> None:
    """A few bytes of Parquet can stand for billions of rows."""
    groups = [footer.row_group(i) for footer in footers for i in range(footer.num_row_groups)]
    check_size(sum(group.num_rows for group in groups))
    cells = sum(group.num_rows * group.num_columns for group in groups)
    check_unpacked_size(_BYTES_FOR_A_CELL * cells + sum(group.total_byte_size for group in groups))


def arrow_table(source: Source) -> Any:
    parquet = require("pyarrow.parquet")
    data = require("pyarrow").BufferReader(b"".join(source.chunks()))
    with reading("Parquet"):
        file = parquet.ParquetFile(data)
        _check_claims([file.metadata])
        return file.read()


def _in_natural_order(path: Path) -> list[Any]:
    """part.2 before part.10, so that edge ids are as they were before the table was split."""
    pieces = re.split(r"([0-9]+)", str(path))
    return [int(piece) if i % 2 else piece for i, piece in enumerate(pieces)]


def _is_parquet(path: Path) -> bool:
    with open_file(path) as file:
        return file.read(4) == b"PAR1"


def parts_in(folder: Path) -> list[Path]:
    """The files of a table that Spark, Dask, Hive or pyarrow wrote. Empty for any other folder."""
    files = []
    pending = [folder]
    while pending:
        for path in pending.pop().glob("[!._]*"):
            if path.is_dir() and not path.is_symlink():
                pending.append(path)
            elif path.is_file() and path.stat().st_size and not holds_no_data(path.name):
                files.append(path)
            elif path.is_symlink() and not path.is_file():
                files.append(path)  # It is not followed, so it is refused below.
        if files and not any(path.is_file() and _is_parquet(path) for path in files[:100]):
            break  # It may be a home folder, or a whole disk.
    for pattern, kind in _LOGS.items():
        if any(folder.glob(pattern)):
            raise GraphFormatError(
                f"it is a table of {kind}, whose files also hold deleted rows; read it with that "
                "library, and pass the result to Graph.from_dataframe"
            )
    strays = [path for path in files if not (path.is_file() and _is_parquet(path))]
    if strays and len(strays) < len(files):
        stray = str(strays[0].relative_to(folder))
        raise GraphFormatError(f"a folder must hold only Parquet files, and {stray!r} is none")
    return [] if strays else sorted(files, key=_in_natural_order)


def _with_integer_keys(table: Any, keys: Iterable[str]) -> Any:
    """A folder's name has no type. It is an integer if all are, as a label in a text table is."""
    pyarrow = require("pyarrow")
    for key in keys:
        texts = table[key].drop_null().unique().to_pylist()
        if all(type(label) is int and abs(label) < 2**63 for label in cells.labels_of(texts)):
            field = pyarrow.field(key, pyarrow.int64(), metadata=_FROM_A_NAME)
            table = table.set_column(
                table.column_names.index(key), field, table[key].cast(field.type)
            )
    return table


def _with_ends_alike(table: Any, ends: tuple[int, int]) -> Any:
    """An end that came from the folders' names is text if the other end is."""
    for end, other in (ends, ends[::-1]):
        if table.field(end).metadata == _FROM_A_NAME and "string" in str(table.field(other).type):
            table = table.set_column(end, table.field(end).name, table[end].cast("string"))
    return table


def folder_table(folder: Path, parts: list[Path]) -> Any:
    """Folders with names such as year=2026 give columns."""
    pyarrow, datasets = require("pyarrow"), require("pyarrow.dataset")
    folders = (name for part in parts for name in part.relative_to(folder).parts[:-1])
    named = dict.fromkeys(name.partition("=")[0] for name in folders if "=" in name)
    files = [str(path.absolute()) for path in parts]
    with reading("Parquet"):
        stored = require("pyarrow.parquet").read_schema(files[0]).names
        keys = [key for key in named if key not in stored]  # DuckDB keeps them in the files, too.
        as_text = pyarrow.schema([(key, pyarrow.string()) for key in keys])
        where = {
            "partitioning": datasets.partitioning(as_text, flavor="hive"),
            "partition_base_dir": str(folder.absolute()),
        }
        dataset = datasets.dataset(files, **where)
        fragments = list(dataset.get_fragments())
        _check_claims([fragment.metadata for fragment in fragments])
        # pyarrow would otherwise take the first file's columns for those of all.
        schemas = [dataset.schema, *(fragment.physical_schema for fragment in fragments)]
        for part, schema in zip(parts, schemas[1:], strict=True):
            if len(set(schema.names) & set(schemas[1].names)) < min(2, len(schema.names)):
                raise GraphFormatError(
                    f"it holds several tables: {parts[0].name!r} has the columns "
                    f"{schemas[1].names}, and {part.name!r} has {schema.names}"
                )
        schema = pyarrow.unify_schemas(schemas, promote_options="permissive")
        return _with_integer_keys(datasets.dataset(files, schema=schema, **where).to_table(), keys)


def without_index(table: Any, kept: tuple[Any, ...] = ()) -> Any:
    """pandas and Dask store an index that has no name as a column."""
    names = table.column_names
    return table.select(
        [i for i, name in enumerate(names) if name in kept or not _UNNAMED_INDEX.fullmatch(name)]
    )


def edges_in(table: Any, options: ReadOptions) -> EdgeTable:
    table = without_index(table, (options.source, options.target))
    names, is_told = table.column_names, options.chooses_ends or all(usual_ends(table.column_names))
    with reading("Parquet"):
        columns = [] if is_told else frames.columns_of(table[:SAMPLE_ROWS]).values()
        rows = [[cell_text(cell, None) for cell in row] for row in zip(*columns, strict=True)]
        source, target, _ = choose_ends(names, rows, options)
        edges = frames.from_frame(
            _with_ends_alike(table, (source[0], target[0])),
            "+".join(names[part] for part in source),
            "+".join(names[part] for part in target),
            options.is_directed(),
            skips_missing=options.skips_missing,
        )
    return with_declared_directions(edges, options)


def read_parquet(source: Source, options: ReadOptions) -> EdgeTable:
    return edges_in(arrow_table(source), options)
