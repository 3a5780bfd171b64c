"""Graphs from and to dataframes and other libraries."""
