"""The reference cases and real graphs in ../shared, where that folder is present."""

import builtins
import csv
import json
import re
import warnings

import numpy as np
import pytest

import pefp
from bench.hetionet import METAPATH, dwpc_weights, named
from pefp.cli import main
from tests.query.test_cycles import canonical
from tests.support import METHODS, SHARED, sorted_rows

pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference cases are not here")


def reference_counts():
    with open(SHARED / "cases" / "counts.tsv") as file:
        for name, *numbers in list(csv.reader(file, delimiter="\t"))[1:]:
            yield name, tuple(map(int, numbers[:3])), int(numbers[3])


def check_case(case, **options):
    graph = pefp.Graph.from_edges(
        case["edges"], directed=case.get("directed", True), edge_data=case.get("edge_data")
    )
    call = getattr(graph.filter(**case.get("filter", {})), case["call"])
    if "raises" in case:
        with pytest.raises(
            getattr(pefp, case["raises"], None) or getattr(builtins, case["raises"])
        ):
            call(**case["args"], **options)
        return
    arrange = canonical if case["call"] == "cycles" else sorted
    assert arrange(call(**case["args"], **options)) == arrange(case["expect"]), case["name"]


@pytest.mark.parametrize(
    "options",
    [*({"method": method} for method in METHODS), {"backend": "sim"}, {"backend": "opencl"}],
    ids=str,
)
def test_small_cases(options):
    for case in json.loads((SHARED / "cases" / "paths.json").read_text()):
        if case["group"] == "core" or options == {"method": "auto"}:
            check_case(case, **options)


def test_small_cases_under_rules():
    for case in json.loads((SHARED / "cases" / "rules.json").read_text()):
        graph = pefp.Graph.from_edges(
            case["edges"],
            nodes=range(case["nodes"]),
            edge_data=case["edge_data"],
            node_data=case["node_data"],
        )
        found = getattr(graph.constrain(**case["rules"]), case["call"])(*case["args"]).edges
        found = map(sorted, found) if case["call"] == "cycles" else found
        assert sorted(found) == sorted(case["expect"]), case


def test_reach(real_graph):
    view = real_graph("CollegeMsg.txt.gz").constrain(time="time")
    paths = view.paths(9, pefp.ANY, None, order="earliest", per_pair=1)
    assert (len(set(paths.targets)), len(paths), paths.weights.sum()) == (
        1775,
        1775,
        1_926_557_290_145,
    )
    assert (np.diff(paths.hop_values("time")) > 0).all()
    assert all(len(set(path)) == len(path) for path in paths)


@pytest.mark.parametrize("pair", [(673, 9), (853, 1716), (792, 704), (1329, 63)])
def test_ties_in_time_do_not_stall_a_ranking(real_graph, pair):
    view = real_graph("CollegeMsg.txt.gz").constrain(time="time")
    few, more = (view.paths(*pair, None, order="earliest", limit=n, timeout=60) for n in (8, 30))
    assert (len(more), more.weights[:8].tolist()) == (30, few.weights.tolist())


def test_layovers(real_graph):
    view = real_graph("flights-2008-04-07.csv.gz").constrain(
        time="departure", arrival="arrival", gap=(45, 180), window=1440
    )
    expected = [0, 16, 448, 14_724, 405_057]
    assert view.count_paths("BOS", "SFO", 4, by_length=True) == expected
    rows = view.paths("BOS", "SFO", 4).edges.to_numpy()
    assert np.bincount((np.unique(rows, axis=0) >= 0).sum(axis=1)).tolist() == expected
    assert len(rows) == view.path_frequencies("BOS", "SFO", 4).total == sum(expected)


@pytest.mark.parametrize(
    ("max_hops", "window", "ratio", "expected"),
    [
        (6, 30, None, [14, 306, 319, 87, 23, 17]),
        (6, 30, (0.9, 1.1), [14, 9, 0, 1, 0, 0]),
        (10, 150, (0.9, 1.1), [14, 18, 6, 3, 2, 0, 0, 0, 0, 0]),
    ],
)
def test_rings(real_graph, max_hops, window, ratio, expected):
    view = real_graph("amlsim-transactions.csv.gz").constrain(
        time="time", window=window, amount=ratio and "value", ratio=ratio
    )
    assert view.count_cycles(max_hops, by_length=True)[1:] == expected
    assert (
        np.bincount(list(map(len, view.cycles(max_hops))), minlength=max_hops + 1)[1:].tolist()
        == expected
    )


