"""Finds what answers a question on a view, or says why the run that was asked for cannot."""

from __future__ import annotations

from typing import cast

from pefp._native.host import Engine, Labels, Origin, RingEngine
from pefp.backend import BY_NAME, Backend, Runner
from pefp.backend.capabilities import CAPABILITIES, Feature
from pefp.errors import BeyondBackend, UnsupportedQuery
from pefp.model.topology import Topology
from pefp.query.ruled import ring_engine, ruled_engine
from pefp.query.run import Run

_IN_WORDS = {
    Feature.CYCLES: "does not list cycles",
    Feature.RULES: "cannot list edge paths or obey rules",
    Feature.SUMMARIES: "only lists and counts",
}


def choose(view: Topology, run: Run, needs: Feature = Feature.NONE) -> tuple[Backend, str]:
    """The backend and the method that will run."""
    backend = BY_NAME[run.backend] if isinstance(run.backend, str) else run.backend
    methods = CAPABILITIES[backend.name]
    method = next(iter(methods)) if run.method == "auto" else run.method
    if method not in methods:
        raise BeyondBackend(
            f"the {backend.name} backend runs method {', '.join(map(repr, methods))} alone; "
            f"use backend='cpu' for {method!r}"
        )
    if view.is_ruled or run.order == "lightest":
        needs |= Feature.RULES
    for feature, refusal in _IN_WORDS.items():
        if feature not in needs or feature in methods[method]:
            continue
        if any(feature in others for others in methods.values()):
            raise UnsupportedQuery(f"method {method!r} {refusal}; use method='auto'")
        raise BeyondBackend(f"the {backend.name} backend {refusal}; use backend='cpu'")
    return backend, method


def offers(view: Topology, run: Run, feature: Feature) -> bool:
    if run.backend == run.method == "auto":
        return True
    backend, method = choose(view, run)
    return feature in CAPABILITIES[backend.name][method]


def origin_for(view: Topology, run: Run, kind: str = "paths") -> Origin:
    """How the rows of the answer are to be read. `kind` is "paths" or "cycles"."""
    backend, method = choose(view, run, Feature.CYCLES if kind == "cycles" else Feature.NONE)
    by_edge, ranked = None, run.order == "lightest"
    if view.tells_edges_apart:
        ids = Labels(range(view.table.num_edges))
        by_edge = Origin(ids, backend.name, method, "edges", view.table, None, ranked)
    return Origin(view.labels, backend.name, method, kind, None, by_edge, ranked)


def runner_for(view: Topology, run: Run, kind: str = "paths") -> Runner:
    key: tuple[object, ...] = run.backend, run.method, kind
    if run.order == "lightest":
        view, key = view.by_input_edges, (*key, run.order)
    runner: Runner | None = view.runners.get(key)
    if runner is None:
        origin = origin_for(view, run, kind)
        if kind == "cycles" and view.tells_edges_apart and not origin.ranked:
            runner = ring_engine(view, origin) or ruled_engine(view, origin)
        elif view.is_ruled:
            runner = ruled_engine(view, origin)
        else:
            runner = choose(view, run)[0]._runner(view.adjacency, origin)
        if isinstance(run.backend, str):  # Backend objects may come and go without end.
            view.runners[key] = runner
    return runner


def rings_for(view: Topology, run: Run) -> RingEngine | None:
    """For answers about cycles without listing, where the rules allow that."""
    if "rings" not in view.runners and view.is_ruled:
        view.runners["rings"] = ring_engine(view, origin_for(view, run, "cycles"))
    return view.runners.get("rings")


def engine_for(view: Topology, run: Run, kind: str = "paths") -> Engine:
    """For answers without listing."""
    if not offers(view, run, Feature.SUMMARIES):
        choose(view, run, Feature.SUMMARIES)  # Raises, with the reason.
    return cast(Engine, runner_for(view, run, kind))
