import networkx as nx
import numpy as np
import pytest

import pefp
from tests.support import cases, complete

SWITCHES = [
    "pre_bfs",
    "batch_dfs",
    "caching",
    "data_separation",
    "edge_cut",
    "numbering",
    "early_stop",
    "finish_in_step",
    "runs",
]
PAPER = {"lanes": 1, "read_ahead": False} | dict.fromkeys(SWITCHES[4:], False)


def modelled(**settings):
    graph = pefp.Graph.from_networkx(nx.gnm_random_graph(300, 3000, seed=1, directed=True))
    backend = pefp.SimBackend(buffer_paths=256, processing_paths=64, **settings)
    return graph.paths(0, 1, 6, backend=backend).stats


@pytest.mark.parametrize("switch", SWITCHES)
def test_an_ablation_keeps_the_paths_and_costs_cycles(switch):
    backend = pefp.SimBackend(buffer_paths=3, processing_paths=4, **{switch: False})
    for case in cases(200, 8):
        assert sorted(case.graph().paths(*case.question, backend=backend)) == case.expected()
    assert modelled(**{switch: False}).modelled_cycles > modelled().modelled_cycles


@pytest.mark.parametrize("switch", SWITCHES[:4])
def test_the_paper_s_configuration_and_its_ablations_keep_the_paths(switch):
    backend = pefp.SimBackend(buffer_paths=5, processing_paths=4, **PAPER, **{switch: False})
    for case in cases(100, 8):
        found = case.graph().paths(*case.question, min_hops=2, backend=backend)
        assert sorted(found) == case.expected(2)


def test_the_paper_s_configuration_expands_every_successor_and_returns_rows():
    graph = complete(7)
    found = graph.paths(0, 1, 3, backend=pefp.SimBackend(**PAPER))
    # The source has 6 successors. Each of the 5 + 5 * 4 longer prefixes has 5: none is the source.
    assert found.stats.expansions == 6 + (5 + 5 * 4) * 5
    assert found.stats.returned_bytes >= 32 * len(found)
    assert graph.paths(0, 1, 3, backend="sim").stats.expansions == 6 + 5 * 5


def test_the_paper_s_subgraph_keeps_every_edge_between_its_nodes():
    # No path of two hops uses 2 -> 3, and none reaches 4.
    graph = pefp.Graph.from_edges([(0, 2), (0, 3), (2, 1), (3, 1), (2, 3), (2, 4)])
    expansions = [
        graph.paths(0, 1, 2, backend=pefp.SimBackend(**PAPER | settings)).stats.expansions
        for settings in ({"edge_cut": True}, {}, {"pre_bfs": False})
    ]
    assert expansions == [4, 5, 6]


@pytest.mark.parametrize("switch", ["pre_bfs", "edge_cut"])
def test_what_a_view_hides_is_not_put_back(switch):
    graph, backend = complete(6), pefp.SimBackend(**{switch: False})
    shown = np.arange(graph.num_edges) % 3 > 0
    for view in (graph.filter(edges=shown, direction="in"), graph.filter(exclude_nodes=[3])):
        assert sorted(view.paths(0, 1, 4, backend=backend)) == sorted(view.paths(0, 1, 4)) != []


def test_without_numbering_each_successor_s_barrier_is_looked_up():
    ours, looked_up = (
        modelled(**PAPER | {"caching": False, "numbering": numbering})
        for numbering in (True, False)
    )
    assert looked_up.dram_bytes - ours.dram_bytes == 64 * ours.expansions


def test_without_numbering_the_caches_hold_the_start_of_the_graph():
    ours, unnumbered = (
        complete(20).paths(2, 19, 1, backend=backend).stats.dram_bytes
        for backend in (
            pefp.SimBackend(**PAPER | {"pre_bfs": False, "numbering": numbering}, cached_nodes=8)
            for numbering in (True, False)
        )
    )
    assert unnumbered - ours == 64 * 12  # The barriers of the source's successors 8 to 19.


def test_reading_ahead_gains_on_short_lists_and_loses_on_long_lists_in_one_lane():
    assert modelled().modelled_cycles < modelled(read_ahead=False).modelled_cycles
    assert (
        modelled(**PAPER | {"read_ahead": True}).modelled_cycles > modelled(**PAPER).modelled_cycles
    )


def test_the_cycles_of_one_edge_worked_out_from_the_table():
    backend = pefp.SimBackend(dram_cycles=8, axi_cycles=60, burst_words=4)
    stats = pefp.Graph.from_edges([(0, 1)]).paths(0, 1, 1, backend=backend).stats
    wait, beat = 60 + 8, 16 // 4
    start = 9 * wait + 2 * (wait + beat + 2)  # Lone accesses, and a beat for each cache.
    take = 1 + (1 + 2) + 3 + 1  # One trip, the depths of OFFER and TAKE, and DISCARD skipped.
    sift = 1 + (2 + 4) + 5 + 4
    deliver = wait + beat + (2 + 3)
    skipped = 7  # REFILL, two of SCAN and of FETCH, FLUSH and PUSH.
    assert stats.modelled_cycles == start + take + sift + deliver + skipped
    assert stats.modelled_kernel_seconds == pytest.approx(stats.modelled_cycles / 300e6)
    assert (stats.dram_bytes, stats.batches) == (64 * (9 + 2 + 1), 1)


def test_only_the_job_the_states_and_the_results_cross_the_link():
    backend = pefp.SimBackend(pcie_latency_seconds=1, pcie_bytes_per_second=64)
    stats = pefp.Graph.from_edges([(0, 1)]).paths(0, 1, 1, backend=backend).stats
    job, states, results = 6, 2, 1  # In beats: a header, reach, lists, edges, and a seed of two.
    assert stats.sent_bytes == 64 * (job + states)
    assert stats.returned_bytes == 64 * (states + results)
    assert stats.modelled_transfer_seconds == 4 + job + 2 * states + results


def test_fifo_spills_more_than_batch_dfs():
    dfs, fifo = modelled(), modelled(batch_dfs=False)
    assert fifo.spills > dfs.spills
    assert fifo.dram_bytes > dfs.dram_bytes
    assert dfs.peak_buffer_paths + dfs.peak_spilled_paths <= 256 + 6 * 64


def test_fifo_finds_the_shortest_paths_first_and_spills_each_at_most_once():
    backend = pefp.SimBackend(batch_dfs=False, buffer_paths=8, processing_paths=4, **PAPER)
    found = complete(8).paths(0, 1, 6, backend=backend)
    lengths = [len(path) for path in found]
    assert lengths == sorted(lengths)
    # Here each intermediate path makes one result, and all but the first few outgrow the buffer.
    assert len(found) - 20 < found.stats.spilled_paths < len(found)
    assert found.stats.peak_spilled_paths >= lengths.count(7) - 8


def test_each_setting_moves_the_model():
    base = modelled()
    assert modelled(clock_hz=150e6).modelled_kernel_seconds == pytest.approx(
        2 * base.modelled_kernel_seconds
    )
    assert (
        modelled(pcie_bytes_per_second=1e6).modelled_transfer_seconds
        > base.modelled_transfer_seconds
    )
    assert modelled(cached_edges=10).modelled_cycles > base.modelled_cycles
    assert modelled(lanes=2).modelled_cycles > base.modelled_cycles
    assert modelled(axi_cycles=0).modelled_cycles < base.modelled_cycles
    with pytest.raises(ValueError, match="lanes must be 1, 2, 4, 8 or 16"):
        pefp.SimBackend(lanes=3)
    with pytest.raises(ValueError, match="clock_hz"):
        pefp.SimBackend(clock_hz=0)
