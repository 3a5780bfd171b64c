"""Where a query runs. A new backend is one module, and one entry in `BACKENDS`."""

from __future__ import annotations

from typing import Any

from pefp.backend.base import METHODS, Backend, Runner
from pefp.backend.cpu import CpuBackend
from pefp.backend.fpga import FpgaBackend
from pefp.backend.opencl import OpenCLBackend
from pefp.backend.sim import SimBackend
from pefp.errors import BackendUnavailable
from pefp.model.topology import Adjacency
from pefp.values import arguments

__all__ = ["Backend", "CpuBackend", "FpgaBackend", "OpenCLBackend", "Runner", "SimBackend"]

BACKENDS: dict[str, Backend] = {
    backend.name: backend
    for backend in (CpuBackend(), OpenCLBackend(), FpgaBackend(), SimBackend())
}
# No device that we have measured beats the tuned CPU path, and the CPU has no limits to hit.
_BY_NAME = {"auto": BACKENDS["cpu"], **BACKENDS}


def resolve(backend: Any, method: Any) -> Backend:
    arguments.one_of("method", method, METHODS)
    if isinstance(backend, Backend):
        return backend
    return _BY_NAME[arguments.one_of("backend", backend, _BY_NAME)]


def runner_for(adjacency: Adjacency, backend: Any, method: Any) -> Runner:
    if type(backend) is not str or type(method) is not str:
        return resolve(backend, method)._runner(adjacency, method)
    runner: Runner | None = adjacency.cache.get((backend, method))
    if runner is None:
        runner = adjacency.cache[backend, method] = resolve(backend, method)._runner(
            adjacency, method
        )
    return runner


def cycle_runner_for(adjacency: Adjacency, backend: Any, method: Any) -> Runner:
    return resolve(backend, method)._cycle_runner(adjacency, method)


def backends() -> dict[str, dict[str, Any]]:
    """Describe each backend.

    Returns
    -------
    dict
        By name: ``available``, its ``devices``, its ``methods``, and the ``reason`` that it is
        unavailable, or None.

    Examples
    --------
    >>> pefp.backends()["cpu"]["available"]
    True
    """
    report = {}
    for name, backend in BACKENDS.items():
        try:
            devices, reason = backend._devices(), None
        except BackendUnavailable as error:
            devices, reason = [], str(error)
        report[name] = {
            "available": reason is None,
            "devices": devices,
            "methods": list(backend._methods),
            "reason": reason,
        }
    return report
