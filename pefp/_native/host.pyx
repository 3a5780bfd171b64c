"""The host side of a query: labels, the graph, the engines, the methods, and their results.

It is one extension module, so that all of it shares one pool of buffers. Arguments reach it
already checked, and it releases the GIL around anything slow.
"""

cimport cython
from cpython.buffer cimport (
    PyBUF_C_CONTIGUOUS,
    PyBUF_READ,
    PyBUF_WRITABLE,
    PyBuffer_FillInfo,
    PyBuffer_Release,
    PyObject_GetBuffer,
)
from cpython.exc cimport PyErr_CheckSignals
from cpython.list cimport PyList_New, PyList_SET_ITEM
from cpython.memoryview cimport PyMemoryView_FromMemory
from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from cpython.pythread cimport PyThread_get_thread_ident
from cpython.ref cimport Py_INCREF, PyObject
from cython.operator cimport dereference as deref
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp cimport bool as flag
from libcpp.memory cimport unique_ptr
from libcpp.string cimport string
from libcpp.utility cimport move
from libcpp.vector cimport vector

from pefp._native cimport engine
from pefp._native.engine cimport Hops, Node, Watchdog, no_node, request, to_array

import operator
import os
import re
import threading

import numpy as np

from pefp.base.any_node import ANY
from pefp.base.stats import Stats
from pefp.base.wording import counted
from pefp.errors import NodeNotFound, NoEdgeIds, NoWeights

include "runtime.pxi"
include "labels.pxi"
include "adjacency.pxi"
include "question.pxi"
include "path_set.pxi"
include "row_tables.pxi"
include "pairs.pxi"
include "methods.pxi"
include "view.pxi"
include "engines.pxi"
include "device.pxi"
include "device_batch.pxi"
include "monitor.pxi"
