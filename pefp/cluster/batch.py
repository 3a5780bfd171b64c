"""Many questions, or a few huge ones: split into parts, run on a pool, and put together again."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from pefp._native import host
from pefp._native.host import NO_LIMIT, PathSet, Question
from pefp.backend.capabilities import Feature
from pefp.base.arrays import add_up
from pefp.base.extras import require
from pefp.cluster import tasks
from pefp.cluster.parts import Part, split
from pefp.cluster.pool import Pool
from pefp.query import dispatch
from pefp.query.run import Run


def _parts(pool: Pool, questions: Iterable[Question], run: Run) -> list[Part]:
    questions = list(questions)
    # A limit or an order concerns the whole answer, and a part may have several sources.
    can_split = dispatch.offers(pool.view, run, Feature.SETS)
    can_split = can_split and run.limit == NO_LIMIT and run.order == "any"
    wanted = pool.size // max(len(questions), 1) if can_split else 1
    return [part for i, each in enumerate(questions) for part in split(pool.view, i, each, wanted)]


def _by_pair(
    pool: Pool, task: Callable[..., Any], questions: Iterable[Question], run: Run
) -> Iterator[list[Any]]:
    parts = _parts(pool, questions, run)
    results = pool.map(task, [(part, run) for part in parts])
    for _, group in itertools.groupby(parts, lambda part: part.pair):
        yield [next(results) for _ in group]


def count(pool: Pool, questions: Iterable[Question], run: Run) -> list[list[int]]:
    # Parts are made for the engine that will count them.
    if dispatch.offers(pool.view, run, Feature.SUMMARIES):
        pool = Pool(pool.client, pool.view.for_counting)
    return list(map(add_up, _by_pair(pool, tasks.count, questions, run)))


def collect(pool: Pool, questions: Iterable[Question], run: Run) -> Iterator[PathSet]:
    origin = dispatch.origin_for(pool.view, run)
    return (joined(origin, parts) for parts in _by_pair(pool, tasks.collect, questions, run))


def joined(origin: host.Origin, contents: list[Any]) -> PathSet:
    paths, *others = (host.path_set_of(rows, origin, *rest) for rows, *rest in contents)
    for other in others:
        paths._extend(other)
    return paths


def write_parquet(
    pool: Pool, directory: str | os.PathLike[str], questions: Iterable[Question], run: Run
) -> int:
    require("pyarrow")
    parts = _parts(pool, questions, run)
    folder = Path(directory).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()):
        raise FileExistsError(f"{str(directory)!r} is not empty; old parts would mix with new ones")
    calls = [(part, run, folder / f"part-{i:06d}.parquet") for i, part in enumerate(parts)]
    total: int = sum(pool.map(tasks.write, calls))
    for leftover in folder.glob(".part-*.tmp"):  # From workers that died.
        leftover.unlink(missing_ok=True)
    (folder / "_SUCCESS").touch()
    return total
