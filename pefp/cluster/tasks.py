"""What a worker does with one part."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from pefp._native import host
from pefp._native.host import PathSet
from pefp.base.arrays import Array
from pefp.base.extras import require
from pefp.cluster.parts import Part
from pefp.io.atomic import replacing
from pefp.model.topology import Topology
from pefp.query.counting import count_by_hops
from pefp.query.listing import Listing
from pefp.query.run import Run

_ROWS_PER_GROUP = 1 << 18


def _after(prefix: tuple[int, ...], rows: Array) -> Array:
    return np.hstack([np.tile(np.array(prefix, np.int32), (len(rows), 1)), rows])


def count(view: Topology, part: Part, run: Run) -> list[int]:
    [by_hops] = count_by_hops(view, [part.question(view)], run, by_length=True)
    return [0] * len(part.prefix) + by_hops


def collect(view: Topology, part: Part, run: Run) -> tuple[Any, ...]:
    """The contents of a PathSet. Its labels stay behind, since the client has them."""
    rows, *rest = Listing(view, run).collect(part.question(view))._contents()
    return _after(part.prefix, rows), *rest


def write(view: Topology, part: Part, run: Run, path: Path) -> int:
    """Replaces the file whole, so that a part that is run twice is still written once."""
    pa, parquet = require("pyarrow"), require("pyarrow.parquet")
    origin = host.Origin(view.labels, "", "")
    listing, question = Listing(view, run), part.question(view)

    def table(batch: PathSet) -> Any:
        rows = _after(part.prefix, batch.to_numpy())
        paths = host.make_path_set(rows, origin, False, None).to_arrow()
        if view.tells_edges_apart:
            paths = paths.append_column("edges", batch.edges.to_arrow()["path"])
        return paths.add_column(0, "pair", pa.array(np.full(len(rows), part.pair)))

    total, pending = 0, [table(listing.nothing(question))]
    with replacing(path) as file, parquet.ParquetWriter(file, pending[0].schema) as writer:
        for batch in listing.batches(question):
            total += len(batch)
            pending.append(table(batch))
            if sum(map(len, pending)) >= _ROWS_PER_GROUP:
                writer.write_table(pa.concat_tables(pending))
                pending = [pending[0].slice(0, 0)]
        writer.write_table(pa.concat_tables(pending))
    return total
