"""Sparse matrices over all pairs of a generated register or ledger, against DuckDB."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

import pefp
from bench.targets.bed import Bed
from bench.targets.figures import Figure, against, timed
from bench.targets.follow import DAY, YEAR
from bench.workloads import skewed_edges

PEOPLE, COMPANIES = 300_000, 200_000
# Many holdings are exactly a quarter. They count on both sides, however their sums round.
QUARTER = 0.25 - 1e-9

# It recurses among the companies alone, which is faster than from each person.
HOLDINGS = f"""
with recursive chains as (
    select source as head, target, share, [source, target] as seen
    from edges where source >= {PEOPLE}
    union all
    select head, e.target, c.share * e.share, list_append(seen, e.target)
    from chains c join edges e on e.source = c.target
    where e.source >= {PEOPLE} and not list_contains(seen, e.target)
), stakes as (
    select source, target, share from edges where source < {PEOPLE}
    union all
    select source, c.target, e.share * c.share
    from edges e join chains c on c.head = e.target where source < {PEOPLE}
)
select source, target - {PEOPLE}, sum(share) as held
from stakes group by source, target having held >= {QUARTER}
"""

WINDOW = 2 * DAY
_INTERMEDIARIES = f"""
select a.source, b.target, count(distinct a.target) as intermediaries
from {{}} b.source = a.target and b.time > a.time and b.time <= a.time + {WINDOW}
where a.source <> a.target and b.source <> b.target and a.source <> b.target
group by a.source, b.target having intermediaries >= 3
"""
SELF_JOIN = _INTERMEDIARIES.format("edges a join edges b on")
# A key for the time spares the join most of the pairs of payments at a hub.
SLOTTED_JOIN = _INTERMEDIARIES.format(
    f"(select *, time // {WINDOW} + unnest([0, 1]) as slot from edges) a "
    f"join edges b on b.time // {WINDOW} = a.slot and"
)


def register() -> pefp.Graph:
    """Who holds what share of whom. People are numbered first, and a label is its index."""
    rng = np.random.default_rng(0)
    held = np.arange(COMPANIES).repeat(1 + rng.poisson(1.5, COMPANIES))
    people = skewed_edges(PEOPLE, len(held), 0.3)[:, 0]
    # A company's parent is older than it, and the oldest head large groups.
    parents = PEOPLE + (held * rng.random(len(held)) ** 3).astype(int)
    is_corporate = (rng.random(len(held)) < 0.2) & (held > 0)
    stakes = np.column_stack([np.where(is_corporate, parents, people), PEOPLE + held])
    crossed = stakes[is_corporate & (rng.random(len(held)) < 0.005), ::-1]
    stakes = rng.permutation(np.unique(np.vstack([stakes, crossed]), axis=0))
    parts = rng.integers(1, 5, len(stakes))
    # In whole hundredths of a percent, rounded down.
    shares = 10_000 * parts // np.bincount(stakes[:, 1], parts)[stakes[:, 1]] / 10_000
    nodes = range(PEOPLE + COMPANIES)
    return pefp.Graph.from_edges(stakes, nodes=nodes, edge_data={"share": shares})


def ledger(edges: int = 1_000_000, schemes: int = 1000) -> pefp.Graph:
    """A year's payments. In a scheme, one account pays 3 to 8, which all pay one more.

    A second hop takes up to three days, so some schemes fall short. A label is its index.
    """
    rng, accounts = np.random.default_rng(1), edges // 10
    scheme = np.arange(schemes).repeat(rng.integers(3, 9, schemes))
    first, last = rng.integers(accounts, size=(2, schemes))[:, scheme]
    middle = rng.integers(accounts, size=len(scheme))
    sent = rng.integers(YEAR - 4 * DAY, size=schemes)[scheme] + rng.integers(DAY, size=len(scheme))
    ends, times = skewed_edges(accounts, edges, 2 / 3), rng.integers(YEAR, size=edges)
    planted = slice(2 * len(scheme))
    ends[planted] = np.column_stack([np.append(first, middle), np.append(middle, last)])
    times[planted] = np.append(sent, sent + rng.integers(1, 3 * DAY, len(scheme)))
    order = np.argsort(times, kind="stable")
    return pefp.Graph.from_edges(
        ends[order], nodes=range(accounts), edge_data={"time": times[order]}
    )


def in_duckdb(graph: pefp.Graph) -> Any:
    import duckdb

    database = duckdb.connect(config={"threads": 1})
    database.from_arrow(graph.to_arrow()).create("edges")
    return database


def assert_same_cells(ours: sparse.csr_array, theirs: dict[str, np.ndarray]) -> None:
    rows, columns, values = theirs.values()
    assert ours.nnz == len(values) > 0
    np.testing.assert_allclose(ours[rows, columns], values, rtol=1e-9)


def holdings(_: Bed) -> Iterator[Figure]:
    graph = register()
    database = in_duckdb(graph)
    people, companies = np.split(np.arange(len(graph)), [PEOPLE])

    def theirs() -> dict[str, np.ndarray]:
        return database.sql(HOLDINGS).fetchnumpy()

    def ours() -> sparse.csr_array:
        return graph.sum_matrix(
            people, companies, None, edge_weight="share", sparse=True, min_value=QUARTER, threads=1
        )

    assert_same_cells(ours(), theirs())
    task = f"holdings of 25% or more: {PEOPLE:,} people and {COMPANIES:,} companies"
    yield against("DuckDB", task, *timed(ours, theirs), 3)


def intermediaries(_: Bed) -> Iterator[Figure]:
    graph = ledger()
    database = in_duckdb(graph)

    def theirs(query: str) -> dict[str, np.ndarray]:
        return database.sql(query).fetchnumpy()

    def ours() -> sparse.csr_array:
        view = graph.constrain(time="time", window=WINDOW, parallel="merge")
        return view.count_matrix(
            pefp.ANY, pefp.ANY, 2, min_hops=2, sparse=True, min_value=3, threads=1
        )

    queries = [functools.partial(theirs, query) for query in (SELF_JOIN, SLOTTED_JOIN)]
    for query in queries:
        assert_same_cells(ours(), query())
    time, plain, slotted = timed(ours, *queries, rounds=3)
    task = "pairs with three or more intermediaries within two days: a million payments"
    yield against("DuckDB", task, time, plain, 10)
    yield against("DuckDB, joining on slots of time", task, time, slotted, 1)
