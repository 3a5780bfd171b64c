"""Keeps a graph on every Dask worker, and runs functions on it there."""

from __future__ import annotations

import pickle
import uuid
import weakref
from collections.abc import Callable
from typing import Any

from pefp.base.extras import require
from pefp.model.topology import Topology

distributed = require("distributed")

# For each client, the graphs that it has been sent, by the name of their plugin.
_sent: weakref.WeakKeyDictionary[Any, dict[str, weakref.ref[Topology]]] = (
    weakref.WeakKeyDictionary()
)


class GraphPlugin(distributed.WorkerPlugin):  # type: ignore[name-defined,misc]
    """The scheduler hands a plugin to each worker once, and to those that join or restart too.

    Scattered data would be lost with the workers that hold it.
    """

    def __init__(self, topology: Topology) -> None:
        self.pickled = pickle.dumps(topology, pickle.HIGHEST_PROTOCOL)

    def setup(self, worker: Any) -> None:
        self.topology = pickle.loads(self.pickled)
        del self.pickled
        _ = self.topology.adjacency.searchable


def send(client: Any, topology: Topology) -> str:
    """The name under which the workers know the graph. Graphs that have died are taken back."""
    sent = _sent.setdefault(client, {})
    for name, reference in list(sent.items()):
        if reference() is topology:
            return name
        if reference() is None:
            client.unregister_worker_plugin(name)
            del sent[name]
    name = f"pefp-{uuid.uuid4().hex}"
    client.register_plugin(GraphPlugin(topology), name=name)
    sent[name] = weakref.ref(topology)
    return name


def run(name: str, function: Callable[..., Any], calls: list[tuple[Any, ...]]) -> list[Any]:
    topology = distributed.get_worker().plugins[name].topology
    return [function(topology, *arguments) for arguments in calls]
