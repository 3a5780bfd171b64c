"""Keeps a graph on every Dask worker, and runs functions on it there."""

from __future__ import annotations

import asyncio
import contextlib
import pickle
import uuid
import weakref
from collections.abc import Callable
from typing import Any

from pefp._native import host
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


class ReleasePlugin(distributed.SchedulerPlugin):  # type: ignore[name-defined,misc]
    """Takes back a client's graphs when it leaves. The scheduler sees that even if it is killed."""

    def __init__(self, client_id: str) -> None:
        self.client_id = client_id
        self.name = f"pefp-{client_id}"  # The names of its graphs start with this.

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client_id:
            self._releasing = asyncio.ensure_future(self._release(scheduler))

    async def _release(self, scheduler: Any) -> None:
        for name in [name for name in scheduler.worker_plugins if name.startswith(self.name)]:
            with contextlib.suppress(OSError):  # A worker may be leaving too.
                await scheduler.unregister_worker_plugin(None, name)
        scheduler.remove_plugin(self.name)


def send(client: Any, topology: Topology) -> str:
    """The name under which the workers know the graph. Graphs that have died are taken back."""
    release = ReleasePlugin(client.id)
    if client not in _sent:
        client.register_plugin(release)
    sent = _sent.setdefault(client, {})
    for name, reference in list(sent.items()):
        if reference() is None:
            del sent[name]
            client.unregister_worker_plugin(name)
    for name, reference in list(sent.items()):
        if reference() is topology:
            return name
    name = f"{release.name}-{uuid.uuid4().hex}"
    client.register_plugin(GraphPlugin(topology), name=name)
    sent[name] = weakref.ref(topology)
    return name


def ends_within(future: Any, seconds: float) -> bool:
    if seconds > 0 and not future.done():
        with contextlib.suppress(distributed.TimeoutError):
            future.exception(seconds)  # Unlike `result`, it never raises the task's own timeout.
    return bool(future.done())


def run(name: str, function: Callable[..., Any], calls: list[tuple[Any, ...]]) -> list[Any]:
    """Dask only marks a running task as cancelled, so the search looks for that as it goes."""
    worker = distributed.get_worker()
    task, topology = worker.state.tasks[worker.get_current_task()], worker.plugins[name].topology

    def check() -> None:
        if task.state == "cancelled" or worker.status.name in ("closing", "closed"):
            raise distributed.Reschedule  # It ends a task without an error in the log.

    return [host.call_stoppable(check, function, topology, *arguments) for arguments in calls]