@pytest.mark.parametrize(
    ("name", "time", "hours", "from_two_hops", "total"),
    [
        ("CollegeMsg.txt.gz", "time", 1, [54_802, 1_653, 3_748, 602, 254], 61_473),
        ("CollegeMsg.txt.gz", "time", 10, [78_565, 5_226, 17_429, 27_116, 43_889], 2_886_894),
        ("CollegeMsg.txt.gz", "time", 24, [95_074, 9_850, 64_101, 106_822, 449_791], 204_680_686),
        ("soc-sign-bitcoinotc.csv.gz", 3, 14 * 24, [12_420, 1_234, 1_845, 2_636, 4_076], 337_598),
    ],
)
def test_cycles_in_time(real_graph, name, time, hours, from_two_hops, total):
    graph = real_graph(name)
    times = graph.edge_data[time].astype(int)
    view = graph.constrain(time=times, window=3600 * hours)
    counts = view.count_cycles(None, by_length=True)
    assert (counts[2:7], sum(counts)) == (from_two_hops, total)
    assert view.cycle_features(None).sum(axis=0).tolist() == counts
    usage = view.cycle_frequencies(None)
    assert (usage.total, usage.by_edge_id.sum()) == (total, np.dot(counts, range(len(counts))))
    assert len(view.cycles(6)) == sum(from_two_hops)

    order = np.argsort(times, kind="stable")
    events = [*np.array(list(graph.edges()))[order].T, times[order]]
    monitor = pefp.CycleMonitor(6, window=3600 * hours, rising=True, parallel="each", timeout=60)
    assert (monitor.add_many(*events) == view.cycle_features(6)[order]).all()


def test_signs(real_graph):
    graph = real_graph("drug2ways-shuffled.tsv.gz")
    question = named(graph, "drugbank:"), named(graph, "UMLS:"), 4
    counts = graph.count_matrix(*question)
    assert (counts.sum(), np.count_nonzero(counts)) == (2_838_855, 854_169)
    assert graph.sum_matrix(*question, edge_weight="relation").sum() == -560_227
    assert graph.sum_paths(*question, edge_weight="relation") == -560_227


def test_dwpc(real_graph):
    graph = real_graph("hetionet-binds-associates.tsv.gz")
    view = graph.constrain(edge_type="metaedge", pattern=METAPATH)
    compounds, diseases = named(graph, "Compound::"), named(graph, "Disease::")
    row, column = compounds.index("Compound::DB01156"), diseases.index("Disease::DOID:0050742")
    counts = view.count_matrix(compounds, diseases, 4)[row]
    sums = view.sum_matrix(compounds, diseases, 4, edge_weight=dwpc_weights(graph))[row]
    assert (counts.sum(), counts[column]) == (112_405, 553)
    assert (sums.sum(), sums[column]) == pytest.approx((0.9579206336, 0.04129139062), rel=1e-9)


@pytest.mark.parametrize("max_hops", [4, 5])
def test_cycles_at_a_node(real_graph, max_hops):
    graph = real_graph("email-Eu-core.txt.gz")
    found = graph.cycle_frequencies(max_hops, by_length=True)
    in_all = [8_865, 115_900, 4_056_151, 171_655_187][: max_hops - 1]
    at_160 = [199, 6_010, 381_507, 21_701_080][: max_hops - 1]
    assert found.by_node_index[list(graph.nodes).index(160), 2:].tolist() == at_160
    for array in (found.by_node_index, found.by_edge_id):  # A cycle counts once for each hop.
        assert array.sum(axis=0)[2:].tolist() == [n * hops for hops, n in enumerate(in_all, 2)]


def test_paths_from_anywhere(real_graph):
    features = real_graph("soc-Epinions1.txt.gz").path_features(3)
    assert features.sum(axis=0).tolist() == [0, 508_837, 39_717_906, 3_676_100_621]


