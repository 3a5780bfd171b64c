"""Files that people take for graphs, and that pefp does not read: what each is, and what to do."""

from __future__ import annotations

import re

from pefp.errors import GraphFormatError

_CONVERT = "export it as GraphML or as an edge list"
_RAW = "the download may have failed, or have fetched the page about the file; get the raw file"

_POINTERS = {
    rb"version https://(?:git-lfs|hawser)\.github\.com/spec/": (
        "it is a Git LFS pointer, not the data; fetch the file itself with 'git lfs pull'"
    ),
    rb"(?:(?:\.\./)*\.git)?/annex/objects/": (
        "it is a git-annex pointer, not the data; fetch the file itself with 'git annex get'"
    ),
}

_FAILED_DOWNLOADS = {
    rb"(?i)(?:\s|<\?xml[^>]*>|<!--(?:[^-]|-(?!->))*-->)*"
    rb"<(?:!doctype\s+html|html(?:>\s*<|\s+[\w:]+=|>[ \t]*[\r\n])|(?:head|body|table)>\s*<"
    rb"|(?:meta|table|script|div) +[\w-]+=)": f"it is an HTML page; {_RAW}",
    rb"(?i)\s*(?:[45]\d\d:? )(?:not found|forbidden|unauthorized|too many requests|invalid request"
    rb"|bad (?:request|gateway))\b[^\r\n]*\s*\Z|\s*(?:(?:entry )?not found|error code: \d+)\s*\Z": (
        f"it is a server's error message; {_RAW}"
    ),
}

_OTHER_FORMATS = {
    rb"\s*(?:```mermaid|(?:graph|flowchart) +(?:TD|TB|BT|LR|RL)\b[\s;]+[^\r\n]*--)": (
        f"it is a Mermaid diagram; {_CONVERT}"
    ),
    rb"(?s)\s*(?:<\?xml|<!--|<!DOCTYPE|<[A-Za-z][\w.-]*(?::\w+)?\s+[\w:]+=|<(\w+)>.*</\1>)": (
        f"it is XML, but neither GraphML nor GEXF; {_CONVERT}"
    ),
    rb"(?:\d+(?: [^\r\n]*)?\r?\n)*\d+ [A-Za-z][^\r\n]*\r?\n#\r?\n\d": (
        "it is Trivial Graph Format; keep only the edges, which follow the line with #"
    ),
    rb"(?i)\s*dl[\s,]+(?:n[rcm]?|format)\s*=": f"it is a UCINET DL file; {_CONVERT}",
    rb"(?i)\s*nodedef>": f"it is a GDF file; {_CONVERT}",
    rb"(?i)\s*\*(?:node|tie) (?:data|properties)": f"it is a Netdraw VNA file; {_CONVERT}",
    rb"(?:\s|#[^\r\n]*[\r\n])*LEDA\.GRAPH": f"it is a LEDA file; {_CONVERT}",
    rb'\s*\(tlp "': f"it is a Tulip file; {_CONVERT}",
    rb"format-version: ": f"it is an OBO ontology; {_CONVERT}",
    rb"(?i)\s*(?::begin\s+)?(?:(?:create|merge) *\(\w*[ :{]"
    rb"|create table [^\r\n(]+\s*\(|insert into \S+ *(?:values|\())": (
        "it is a script for a database; export the edges from that database as CSV"
    ),
    rb"%PDF-\d": "it is a PDF document, not a table; export the data as CSV",
    rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1": (
        "it is an old Excel workbook (.xls), or one with a password; save it as .xlsx or CSV"
    ),
    rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07": "it is a 7z or RAR archive; unpack it first",
    rb"\x04\x22\x4d\x18|\x1f\x9d": "it is compressed with lz4 or compress; unpack it first",
    rb"SQLite format 3\x00": "it is an SQLite database; export the edges as CSV",
    rb"\x93NUMPY": "it is a NumPy array; pass numpy.load's result to Graph.from_edges",
    rb"ARROW1\x00": "it is an Arrow or Feather file; pass its table to Graph.from_dataframe",
    rb"MATLAB \d\.\d MAT-file": "it is a MATLAB file; pass its matrix to Graph.from_scipy",
    rb"\x80[\x02-\x05][\x95c}\](]": (
        "it is a Python pickle; if you trust it, load it and use Graph.from_networkx or the like"
    ),
}


def _refuse(opening: bytes, kinds: dict[bytes, str]) -> None:
    for pattern, advice in kinds.items():
        if re.match(pattern, opening):
            raise GraphFormatError(advice)


def refuse_placeholders(opening: bytes, *, is_table: bool) -> None:
    """What stands in for a file that was never fetched. A table may have nodes such as <html>."""
    _refuse(opening, _POINTERS if is_table else _POINTERS | _FAILED_DOWNLOADS)


def refuse_other_formats(opening: bytes, extension: str) -> None:
    _refuse(opening, _OTHER_FORMATS)
    if extension in (".lgl", ".metis", ".tgf"):
        raise GraphFormatError(f"its name says that it is {extension[1:].upper()}; {_CONVERT}")
