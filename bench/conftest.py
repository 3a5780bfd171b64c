"""The flags of the evaluation, and the runs that they stand for."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import pytest

from bench import report
from bench.contenders import CONTENDERS
from bench.evaluation import Evaluation, Run
from bench.workloads import GENERATED, HOPS, USUAL_HOPS, short_name

_EVALUATION = pytest.StashKey[Evaluation]()


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("evaluation").addoption
    add(
        "--graph",
        action="append",
        help=f"a file, or one of {', '.join(GENERATED)}; may be repeated",
    )
    add("--hops", type=int, nargs="+", help="the bounds; by default they depend on the graph")
    add("--contenders", nargs="+", choices=CONTENDERS, default=list(CONTENDERS))
    add("--random-pairs", type=int, default=20)
    add("--hub-pairs", type=int, default=5)
    add("--cap-seconds", type=float, default=5, help="for one contender on one list of pairs")
    add("--cap-gigabytes", type=float, default=6)
    add("--report", type=Path, help="a folder for the table and the plots")
    add(
        "--quick",
        action="store_true",
        help="one tiny graph, to check that everything runs and agrees",
    )


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "run" not in metafunc.fixturenames:
        return
    option = metafunc.config.option
    graphs = ["tiny"] if option.quick else option.graph or ["sparse", "dense", "lattice"]
    runs = [
        Run(graph, contender, kind, count, hops)
        for graph in graphs
        for contender in option.contenders
        for kind, count in (("random", option.random_pairs), ("hub", option.hub_pairs))
        for hops in sorted(option.hops or HOPS.get(graph, USUAL_HOPS))
        if count > 0
    ]
    names = [f"{short_name(run.graph)}-{run.kind}-k{run.max_hops}-{run.contender}" for run in runs]
    metafunc.parametrize("run", runs, ids=names)


@pytest.fixture(scope="session")
def evaluation(pytestconfig: pytest.Config) -> Iterator[Evaluation]:
    option = pytestconfig.option
    pytestconfig.stash[_EVALUATION] = Evaluation(option.cap_seconds, option.cap_gigabytes)
    yield pytestconfig.stash[_EVALUATION]
    pytestconfig.stash[_EVALUATION].close()


def pytest_terminal_summary(
    terminalreporter: pytest.TerminalReporter, config: pytest.Config
) -> None:
    if _EVALUATION in config.stash:
        results = config.stash[_EVALUATION].results
        terminalreporter.write(f"{report.tables(results)}\n{report.targets(results)}")
        if config.option.report is not None:
            report.write(results, config.option.report)
