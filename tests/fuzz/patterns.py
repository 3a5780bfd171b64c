"""For atheris: any text is a pattern that a query can use, or a clear error.

python tests/fuzz/patterns.py CORPUS [libFuzzer's flags]
"""

import sys
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["pefp"]):
    import pefp

SEEDS = ["a/(b|^c)+", '."Gr>G"{1,3}', "^(a/b)*/.?", "(a|b)*/a/.{3}", r"'it\'s'{2,}"]
KINDS = ["a", "b", "c", "Gr>G", "a"]
GRAPH = pefp.Graph.from_edges([(0, 1), (1, 2), (3, 2), (3, 0), (2, 0)], edge_data={"kind": KINDS})
EVERY_PATH = set(map(tuple, GRAPH.filter(direction="both").edge_paths(pefp.ANY, pefp.ANY, 3)))


def constrain(data):
    try:
        view = GRAPH.constrain(edge_type="kind", pattern=data.decode(errors="surrogateescape"))
    except pefp.PefpError as error:
        assert str(error).replace("\n", "").encode() and "\x1b" not in str(error)
        return
    paths = view.paths(pefp.ANY, pefp.ANY, 3)
    assert set(map(tuple, paths.edges)) <= EVERY_PATH
    assert view.count_paths(pefp.ANY, pefp.ANY, 3) == len(paths)


def main():
    warnings.simplefilter("ignore")
    for i, seed in enumerate(SEEDS):
        Path(sys.argv[1], f"seed-{i}").write_text(seed)
    atheris.Setup(sys.argv, constrain)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
