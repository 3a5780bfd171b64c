"""Cycles in a graph that changes."""

from pefp.monitor.monitor import CycleMonitor
from pefp.monitor.settings import METHODS

# Pickles name the class by its public home, so that it may move.
CycleMonitor.__module__ = "pefp"

__all__ = ["METHODS", "CycleMonitor"]
