"""One query as parts that any process can answer on its own, and answer again."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pefp._native import host
from pefp._native.host import PathSet, Query
from pefp.backend import runner_for
from pefp.base.arrays import Array
from pefp.base.extras import require
from pefp.base.stats import Stats
from pefp.io.atomic import replacing
from pefp.model.topology import Topology
from pefp.query.counting import Counting
from pefp.query.listing import Listing

_LONGEST_PREFIX = 4
_ROWS_PER_GROUP = 1 << 18


class Part(NamedTuple):
    """The paths of query number `pair` that start with `prefix` and go on from `source`."""

    pair: int
    prefix: tuple[int, ...]
    source: Any
    target: Any
    min_hops: int
    max_hops: int

    def query(self, topology: Topology) -> Query:
        hidden = topology.hidden
        if self.prefix:
            hidden = np.zeros(len(topology.labels), np.uint32) if hidden is None else hidden.copy()
            hidden[list(self.prefix)] = 1
        return Query(self.source, self.target, self.min_hops, self.max_hops, hidden)

    def whole_rows(self, paths: PathSet) -> Array:
        rows = paths.to_numpy()
        return np.hstack([np.tile(np.array(self.prefix, np.int32), (len(rows), 1)), rows])


def split(topology: Topology, pair: int, query: Query, wanted: int) -> list[Part]:
    """About `wanted` parts that cover each path once. A query on sets of nodes stays whole."""
    whole = Part(pair, (), query.source, query.target, query.min_hops, query.max_hops)
    if wanted <= 1 or isinstance(query.source, list):
        return [whole]
    offsets, targets = topology.adjacency.searchable.arrays[:2]
    hidden = topology.hidden

    def divide(part: Part, wanted: int) -> Iterator[Part]:
        node = part.source
        is_hidden = hidden is not None and hidden[node]
        if (
            is_hidden
            or wanted <= 1
            or part.max_hops < 2
            or node == part.target
            or len(part.prefix) == _LONGEST_PREFIX
        ):
            yield part
            return
        longer = Part(
            pair, (*part.prefix, node), 0, part.target, max(part.min_hops - 1, 0), part.max_hops - 1
        )
        following = [
            v for v in targets[offsets[node] : offsets[node + 1]].tolist() if v not in part.prefix
        ]
        if not following:
            yield part
        elif len(following) < wanted:
            for v in following:
                yield from divide(longer._replace(source=v), wanted // len(following))
        else:
            for i in range(wanted):
                yield longer._replace(source=following[i::wanted], target=[part.target])

    return list(divide(whole, wanted))


class Settings(NamedTuple):
    order: str
    limit: int | None
    backend: Any
    method: str
    threads: int | None
    ends_at: float  # On the wall clock, which machines share.

    @property
    def timeout(self) -> float | None:
        return None if self.ends_at == math.inf else max(self.ends_at - time.time(), 0)

    def listing(self, topology: Topology) -> Listing:
        runner = runner_for(topology.adjacency, self.backend, self.method)
        return Listing(runner, self.order, self.limit, self.timeout, self.threads)


def count(topology: Topology, part: Part, settings: Settings) -> list[int]:
    counting = Counting(
        topology,
        timeout=settings.timeout,
        backend=settings.backend,
        method=settings.method,
        threads=settings.threads,
    )
    return [0] * len(part.prefix) + counting.paths([part.query(topology)])[0]


def collect(topology: Topology, part: Part, settings: Settings) -> tuple[Array, bool, Stats]:
    paths = settings.listing(topology).collect(part.query(topology))
    return part.whole_rows(paths), paths.truncated, paths.stats


def write(topology: Topology, part: Part, settings: Settings, path: Path) -> int:
    """Replaces the file whole, so that a part that is run twice is still written once."""
    pa, parquet = require("pyarrow"), require("pyarrow.parquet")
    origin = host.Origin(topology.labels, "", "")

    def table(rows: Array) -> Any:
        paths = host.path_set_of(rows, origin, False, None).to_arrow()
        return paths.add_column(0, "pair", pa.array(np.full(len(rows), part.pair)))

    total, pending = 0, [table(np.empty((0, 1), np.int32))]
    with replacing(path) as file, parquet.ParquetWriter(file, pending[0].schema) as writer:
        for batch in settings.listing(topology).batches(part.query(topology)):
            total += len(batch)
            pending.append(table(part.whole_rows(batch)))
            if sum(map(len, pending)) >= _ROWS_PER_GROUP:
                writer.write_table(pa.concat_tables(pending))
                pending = [pending[0].slice(0, 0)]
        writer.write_table(pa.concat_tables(pending))
    return total
