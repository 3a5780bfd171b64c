# Rows of indices as NumPy arrays in the layouts that Arrow and pandas take without a copy.

TEXT_SLACK = engine.text_slack


@cython.final
cdef class Buffer:
    """Writable bytes, on huge pages if they are many, and recycled when no array needs them."""

    cdef unique_ptr[engine.Storage] storage
    cdef Py_ssize_t size

    def __cinit__(self, Py_ssize_t size):
        self.storage.reset(new engine.Storage(size))
        self.size = size

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, deref(self.storage).data(), self.size, False, flags)


cdef list blank_arrays(list sizes_and_types):
    """Uninitialised arrays in one buffer, since only one large buffer is kept for reuse."""
    starts = [0]
    for size, dtype in sizes_and_types:
        starts.append(starts[-1] + (size * np.dtype(dtype).itemsize // 64 + 1) * 64)
    buffer = Buffer(starts[-1])
    return [
        np.frombuffer(buffer, dtype, size, start)
        for (size, dtype), start in zip(sizes_and_types, starts)
    ]


cdef engine.IntegerLabels integer_labels(labels) except *:
    cdef engine.IntegerLabels result
    if type(labels) is range:
        result.first = labels.start
    else:
        result.table = <const int64_t*>data_of(labels)
    return result


cdef engine.TextLabels text_labels(labels) except *:
    cdef engine.TextLabels result
    result.offsets = <const int64_t*>data_of(labels[0])
    result.bytes = <const uint8_t*>data_of(labels[1])
    return result


@cython.final
cdef class RowTables:
    """Converts a contiguous matrix of 32-bit indices, whose rows are padded with -1.

    Integer labels are a range or an array of 64-bit values. Text labels are int64 offsets, and
    UTF-8 with `TEXT_SLACK` more bytes after it.
    """

    cdef unique_ptr[engine.RowTables] tables
    cdef object rows
    cdef size_t size, width

    def __cinit__(self, rows, unsigned threads):
        self.rows = rows
        self.size, self.width = rows.shape
        cdef const Node* cells = <const Node*>data_of(rows)
        self.tables.reset(
            new engine.RowTables(cells, self.size, self.width, threads, watch(engine.never))
        )

    def lists(self, labels):
        """The offsets and the int64 values of a list for each row."""
        cdef engine.IntegerLabels lookup = integer_labels(labels)
        cdef vector[size_t] cells
        with nogil:
            cells = deref(self.tables).measure_cells()
        arrays = blank_arrays([(self.size + 1, np.int64), (cells.back(), np.int64)])
        cdef int64_t* offsets = <int64_t*>data_of(arrays[0])
        cdef int64_t* values = <int64_t*>data_of(arrays[1])
        with nogil:
            deref(self.tables).write_lists(cells, lookup, offsets, values)
        return tuple(arrays)

    def text_lists(self, labels, size_t most_bytes):
        """The lists' offsets, and the text's int32 offsets and bytes; None if too many bytes."""
        cdef engine.TextLabels lookup = text_labels(labels)
        cdef vector[size_t] cells, text
        with nogil:
            cells = deref(self.tables).measure_cells()
            text = deref(self.tables).measure_text(lookup)
        if text.back() > most_bytes:
            return None
        arrays = blank_arrays(
            [(self.size + 1, np.int64), (cells.back() + 1, np.int32), (text.back(), np.uint8)]
        )
        cdef int64_t* offsets = <int64_t*>data_of(arrays[0])
        cdef int32_t* text_offsets = <int32_t*>data_of(arrays[1])
        cdef uint8_t* data = <uint8_t*>data_of(arrays[2])
        with nogil:
            deref(self.tables).write_text_lists(cells, text, lookup, offsets, text_offsets, data)
        return tuple(arrays)

    def list_sizes(self, const int64_t[::1] offsets, int uncounted):
        """The size of each of those lists, less `uncounted`, as int32."""
        [array] = blank_arrays([(self.size, np.int32)])
        cdef int32_t* sizes = <int32_t*>data_of(array)
        with nogil:
            deref(self.tables).write_list_sizes(&offsets[0], uncounted, sizes)
        return array

    def sizes(self, int uncounted):
        """The size of each row, less `uncounted`, as int64."""
        [array] = blank_arrays([(self.size, np.int64)])
        cdef int64_t* sizes = <int64_t*>data_of(array)
        with nogil:
            deref(self.tables).write_sizes(uncounted, sizes)
        return array

    def columns(self, labels, int uncounted):
        """Those sizes; then, by column and row, the int64 values and whether they are padding."""
        cdef engine.IntegerLabels lookup = integer_labels(labels)
        arrays = blank_arrays([(self.size, np.int64), (self.width * self.size, np.int64)])
        flags = np.zeros((self.width, self.size), np.bool_)
        cdef int64_t* sizes = <int64_t*>data_of(arrays[0])
        cdef int64_t* values = <int64_t*>data_of(arrays[1])
        cdef uint8_t* is_padding = <uint8_t*>data_of(flags)
        with nogil:
            deref(self.tables).write_columns(lookup, uncounted, sizes, values, is_padding)
        return arrays[0], arrays[1].reshape(flags.shape), flags

    def text_columns(self, labels):
        """For each column, the int64 offsets, the bytes, and a bitmap of what is not padding."""
        cdef engine.TextLabels lookup = text_labels(labels)
        cdef vector[vector[size_t]] text
        with nogil:
            text = deref(self.tables).measure_text_by_column(lookup)
        wanted = []
        for i in range(self.width):
            wanted += [(self.size + 1, np.int64), (text[i].back(), np.uint8)]
            wanted.append(((self.size + 7) // 8, np.uint8))
        arrays = blank_arrays(wanted)
        cdef vector[engine.TextColumn] columns = vector[engine.TextColumn](self.width)
        for i in range(self.width):
            columns[i].offsets = <int64_t*>data_of(arrays[3 * i])
            columns[i].bytes = <uint8_t*>data_of(arrays[3 * i + 1])
            columns[i].is_present = <uint8_t*>data_of(arrays[3 * i + 2])
        with nogil:
            deref(self.tables).write_text_columns(text, lookup, columns)
        return list(zip(arrays[::3], arrays[1::3], arrays[2::3]))

    def hops(self, nodes):
        """For each hop of rows of edge ids: its path, its place in that, its edge, and from the
        `nodes` that the rows pass, the one that it leaves and the one that it reaches."""
        cdef vector[size_t] cells
        with nogil:
            cells = deref(self.tables).measure_cells()
        count = cells.back()
        arrays = blank_arrays([(count, np.int64)] * 2 + [(count, np.int32)] * 3)
        cdef engine.HopColumns out
        out.path, out.hop = <int64_t*>data_of(arrays[0]), <int64_t*>data_of(arrays[1])
        out.edge = <uint32_t*>data_of(arrays[2])
        cdef const Node* passed = <const Node*>data_of(nodes)
        cdef size_t nodes_width = nodes.shape[1]
        out.left, out.reached = <Node*>data_of(arrays[3]), <Node*>data_of(arrays[4])
        with nogil:
            deref(self.tables).write_hops(cells, passed, nodes_width, out)
        return arrays
