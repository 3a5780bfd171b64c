"""Text in and out: the edge-table parser, and the formatter of paths."""

from cpython.memoryview cimport PyMemoryView_FromMemory
from cpython.buffer cimport PyBUF_READ
from cython.operator cimport dereference as deref
from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp cimport bool as flag
from libcpp.memory cimport unique_ptr
from libcpp.string cimport string
from libcpp.vector cimport vector

import numpy as np


cdef extern from "bridge.hpp" namespace "pefp::python":
    void raise_loading_error()


cdef extern from "<string_view>" namespace "std" nogil:
    cdef cppclass string_view:
        string_view()
        string_view(const char*, size_t)
        const char* data()
        size_t size()


cdef extern from "pefp/io/table_parser.hpp" namespace "pefp::detail" nogil:
    void release_idle_memory "pefp::detail::Storage::release_idle"()

    cdef cppclass Texts:
        size_t size()
        string_view operator[](size_t)
        void push_back(string_view) except +raise_loading_error

    cdef cppclass Column:
        flag is_text()
        size_t size()
        const int64_t* values()
        const Texts& texts()

    cdef cppclass RowSplitter:
        RowSplitter(char, size_t) except +raise_loading_error
        size_t split(string_view, flag) except +raise_loading_error
        vector[string_view] cells

    cdef cppclass TableLayout:
        char delimiter
        size_t columns, source, target, first_line
        string comment_marks
        vector[string] header
        flag is_stream, skips_missing

    cdef struct RowPlace:
        size_t line, last_line, end

    cdef cppclass RowFault:
        size_t line
        string message

    cdef cppclass NativeParser "pefp::detail::TableParser":
        NativeParser(TableLayout) except +raise_loading_error
        size_t feed(string_view, flag) except +raise_loading_error
        Column ends
        vector[Column] others
        size_t comment_like_a_row, short_row, skipped_row, num_skipped
        vector[RowPlace] places
        vector[RowFault] faults
        vector[size_t] comments_like_rows
        size_t next_line()


cdef extern from "pefp/io/text_writer.hpp" namespace "pefp::detail" nogil:
    cdef cppclass NativeWriter "pefp::detail::TextWriter":
        NativeWriter(Texts, string, char, string, flag) except +raise_loading_error
        string_view format(const uint32_t*, size_t, size_t, size_t&) except +raise_loading_error


cdef string_view view_of(bytes text):
    return string_view(text, len(text))


cdef bytes bytes_of(string_view text):
    return text.data()[:text.size()] if text.size() else b""


cdef str text_of(string_view text, decode):
    try:
        return text.data()[:text.size()].decode("utf-8")
    except UnicodeDecodeError:
        return decode(bytes_of(text))


cdef char delimiter_of(bytes delimiter):
    return delimiter[0] if delimiter else 0


def split_row(bytes line, bytes delimiter, size_t line_number=1):
    """The cells of one row. An empty delimiter stands for runs of spaces and tabs."""
    cdef unique_ptr[RowSplitter] splitter
    splitter.reset(new RowSplitter(delimiter_of(delimiter), line_number))
    deref(splitter).split(view_of(line), True)
    return [bytes_of(deref(splitter).cells[i]) for i in range(deref(splitter).cells.size())]


cdef class TableParser:
    cdef unique_ptr[NativeParser] parser

    def __cinit__(self, layout, flag is_stream=False):
        cdef TableLayout native
        native.is_stream, native.skips_missing = is_stream, layout.skips_missing
        native.delimiter = delimiter_of(layout.delimiter)
        native.columns, native.first_line = len(layout.names), layout.first_line
        native.source, native.target = layout.source, layout.target
        native.comment_marks, native.header = layout.comment_marks, layout.header
        self.parser.reset(new NativeParser(native))

    def __dealloc__(self):
        self.parser.reset()
        release_idle_memory()  # Its buffers would otherwise stay, as large as the graph.

    def feed(self, bytes text, flag is_final):
        """Parse the whole rows at the start of `text`, and return the rest."""
        cdef string_view view = view_of(text)
        cdef size_t used
        with nogil:
            used = deref(self.parser).feed(view, is_final)
        return text[used:]

    @property
    def num_rows(self):
        return deref(self.parser).ends.size() // 2

    @property
    def comment_like_a_row(self):
        return deref(self.parser).comment_like_a_row

    @property
    def short_row(self):
        return deref(self.parser).short_row

    @property
    def skipped(self):
        """How many rows lacked an end, and the line of the first."""
        return deref(self.parser).num_skipped, deref(self.parser).skipped_row

    @property
    def next_line(self):
        return deref(self.parser).next_line()

    @property
    def comments_like_rows(self):
        return deref(self.parser).comments_like_rows

    def places(self):
        """For each row of a stream: its first line, its last line, and where its text ends."""
        cdef size_t i
        cdef RowPlace place
        places = np.empty((deref(self.parser).places.size(), 3), np.int64)
        cdef int64_t[:, ::1] view = places
        for i in range(deref(self.parser).places.size()):
            place = deref(self.parser).places[i]
            view[i, 0], view[i, 1], view[i, 2] = place.line, place.last_line, place.end
        return places

    def faults(self):
        """The line and the message of each row that a stream passed over."""
        cdef vector[RowFault]* faults = &deref(self.parser).faults
        return [
            (deref(faults)[i].line, deref(faults)[i].message.decode())
            for i in range(faults.size())
        ]

    def column(self, position, decode):
        """Integers and None, or codes and the texts that they stand for.

        A position of None gives each row's source and then its target. The array borrows the
        parser's memory, and must not outlive it. `decode` takes the bytes that are not UTF-8.
        """
        cdef const Column* column = &deref(self.parser).ends
        if position is not None:
            column = &deref(self.parser).others[position]
        values = np.empty(0, np.int64)
        if column.size():
            raw = PyMemoryView_FromMemory(<char*>column.values(), 8 * column.size(), PyBUF_READ)
            values = np.frombuffer(raw, np.int64)
        if not column.is_text():
            return values, None
        return values, [text_of(column.texts()[i], decode) for i in range(column.texts().size())]


cdef class TextWriter:
    cdef unique_ptr[NativeWriter] writer

    def __cinit__(self, labels, bytes opening, bytes separator, bytes closing, flag keep_padding):
        cdef Texts texts
        for label in labels:
            texts.push_back(view_of(label))
        self.writer.reset(new NativeWriter(texts, opening, separator[0], closing, keep_padding))

    def write(self, const int32_t[:, ::1] rows, write):
        """Call `write` on pieces of the text, each valid only during its call."""
        cdef size_t done = 0, count = rows.shape[0]
        cdef string_view text
        while done < count:
            with nogil:
                text = deref(self.writer).format(
                    <const uint32_t*>&rows[0, 0], count, rows.shape[1], done
                )
            write(PyMemoryView_FromMemory(<char*>text.data(), text.size(), PyBUF_READ))
