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
    "pajek": [b'*Vertices 3\n1 "a b"\n*Arcs\n1 2 0.5\n*Edgeslist\n2 3 1\n'],
    "sif": [(ROOT / "examples/pathway.sif").read_bytes(), b"a pp b c\nd\n"],
    "pefp": [(ROOT / "tests/data/version-1.pefp").read_bytes()],
}


def resealed(store):
    """Mends the header's checksum, which would otherwise stop nearly every input."""
    length = int.from_bytes(store[12:16], "little")
    return store[:16] + struct.pack("<Q", xxh3_64_intdigest(store[24 : 24 + length])) + store[24:]


def read(data, format):
    with contextlib.suppress(pefp.GraphFormatError):
        graph = pefp.read_graph(
            io.BytesIO(resealed(data) if format == "pefp" else data), format=format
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
