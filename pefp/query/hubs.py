"""Says which nodes are to blame when a query runs out of time."""

from __future__ import annotations

import numpy as np

from pefp.base.wording import counted
from pefp.model.topology import Topology

_MOST_NAMED = 5
_TIMES_THE_MEAN = 20  # Of routes through a node, for it to be a hub.


def hub_advice(view: Topology) -> str:
    """A clause for a message, if a few nodes carry most of the routes of two hops; else empty.

    Those routes are what makes the number of paths grow from one hop to the next.
    """
    out, into = (np.diff(offsets) for offsets in view.adjacency.searchable.arrays[::2])
    routes = out.astype(np.float64) * into
    if view.hidden is not None:
        routes[view.hidden != 0] = 0
    total = routes.sum()
    hubs = np.flatnonzero(routes * len(routes) > _TIMES_THE_MEAN * total)
    hubs = hubs[np.argsort(-routes[hubs], kind="stable")]
    hubs = hubs[: 1 + np.searchsorted(routes[hubs].cumsum(), 0.9 * total)]
    share = routes[hubs].sum() / max(total, 1)
    if share < 0.5 or len(hubs) > len(routes) / 100 + _MOST_NAMED:
        return ""
    names = ", ".join(f"{view.labels[int(hub)]!r:.60}" for hub in hubs[:_MOST_NAMED])
    more = f" and {len(hubs) - _MOST_NAMED:,} more" * (len(hubs) > _MOST_NAMED)
    return (
        f"; {share:.0%} of the graph's two-hop routes pass {counted(len(hubs), 'hub')}: "
        f"{names}{more}. To search without them, filter by exclude_nodes= (--exclude-nodes)"
    )
