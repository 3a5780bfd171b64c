"""Batches of questions on a Dask cluster."""

from pefp.cluster import batch
from pefp.cluster.pool import Pool

__all__ = ["Pool", "batch"]
