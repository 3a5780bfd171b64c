# Users' labels, and the indices that stand for them.

cdef enum:
    RECENT_LABELS = 2048


cdef object ADDRESS = re.compile("0[xX][0-9a-fA-F]+").fullmatch


cpdef object folded_address(label):
    """A hexadecimal address in lower case, and any other label as it is."""
    return label.lower() if type(label) is str and ADDRESS(label) else label


@cython.final
cdef class Labels:
    """The nodes of a graph: a read-only sequence from node index to label.

    A view has its graph's, so they include the nodes that it hides.

    Index it with an integer, a slice, or an array such as `PathSet.to_numpy` returns. In an
    array, the padding -1 gives None.
    """

    cdef readonly object _integers  # Sorted, or None where the labels are objects.
    cdef const int64_t[::1] integers
    cdef list objects
    cdef dict indices, addresses
    cdef object array, is_text
    cdef public object _as_text  # What pefp.results.tables has worked out, for the next table.
    cdef Py_ssize_t size
    cdef bint is_range  # Labels that count up from `first` need no table.
    cdef int64_t first
    cdef list recent  # Integer labels as objects, each at its index modulo the list's length.
    cdef vector[Py_ssize_t] recent_indices

    def __init__(self, labels):
        """Take a range, a sorted int64 array, or a list, with no repeats."""
        self.size = len(labels)
        if type(labels) is list:
            self.objects = labels
            return
        self.first = labels[0] if self.size else 0
        self.is_range = not self.size or int(labels[self.size - 1]) - int(labels[0]) < self.size
        if self.is_range:
            self._integers = range(self.first, <object>self.first + self.size)
        else:
            self.integers = self._integers = labels

    def __reduce__(self):
        return Labels, (self.objects if self._integers is None else self._integers,)

    cdef inline object label(self, Py_ssize_t index):
        if self.is_range:
            return self.first + index
        if self.objects is None:
            return self.integers[index]
        return self.objects[index]

    cdef inline object shared_label(self, Py_ssize_t index):
        """For paths, which name the same nodes over and over: saves making an integer each time."""
        if self.objects is not None:
            return self.objects[index]
        if self.recent is None:
            self.recent_indices.assign(RECENT_LABELS, -1)
            self.recent = [None] * RECENT_LABELS
        cdef size_t slot = <size_t>index % RECENT_LABELS
        if self.recent_indices[slot] != index:
            self.recent[slot] = self.label(index)
            self.recent_indices[slot] = index
        return self.recent[slot]

    cpdef Py_ssize_t _find(self, label) except -2:
        """The index of a label, or -1."""
        if self.objects is not None:
            if self.indices is None:
                self.indices = dict(zip(self.objects, range(self.size)))
            try:
                found = self.indices.get(label, -1)
            except TypeError:
                return -1
            return found if found >= 0 else self.find_address(label)
        cdef int64_t value
        try:
            value = label if type(label) is int else whole_number(label)
        except (TypeError, OverflowError):
            return -1
        return self.find_integer(value)

    cdef Py_ssize_t find_address(self, label) except -2:
        """An address names its node in any case."""
        if type(label) is not str or not ADDRESS(label):
            return -1
        if self.addresses is None:
            self.addresses = dict(zip(map(folded_address, self.objects), range(self.size)))
        return self.addresses.get(label.lower(), -1)

    def _has_addresses(self):
        return any(
            type(label) is str and (<str>label).startswith(("0x", "0X"))
            for label in self.objects or ()
        )

    cdef Py_ssize_t find_integer(self, int64_t value) except -2:
        if self.objects is not None:
            return self._find(value)
        if value < self.first:
            return -1
        cdef uint64_t size = self.size, from_first = <uint64_t>value - <uint64_t>self.first
        if self.is_range:
            return <Py_ssize_t>from_first if from_first < size else -1
        cdef const int64_t* labels = &self.integers[0]
        if value > labels[size - 1]:
            return -1
        # Labels rise by at least one, so where they have few gaps, few places are left to search.
        cdef uint64_t from_last = <uint64_t>labels[size - 1] - <uint64_t>value
        cdef uint64_t low = size - 1 - min(from_last, size - 1)
        cdef uint64_t left = min(from_first, size - 1) + 1 - low, half
        while left > 1:
            half = left >> 1
            low += half * (labels[low + half] <= value)
            left -= half
        return <Py_ssize_t>low if labels[low] == value else -1

    cpdef Py_ssize_t index(self, label) except -1:
        """The index of a label. Raises `NodeNotFound`."""
        cdef Py_ssize_t found = self._find(label)
        if found < 0:
            raise NodeNotFound(label, self.hint_for(label))
        return found

    cdef str hint_for(self, label):
        twins = [str(label)]
        if isinstance(label, str):
            twins = [label.strip(), label.upper(), label.lower(), label.title()]
            if label.strip().removeprefix("-").isdecimal() and len(label) < 100:
                twins.append(int(label))
        for twin in twins:
            if self._find(twin) >= 0:
                return f"did you mean {twin!r}?"
        return ""

    def _all_text(self):
        if self.is_text is None:
            self.is_text = self.objects is not None and all(type(x) is str for x in self.objects)
        return self.is_text

    def _take(self, indices):
        """The labels at some rising indices."""
        if self.objects is not None:
            return Labels([self.objects[i] for i in indices.tolist()])
        if self.is_range:
            return Labels(indices.astype(np.int64) + self.first)
        return Labels(self._integers[indices])

    def __len__(self):
        return self.size

    def __contains__(self, label):
        return self._find(label) >= 0

    def __iter__(self):
        return (self.label(i) for i in range(self.size))

    def __getitem__(self, key):
        if isinstance(key, slice):
            return [self.label(i) for i in range(*key.indices(self.size))]
        if isinstance(key, np.ndarray) and key.dtype.kind == "i" and (key == -1).any():
            return np.where(key == -1, None, self.__array__()[key])
        if isinstance(key, (np.ndarray, list)):
            return self.__array__()[key]
        return self.label(range(self.size)[key])

    def __array__(self, dtype=None, copy=None):
        if self.array is None:
            self.array = self.as_array()
            self.array.flags.writeable = False
        return self.array.astype(dtype or self.array.dtype, copy=bool(copy))

    cdef object as_array(self):
        if self.is_range:
            return np.arange(self.size, dtype=np.int64) + self.first
        if self.objects is None:
            return self._integers.view()
        if all(type(label) is int for label in self.objects):
            lowest, highest = min(self.objects, default=0), max(self.objects, default=0)
            for kind in (np.int64, np.uint64):
                if np.iinfo(kind).min <= lowest and highest <= np.iinfo(kind).max:
                    return np.array(self.objects, dtype=kind)
        return np.fromiter(self.objects, dtype=object, count=self.size)

    def __repr__(self):
        shown = ", ".join(map(repr, self[:6])) + (", ..." if self.size > 6 else "")
        return f"<{self.size:,} labels by node index, hidden nodes included: {shown}>"


