"""Reading a graph from text, with the format found from the content."""

import io
import warnings

import pefp


def read(content, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return pefp.read_graph(io.BytesIO(data), **options)


def read_quietly(content, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return read(content, **options)


def lists(columns):
    """With None for NaN, which would equal nothing."""
    return {
        name: [None if cell != cell else cell for cell in column.tolist()]
        for name, column in columns.items()
    }
