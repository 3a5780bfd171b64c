"""What can be shown of the cooperative kernels without a GPU."""

import shutil
import subprocess
import sys

import pytest

import pefp
from bench import occupancy
from pefp.backend.opencl import GPU_GROUP_SIZE, fitted_layout
from tests.support import ROOT, need


@pytest.mark.parametrize(("kernel", "share"), occupancy.KERNELS.items())
@pytest.mark.parametrize("gpu", occupancy.GPUS, ids=lambda gpu: gpu.architecture)
def test_it_compiles_for_a_gpu_and_keeps_its_share_of_threads_in_flight(gpu, kernel, share):
    need("clang, libclc and ptxas", not occupancy.missing_tools())
    assert occupancy.compile_for(gpu, kernel).spilled_bytes == 0
    assert min(occupancy.occupancy(gpu, kernel, max_hops) for max_hops in range(1, 29)) >= share


def test_a_group_s_batch_has_room_for_the_children_of_two_lines():
    for max_hops in range(1, 100):
        layout = fitted_layout(pefp.OpenCLBackend(), max_hops, GPU_GROUP_SIZE, 12 << 10)
        assert 16 <= 2 * layout.lanes <= layout.processing_paths


UNDER_OCLGRIND = """
import itertools, sys
import networkx as nx
import pefp
from pefp.backend import device_runner, opencl, trial

trial.failure_of = lambda *_: None  # What Oclgrind finds in a child would not be seen.
device_runner.check_a_known_answer = lambda _: None  # The first cases below cover the same.
device_runner._LEAST_BATCH = 2
group, opencl.get_include = int(sys.argv[1]), lambda: sys.argv[2]
wide = [(0, 2), (0, 39), (3, 4), *(e for v in range(3, 40) for e in ((2, v), (v, 1), (v, 2)))]
long = [*itertools.pairwise([0, *range(2, 14), 1]), (3, 5), (9, 4), (11, 13)]
tiny = dict(buffer_paths=3, processing_paths=2, output_paths=2, spill_paths=1)
for edges, k, sizes in (
    (list(itertools.permutations(range(7), 2)), 5, dict(buffer_paths=20, processing_paths=16)),
    (list(itertools.permutations(range(5), 2)), 4, tiny),
    (wide, 4, dict(processing_paths=80)),
    (long, 13, {}),
):
    backend = pefp.OpenCLBackend(device="Oclgrind", group_size=group, work_items=2 * group, **sizes)
    graph = pefp.Graph.from_edges(edges)
    expected = sorted(nx.all_simple_paths(nx.DiGraph(edges), 0, 1, k))
    assert sorted(graph.paths(0, 1, k, backend=backend)) == expected
    assert graph.count_paths(0, 1, k, backend=backend) == len(expected)
"""
BATCHES_UNDER_OCLGRIND = """
oracle = nx.gnm_random_graph(9, 24, seed=3, directed=True)
oracle.add_edges_from(e for v in range(9, 150) for e in ((9, v), (v, 0)))
graph = pefp.Graph.from_networkx(oracle).filter(exclude_nodes=[8])
oracle.remove_node(8)
pairs, places = [(0, 1), (9, 0), (2, 3), (1, 9)], set()
for k, sizes in ((5, {}), (3, dict(scratch_bytes=1500, output_paths=2, processing_paths=4))):
    backend = pefp.OpenCLBackend(device="Oclgrind", group_size=group, work_items=2 * group, **sizes)
    expected = [sorted(nx.all_simple_paths(oracle, *pair, k)) for pair in pairs]
    found = list(graph.paths_many(pairs, k, backend=backend))
    assert list(map(sorted, found)) == expected
    places |= {(k, paths.stats.prepared_on_device) for paths in found}
assert places == {(5, 1), (3, 1), (3, 0)}
cycles = graph.filter(nodes=range(5)).count_cycles(3, backend=backend)
assert cycles == len(list(nx.simple_cycles(oracle.subgraph(range(5)), 3))) > 0
"""


def oclgrind(group_size, include, more=""):
    """Runs real work-groups, and reports races, divergent barriers and accesses out of bounds."""
    need("Oclgrind", shutil.which("oclgrind"))
    checks = ["--data-races", "--uniform-writes", "--max-errors", "5"]
    script = f"{UNDER_OCLGRIND}{more}print('agrees')"
    command = ["oclgrind", *checks, sys.executable, "-c", script, str(group_size), include]
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT / "examples")


@pytest.mark.parametrize("group_size", [1, 32, 128])
def test_oclgrind_finds_nothing(group_size):
    result = oclgrind(
        group_size, pefp.get_include(), BATCHES_UNDER_OCLGRIND if group_size == 128 else ""
    )
    assert (result.stderr, result.stdout) == ("", "agrees\n")


def test_oclgrind_finds_a_missing_barrier(tmp_path):
    source = shutil.copytree(pefp.get_include(), tmp_path / "include") / "pefp/core/group.cl"
    barrier = "PEFP_SYNC();\n  return claimed;"
    assert barrier in source.read_text()
    source.write_text(source.read_text().replace(barrier, "return claimed;"))
    assert "data race" in oclgrind(32, tmp_path / "include").stderr
