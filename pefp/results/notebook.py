"""How results show in a notebook."""

from __future__ import annotations

import html

import numpy as np

from pefp._native.host import Labels, PathSet
from pefp.base.arrays import Array
from pefp.errors import MissingExtra
from pefp.results.drawing import inline, render
from pefp.results.usage import Usage

_MOST_CELLS = 2_000_000


def summary_html(summary: str, labels: Labels, usage: Usage, note: str = "") -> str:
    try:
        picture = inline(render(labels, usage, "svg", note=note)).decode()
    except MissingExtra as error:
        picture = f"<p>No picture: {html.escape(str(error))}</p>"
    return f"<pre>{html.escape(summary)}</pre>{picture}"


def path_set_html(paths: PathSet) -> str:
    if paths._origin.kind != "paths" or not paths:
        return f"<pre>{html.escape(repr(paths))}</pre>"
    rows = paths.to_numpy()
    step = -(-rows.size // _MOST_CELLS)
    notes = [f"Drawn from one in every {step:,} of {len(rows):,} paths."] * (step > 1)
    notes += ["The result is truncated."] * paths.truncated
    return summary_html(repr(paths), paths._origin.labels, _usage_of(rows[::step]), " ".join(notes))


def _usage_of(rows: Array) -> Usage:
    path, position = np.nonzero(rows >= 0)
    nodes, inverse, node_counts = np.unique(
        rows[path, position], return_inverse=True, return_counts=True
    )
    to_go = (rows >= 0).sum(axis=1)[path] - 1 - position
    depths, barriers = np.full((2, len(nodes)), rows.shape[1])
    np.minimum.at(depths, inverse, position)
    np.minimum.at(barriers, inverse, to_go)
    steps = (rows[:, :-1].astype(np.int64) << 32 | rows[:, 1:])[rows[:, 1:] >= 0]
    edges, edge_counts = np.unique(steps, return_counts=True)
    from_nodes, to_nodes = edges >> 32, edges & 0xFFFFFFFF
    return Usage(len(rows), nodes, depths, barriers, node_counts, from_nodes, to_nodes, edge_counts)