def test_metapaths(real_graph):
    graph = real_graph("hetionet-5k.sif.gz")
    types = graph.edge_data["interaction"]
    pairs = [edge for edge, kind in zip(graph.edges(), types, strict=True) if kind == "CtD"]
    both = graph.filter(direction="both")
    counts, names = both.count_metapaths(pairs, 4, edge_type="interaction", min_hops=2)
    assert (counts.shape, counts.nnz) == ((755, 1_952), 207_467)
    totals, hops = counts.sum(axis=0), np.array([name.count("/") + 1 for name in names])
    assert [totals[hops == each].sum() for each in (2, 3, 4)] == [2_711, 130_965, 3_493_814]
    assert totals[names.index("CtD/DpS/^DpS/DrD")] == 92_054


def test_counts_on_real_graphs(real_graph):
    for name, question, expected in reference_counts():
        graph = real_graph(name)
        assert graph.count_paths(*question) == expected
        assert sum(map(len, graph.iter_batches(*question))) == expected
        assert graph.path_frequencies(*question).total == expected


@pytest.mark.parametrize(
    "options", [*METHODS[1:], "sim", "opencl", "card", "tiny opencl", "tiny card"]
)
def test_every_method_and_device_gives_the_same_paths_on_real_graphs(real_graph, card, options):
    tiny = {"buffer_paths": 3, "processing_paths": 7, "output_paths": 500, "spill_paths": 1}
    devices = {
        "sim": "sim",
        "opencl": "opencl",
        "card": card(),
        "tiny card": card(**tiny),
        "tiny opencl": pefp.OpenCLBackend(**tiny),
    }
    most = 5000 if options.startswith(("tdfs", "tiny")) else 100_000
    options = {"backend": devices[options]} if options in devices else {"method": options}
    for name, question, expected in reference_counts():
        if expected <= most:
            graph = real_graph(name)
            found = graph.paths(*question, **options)
            assert len(found) == expected
            assert (sorted_rows(found) == sorted_rows(graph.paths(*question))).all()


@pytest.mark.parametrize(
    ("name", "options", "nodes", "edges"),
    [
        ("email-Eu-core.txt.gz", {}, 1005, 25571),
        ("soc-Slashdot0902.txt.gz", {}, 82168, 948464),
        ("soc-sign-bitcoinotc.csv.gz", {}, 5881, 35592),
        ("hetionet-5k.sif.gz", {}, 26574, 99676),
        ("openflights-routes.dat.gz", {"source": 2, "target": 4}, 3425, 67663),
    ],
)
def test_real_files_are_read_whole(real_graph, name, options, nodes, edges):
    graph = real_graph(name, **options)
    assert (graph.num_nodes, graph.num_edges) == (nodes, edges)


def file_cases():
    index = SHARED / "cases" / "files" / "index.json"
    return json.loads(index.read_text()) if SHARED.is_dir() else []


@pytest.mark.parametrize("case", file_cases(), ids=lambda case: case["file"])
def test_files_as_people_publish_them(case):
    def read():
        return pefp.read_graph(SHARED / "cases" / "files" / case["file"], **case.get("options", {}))

    if "warning" in case:
        with pytest.warns(UserWarning, match=case["warning"]):
            read()
        return
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "skipped")
            graph = read()
    except pefp.GraphFormatError as error:
        assert re.search(case.get("message", "(?!)"), str(error).partition(case["file"])[2])
        return
    arrange = list if case["directed"] else sorted
    found = (arrange(map(str, edge)) for edge in graph.edges())
    assert sorted(found) == sorted(map(arrange, case["edges"]))
    assert graph.directed == case["directed"]
    if "columns" in case:
        assert list(graph.edge_data) == case["columns"]


def test_the_routes_file_asks_for_its_columns():
    with pytest.raises(pefp.GraphFormatError, match="--source"):
        pefp.read_graph(SHARED / "graphs" / "openflights-routes.dat.gz")


def input_cases():
    index = SHARED / "cases" / "inputs" / "index.json"
    return json.loads(index.read_text()) if index.exists() else []


@pytest.mark.parametrize("case", input_cases(), ids=lambda case: case["command"][1])
def test_exports(case, capfd, monkeypatch):
    monkeypatch.chdir(SHARED / "cases" / "inputs")
    status, (output, errors) = main(case["command"]), capfd.readouterr()
    if status == 0:
        assert sorted(output.splitlines()) == case["output"]
    else:
        assert re.search(case["message"], errors)
