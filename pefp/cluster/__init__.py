"""Batches of queries on a Dask cluster."""