cdef object whole_number(label):
    if isinstance(label, (float, np.floating)) and label.is_integer():
        return int(label)
    return operator.index(label)


def index_integers(const int64_t[:, ::1] pairs):
    """Number the nodes of an (m, 2) array. Returns the labels, and both ends of each edge."""
    cdef size_t size = pairs.shape[0]
    from_nodes, to_nodes = np.empty(size, np.uint32), np.empty(size, np.uint32)
    cdef Node* from_nodes_data = <Node*>words_of(from_nodes)
    cdef Node* to_nodes_data = <Node*>words_of(to_nodes)
    cdef Watchdog watchdog = watch(engine.never)
    cdef vector[int64_t] labels
    with nogil:
        labels = engine.index_integers(&pairs[0, 0], size, from_nodes_data, to_nodes_data, watchdog)
    return Labels(to_array(labels)), from_nodes, to_nodes


def index_objects(edges, nodes=()):
    """Number `nodes`, then the others as `edges` first name them. Returns as `index_integers`."""
    cdef Labels labels = Labels([])
    labels.indices = {}
    cdef vector[Node] from_nodes, to_nodes
    for label in nodes:
        intern_label(labels, label)
    for edge in edges:
        if from_nodes.size() % 65536 == 0:
            PyErr_CheckSignals()
        try:
            if isinstance(edge, (str, bytes)):
                raise TypeError("a string is one label")
            from_node, to_node = edge
            from_nodes.push_back(intern_label(labels, from_node))
            to_nodes.push_back(intern_label(labels, to_node))
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(
                f"edge {to_nodes.size()} is {edge!r}, not a pair of hashable labels: {error}"
            ) from None
    return labels, to_array(from_nodes), to_array(to_nodes)


cdef object numpy_scalars = (np.number, np.str_, np.bool_)


cdef bint is_fine_duration(label) except -1:
    return type(label) is np.timedelta64 and type(label.item()) is int


cdef Py_ssize_t intern_label(Labels labels, label) except -1:
    index = labels.indices.get(label)
    if index is None:
        # NumPy counts a duration among its numbers, and a fine one's item is a bare integer.
        if isinstance(label, numpy_scalars) and not is_fine_duration(label):
            label = label.item()
        if isinstance(label, float) and label != label:
            raise ValueError("NaN is not a label")
        index = labels.indices[label] = labels.size
        labels.objects.append(label)
        labels.size += 1
    return index
