"""For atheris: a reader gives a graph that works, or a GraphFormatError, and nothing else.

python tests/fuzz/readers.py FORMAT CORPUS [libFuzzer's flags]
"""

import contextlib
import io
import struct
import sys
import warnings
from pathlib import Path

import atheris
from xxhash import xxh3_64_intdigest

with atheris.instrument_imports(include=["pefp"]):
    import pefp
    import pefp.io.formats.gexf
    import pefp.io.formats.gml
    import pefp.io.formats.graphml
    import pefp.io.formats.node_link
    import pefp.io.formats.pajek
    import pefp.io.formats.sif
    import pefp.io.table
    import pefp.io.values
    from pefp.model.edge_table import check_size

ROOT = Path(__file__).parents[2]
SEEDS = {
    "table": [
        (ROOT / "examples/payments.csv").read_bytes(),
        b"% sym x\n# Source\tTarget\n1\t2\t0.5\n2\t3\t1e3\n",
        b"sep=;\r\nTitle\r\nsrc;dst;n;d\r\n"
        b'"a;""b";c;1.234,5;14/03/2026 09:10\r\nc;d;;3 Jan 2026\r\n',
        "a b {'w': 1}\nb c\n".encode("utf-16"),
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
    "sif": [(ROOT / "examples/pathway.sif").read_bytes(), b"a pp b c\nd\n"],
    "pefp": [(ROOT / "tests/data/version-1.pefp").read_bytes()],
}


def resealed(store):
    """Mends the header's checksum, which would otherwise stop nearly every input."""
    length = int.from_bytes(store[12:16], "little")
    return store[:16] + struct.pack("<Q", xxh3_64_intdigest(store[24 : 24 + length])) + store[24:]


def read(data, format, label=None):
    with contextlib.suppress(pefp.GraphFormatError):
        graph = pefp.read_graph(
            io.BytesIO(resealed(data) if format == "pefp" else data), format=format, label=label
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
    # Some of the inputs also name their nodes by an attribute.
    atheris.Setup(sys.argv, lambda data: read(data, format, None if len(data) % 4 else "label"))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
