"""The table of the bare question, on small graphs, with a stand-in for PathEnum."""

import gzip
import sys

import numpy as np
import pytest

from bench.targets import bare
from bench.targets.bare import Case, Row
from bench.targets.bed import EPINIONS, Bed
from bench.targets.figures import against, faster, page

CASES = [Case("tiny", "random", 4, 5), Case("tiny", "hub", 3, 3)]

# Reads and writes PathEnum's files, and counts backwards, so that it needs both directions' lists.
STAND_IN = """#!{python}
import array, itertools, sys

graph, queries, results, method, k, _ = sys.argv[1:]
words = lambda file: array.array("I", open(file, "rb").read()).tolist()

def lists(side):
    size, nodes, edges, *degrees = words(f"{{graph}}/b_{{side}}_degree.bin")
    ends = words(f"{{graph}}/b_{{side}}_adj.bin")
    assert (size, nodes, edges) == (4, len(degrees), len(ends))
    return [ends[a:b] for a, b in itertools.pairwise([0, *itertools.accumulate(degrees)])]

def count(source, path):
    before = [v for v in into[path[-1]] if v != source and v not in path and len(path) < int(k)]
    return out[source].count(path[-1]) + sum(count(source, [*path, v]) for v in before)

out, into = lists("out"), lists("in")
size, n, *ends = words(queries)
counts = [count(s, [t]) + {error} for s, t in zip(ends[::2], ends[1::2])]
times = [3_000_000 if method == "PATH_ENUM" else 2_000_000] * n
for name, values in (("result_count", counts), ("query_time", times)):
    with open(f"{{results}}/{{method}}-{{k}}-{{n}}-{{name}}.bin", "wb") as file:
        file.write(bytes(array.array("I", [8, n])) + bytes(array.array("Q", values)))
"""


def stand_in(folder, error=0):
    program = folder / "pathenum"
    program.write_text(STAND_IN.format(python=sys.executable, error=error))
    program.chmod(0o755)
    return str(program)


def test_the_table_needs_no_peer(tmp_path):
    rows = list(bare.measure(Bed(tmp_path), [*CASES, Case("tiny", "hot2hot", 4, 5)]))
    table = bare.table("Title", rows)
    assert [row[0] for row in table.rows] == ["tiny, 5 random", "tiny, 3 hub"]
    assert table.header[3:] == ["listing", "limit", "counting"]
    assert list(bare.figures("title", rows)) == []


def test_the_better_method_of_pathenum_counts_and_the_release_is_beside_it(tmp_path):
    bed = Bed(tmp_path, pathenum=stand_in(tmp_path), released=sys.executable)
    rows = list(bare.measure(bed, CASES))
    assert [row.seconds["PathEnum"] for row in rows] == pytest.approx([0.002, 0.002])
    assert bare.table("Title", rows).header[-2:] == ["released listing", "released counting"]


def test_no_time_counts_where_the_answers_differ(tmp_path):
    with pytest.raises(AssertionError, match="the answers differ"):
        list(bare.measure(Bed(tmp_path, pathenum=stand_in(tmp_path, error=1)), CASES))


def test_published_pairs_name_the_ids_of_the_file(tmp_path):
    (tmp_path / EPINIONS).write_bytes(gzip.compress(b"0 2\n2 3\n0 3\n3 7\n"))
    np.array([8, 2, 0, 3, 7, 2], np.uint32).tofile(tmp_path / "hot2hot_pairs.bin")
    bed = Bed(tmp_path, pathenum_pairs=tmp_path)
    assert bed.published_pairs("hot2hot") == [(0, 2), (3, 1)]
    (row,) = bare.measure(bed, [Case(EPINIONS, "hot2hot", 3, 2)])
    assert row.paths == 1  # Two paths, and none.


def test_the_figures_are_the_geometric_mean_and_the_least():
    columns = "PathEnum", "listing", "counting", "released listing"
    rows = [
        Row("a", 5, 1, dict(zip(columns, (64, 2, 1, 1), strict=True))),
        Row("b", 6, 1, dict(zip(columns, (16, 8, 1, 16), strict=True))),
    ]
    figures = list(bare.figures("title", rows))
    assert [figure.value for figure in figures] == pytest.approx([8, 2, 0.5, 32, 16])
    assert [figure.bound for figure in figures] == [15, 6, 1, 20, 10]
    assert figures[1].what.endswith("(b, k=6)")
    assert figures[2].what.endswith("(a, k=5)")


def test_the_page_shows_public_peers_and_no_targets():
    columns = "PathEnum", "listing", "limit", "counting", "released listing"
    rows = [Row("a", 5, 1, dict(zip(columns, (0.064, 0.002, 0.001, 0.001, 0.004), strict=True)))]
    results = [bare.public_table(rows), bare.table("Ours", rows), faster("ours", 1, 2, 3)]
    lines = page([*results, against("a peer", "a task", 0.001, 0.002, 3)]).splitlines()
    assert [line for line in lines if line.startswith("| ") and "---" not in line] == [
        "| graph, pairs | k | paths for each | PathEnum | listing | limit | counting |",
        "| a | 5 | 1 | 64 | 2 (32x) | 1 (64x) | 1 (64x) |",
        "| geometric mean |  |  |  | (32x) | (64x) | (64x) |",
        "| task | peer | pefp, ms | peer, ms | speed-up |",
        "| a task | a peer | 1 | 2 | 2x |",
    ]
