"""The format that the name after ``-o`` asks for."""

from __future__ import annotations

import re
from argparse import Namespace
from pathlib import Path

_ALIASES = {"htm": "html", "ndjson": "jsonl", "parq": "parquet", "pq": "parquet"}
_COMPRESSED = re.compile("7z|br|bz2|gz|lz4|lzma|tar|tgz|xz|z|zip|zst|zstd")
# Text under one of these would mislead the next program. Any other extension gets text.
_FORMATS = re.compile(
    "csv|jsonl|parquet|html|graphml|pefp|"
    "adjlist|graph|mm|cx|cx2|cyjs|dot|gdf|gexf|gml|graphmlz|gv|gxl|mtx|net|nt|paj|pajek|rdf|sif|ttl|xgmml|"
    "arrow|avro|dta|feather|h5|hdf|hdf5|ipc|mat|npy|npz|orc|pickle|pkl|rds|sav|"
    "db|duckdb|sql|sqlite|sqlite3|geojson|json|toml|xml|yaml|yml|"
    "doc|docx|numbers|ods|odt|pptx|rtf|xls|xlsb|xlsm|xlsx|"
    "bmp|eps|gif|jpeg|jpg|pdf|png|ps|svg|tif|tiff|webp"
)


def _extension(args: Namespace) -> str:
    return Path(args.output or "").suffix.lower().lstrip(".")


def format_of(args: Namespace) -> str:
    named = _ALIASES.get(_extension(args), _extension(args))
    return str(args.format or (named if _FORMATS.fullmatch(named) else "text"))


def fault_in_output_name(args: Namespace) -> str | None:
    """Why the command cannot write what the name promises. It writes `args.formats`."""
    if _COMPRESSED.fullmatch(_extension(args)):
        return (
            f"-o {args.output!r} names a compressed file, and the output is not compressed; "
            "leave out -o, and pipe it to a compressor"
        )
    if format_of(args) in args.formats:
        return None
    return (
        f"-o {args.output!r} names a format that this command does not write; "
        f"it writes {', '.join(args.formats)}, and --format picks one whatever the name"
    )
