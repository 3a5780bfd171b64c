"""A question about the whole graph in shares, one for each task. The engines deal them out."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pefp._native.host import NO_LIMIT, PathSet, Question
from pefp.base.any_node import ANY
from pefp.cluster.batch import joined, until_timeout
from pefp.cluster.pool import Pool
from pefp.model.topology import Topology
from pefp.query import dispatch
from pefp.query.listing import Listing
from pefp.query.run import Run


def _calls(pool: Pool, question: Question, run: Run) -> list[tuple[Question, Run]]:
    # A limit or an order concerns the whole answer, and without rules one root is not shared.
    is_whole = run.limit != NO_LIMIT or run.order != "any"
    count = 1 if is_whole or (question.source is not ANY and not pool.view.is_ruled) else pool.size
    bounds = question.min_hops, question.max_hops, question.hidden
    shares = (
        Question(question.source, question.target, *bounds, (i, count), question.any_start)
        for i in range(count)
    )
    return [(share, run) for share in shares]


def in_shares(
    client: Any, task: Callable[..., Any], view: Topology, question: Question, run: Run
) -> list[Any]:
    """`task(view, share, run)` for each share."""
    pool = Pool(client, view)
    return list(pool.map(task, _calls(pool, question, run)))


def _contents(view: Topology, question: Question, run: Run) -> tuple[Any, ...]:
    return Listing(view, run, "cycles").collect(question)._contents()


def collect(client: Any, view: Topology, question: Question, run: Run) -> PathSet:
    origin = dispatch.origin_for(view, run, "cycles")
    pool = Pool(client, view)
    calls = _calls(pool, question, run)
    results = until_timeout(pool.map(_contents, calls))
    return joined(origin, [next(results, None) for _ in calls])
