"""For atheris: a reader gives a graph that works, or a GraphFormatError, and nothing else.

python tests/fuzz/readers.py FORMAT CORPUS [libFuzzer's flags]
"""

import contextlib
import datetime
import io
import struct
import sys
import tarfile
import warnings
import zipfile
from pathlib import Path

import atheris
import openpyxl
from xxhash import xxh3_64_intdigest

with atheris.instrument_imports(include=["pefp"]):
    import pefp
    import pefp.io.formats.adjacency_list
    import pefp.io.formats.dimacs
    import pefp.io.formats.dot
    import pefp.io.formats.gexf
    import pefp.io.formats.gml
    import pefp.io.formats.graphml
    import pefp.io.formats.json_lines
    import pefp.io.formats.matrix_market
    import pefp.io.formats.node_link
    import pefp.io.formats.pajek
    import pefp.io.formats.rdf
    import pefp.io.formats.sif
    import pefp.io.formats.workbook
    import pefp.io.tables.reader
    import pefp.io.values
    from pefp.model.edge_table import check_size

ROOT = Path(__file__).parents[2]
SHEET = "xl/worksheets/sheet1.xml"


def as_zip(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def as_tar(name, content):
    member = tarfile.TarInfo(name)
    member.size = len(content)
    return member.tobuf() + content.ljust(1536, b"\0")


def parts_of_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["from", "to", "when"])
    book.active.append([1, 2.5, datetime.datetime(2026, 3, 14)])
    book.save(file := io.BytesIO())
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "theme" not in name}


WORKBOOK = parts_of_a_workbook()
SEEDS = {
    "table": [
        (ROOT / "examples/payments.csv").read_bytes(),
        b"% sym x\n# Source\tTarget\n1\t2\t0.5\n2\t3\t1e3\n",
        b"sep=;\r\nTitle\r\nsrc;dst;n;d\r\n"
        b'"a;""b";c;1.234,5;14/03/2026 09:10\r\nc;d;;3 Jan 2026\r\n',
        "a b {'w': 1}\nb c\n".encode("utf-16"),
        b"Source,Target,Type\na,b,Undirected\nb,,Directed\n3.0,3,Directed\n",
        b"#ID\tGene A\tGene B\n1\t2\tNA\n2\t3\t4\n",
        b"3 2 11\n9 2 4\n8 1 4 3 6\n7 2 6\n",
        b",a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,0\n",
        b"Q1 P31 Q5\nQ2 isA Q9\n#\n1: 2,3\n",
        b"3 3 2\n2 1\n3 1\n",
    ],
    "adjlist": [
        b"# x\n1 2 3\n2 1\n4\n",
        b'a: b, "c d"\nb:\n',
        b"a\tb c\td\n",
        b'node,targets\na,"b;c"\n',
        b"a -> ['b', 'c']\n",
    ],
    "mtx": [
        b"%MatrixMarket matrix coordinate real symmetric\n% 3 3 2\n2 1 1\n3 1 5\n",
        b"%%MatrixMarket matrix array integer general\n2 2\n0\n1\n1\n0\n",
    ],
    # The input is a sheet's XML, which is then packed into a workbook.
    "xlsx": [WORKBOOK[SHEET]],
    # The format is left to be found.
    "any": [
        as_zip({"a.csv": b"u,v\n1,2\n", "README": b"x", "nodes.txt": b"1\n"}),
        as_zip(WORKBOOK),
        as_tar("net/out.x", b"% sym dynamic\n1 2 -1\n"),
        b"// x\ndigraph g {\na -> b\n}\n",
        b"<!DOCTYPE html>\n",
        b"P*M\x18\1\0\0\0x\x28\xb5\x2f\xfd\0\xa0\x21\0\0001 2\n",
    ],
    "pajek": [
        b'*Vertices 3\n1 "a b"\n*Arcs\n1 2 0.5\n*Edgeslist\n2 3 1\n',
        b'Title\n*Network n\n*Vertices 3 1\n1 "a"b" 0.1 0.2\n2 ""\n*Matrix :1 "r"\n0 2\n'
        b"*Arcs\n2: 1 2 1 [1-3]\n*Partition p\n*Vertices 3\n1\n2\n2\n*Cluster c\n1\n",
    ],
    "graphml": [
        b'<?xml version="1.0" encoding="koi8-r"?><!DOCTYPE g [<!ENTITY e "x">]><graphml>'
        b'<key id="w" for="all" attr.name="w" attr.type="int"><default>1</default></key>'
        b'<graph edgedefault="directed"><node id="a"><data key="y"><y:NodeLabel>\xc1</y:NodeLabel>'
        b'</data><graph><node id="&e;"/></graph></node><edge source="a" target="x" directed="0">'
        b'<data key="w">2</data></edge><edge id="e" source="x" target="b"/></graph></graphml>'
    ],
    "gexf": [
        b'<gexf><graph defaultedgetype="directed"><attributes class="edge">'
        b'<attribute id="0" title="t" type="float"><default>1</default></attribute></attributes>'
        b'<nodes><node id="a" label="A" start="2026-01-02"><nodes><node id="b"/></nodes></node>'
        b'</nodes><edges><edge source="a" target="b" type="mutual" weight="2"><attvalues>'
        b'<attvalue for="0" value="3" start="1"/></attvalues><spells><spell start="1" end="2"/>'
        b"</spells></edge></edges></graph></gexf>"
    ],
    "gml": [
        b'Creator "x"\ngraph [ multigraph 1 # c\nnode [ id 1 label "a&#233;&amp;" g [ x 1 x 2 ] ]'
        b'\nnode [ id b label "\\"b" ] edge [ source 1 target b w 1e-05 directed 1 key 0 ] ]'
    ],
    "json": [
        b'{"directed":false,"multigraph":true,"graph":{},"nodes":[{"id":1},{"id":[0,"b"]}],'
        b'"links":[{"source":1,"target":[0,"b"],"w":1.5}]}',
        b'{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":0,"target":{"index":1}}]}',
        b'{"elements":[{"data":{"id":"a"}},{"group":"edges","data":{"source":"a","target":"a"}}]}',
        b'{"directed":false,"nodes":[{"id":1},{"id":2}],"adjacency":[[{"id":2}],[{"id":1}]]}',
        b'{"graphs":[{"nodes":{"a":{"metadata":{"x":1}}},"edges":[{"source":"a","target":"a"}]}]}',
        b'{"options":{"type":"mixed"},"nodes":[{"key":"a","attributes":{"label":"x"}}],'
        b'"edges":[{"from":"a","to":"a","undirected":true}]}',
    ],
    "jsonl": [b'{"from":{"id":"a"},"to":{"id":1},"w":"$1,200.50"}\n\n{"to":{"id":2},"x":[1]}\n'],
    "dimacs": [b"c x\np sp 3 2\na 1 2 7\ne 2 3 1\n", b"p tw 3 1\n1 2\n"],
    "dot": [b'digraph { edge [w=1]; "a" -> {b ""} [l=<x>]; subgraph { c:p -> a } } // x\n'],
    "rdf": [b'@prefix e: <u:> .\ne:a e:p e:b, [ e:q ( _:n "x"@en ) ] .\n'],
    "sif": [(ROOT / "examples/pathway.sif").read_bytes(), b"a pp b c\nd\n"],
    "pefp": [(ROOT / "tests/data/version-1.pefp").read_bytes()],
}


