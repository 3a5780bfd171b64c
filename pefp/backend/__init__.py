"""Where a query runs. A new backend is one module, with an entry here and in `CAPABILITIES`."""

from __future__ import annotations

from typing import Any

from pefp.backend.base import Backend, Runner
from pefp.backend.capabilities import CAPABILITIES
from pefp.backend.cpu import CpuBackend
from pefp.backend.fpga import FpgaBackend
from pefp.backend.opencl import OpenCLBackend
from pefp.backend.sim import SimBackend
from pefp.errors import BackendUnavailable

__all__ = ["Backend", "CpuBackend", "FpgaBackend", "OpenCLBackend", "Runner", "SimBackend"]

BACKENDS: dict[str, Backend] = {
    backend.name: backend
    for backend in (CpuBackend(), OpenCLBackend(), FpgaBackend(), SimBackend())
}
# No device that we have measured beats the tuned CPU path, and the CPU has no limits to hit.
BY_NAME = {"auto": BACKENDS["cpu"], **BACKENDS}


def backends() -> dict[str, dict[str, Any]]:
    """Describe each backend, and say whether it can run on this machine.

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
            "methods": list(dict.fromkeys(["auto", *CAPABILITIES[name]])),
            "reason": reason,
        }
    return report