def resealed(store):
    """Mends the header's checksum, which would otherwise stop nearly every input."""
    length = int.from_bytes(store[12:16], "little")
    return store[:16] + struct.pack("<Q", xxh3_64_intdigest(store[24 : 24 + length])) + store[24:]


def read(data, format):
    labelled = {"label": "label"} if format in ("graphml", "gexf", "gml", "pajek", "json") else {}
    options = [{}, labelled, {"on_missing": "skip"}, {"directed": False}][len(data) % 4]
    if format == "pefp":
        data, options = resealed(data), {}
    elif format == "xlsx":
        data = as_zip(WORKBOOK | {SHEET: data})
    with contextlib.suppress(pefp.GraphFormatError):
        graph = pefp.read_graph(
            io.BytesIO(data), format=None if format == "any" else format, **options
        )
        edges = list(graph.edges())
        assert len(edges) == graph.num_edges
        assert all(len(column) == len(edges) for column in graph.edge_data.values())
        for u, v in edges[:3]:
            assert u in graph
            assert len(graph.paths(u, v, 3)) == graph.count_paths(u, v, 3)


def main():
    format, corpus = sys.argv.pop(1), Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    for i, seed in enumerate(SEEDS[format]):
        (corpus / f"seed-{i}").write_bytes(seed)
    warnings.simplefilter("ignore")
    # A file may claim any number of nodes that fits in memory, and that only makes it slow.
    pefp.io.formats.common.check_size = lambda count: check_size(count * 10**5)
    atheris.Setup(sys.argv, lambda data: read(data, format))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
