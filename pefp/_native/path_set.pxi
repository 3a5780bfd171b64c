# The answer to a query.


@cython.final
cdef class Origin:
    """What a batch of rows needs to be read: its labels, and how it was made.

    `kind` is "paths", "cycles" or "edges"; for the last, `edges` is the graph's edge table. Where
    the engine writes edge ids and the user sees nodes, `by_edge` is the origin of those ids.
    `ranking`, of pefp.rules.orders, reads the rows' scores. `shown`, of pefp.model.topology, tells
    a report which edges lie between the nodes; a pickle leaves it out.
    """

    cdef readonly Labels labels
    cdef readonly str backend, method, kind
    cdef readonly object edges, ranking, shown
    cdef readonly Origin by_edge

    def __cinit__(
        self,
        Labels labels,
        str backend,
        str method,
        str kind="paths",
        edges=None,
        by_edge=None,
        ranking=None,
        shown=None,
    ):
        self.labels, self.backend, self.method = labels, backend, method
        self.kind, self.edges, self.by_edge = kind, edges, by_edge
        self.ranking, self.shown = ranking, shown

    @property
    def ranked(self):
        """Whether the rows have weights."""
        return bool(self.ranking) and self.ranking.dtype is not None

    def __reduce__(self):
        how = self.backend, self.method
        return Origin, (self.labels, *how, self.kind, self.edges, self.by_edge, self.ranking)


@cython.final
cdef class PathSet:
    """Paths, held as one compact array.

    ``len()``, iteration and indexing give each path as a list of labels; a slice gives a list of
    those.

    Attributes
    ----------
    truncated : bool
        Whether a limit or a timeout may have left paths out.
    stats : Stats
        How the query ran.
    edges : PathSet
        Under rules with ``parallel="each"``: the same paths, in the same order, as edge ids.
    weights : array
        What the order ranks each path by: a sum, a time, a duration or an amount.
    sources, targets : array
        The label of each path's first node, and of its last. A cycle ends where it starts.
    """

    cdef engine.Rows rows
    cdef engine.Report report
    cdef readonly Origin _origin
    cdef readonly bint truncated
    cdef readonly unsigned _threads  # The most that its query could use, and so may its tables.
    cdef object given_stats
    cdef PathSet by_edge  # If there is one, `rows` are made from it when they are first needed.
    cdef bint lacks_rows
    cdef Py_ssize_t shape[2]
    cdef Py_ssize_t strides[2]

    def __init__(self):
        raise TypeError("a PathSet comes from a query, such as Graph.paths")

    def __reduce__(self):
        rows, *rest = self._contents()
        return make_path_set, (np.array(rows), self._origin, *rest)

    def _contents(self):
        """What `make_path_set` needs to make this again, but for the origin."""
        cdef PathSet written = self.written()
        scores = written.scores() if self._origin.ranked else None
        return written.to_numpy(), self.truncated, self.stats, written.starts(), scores

    cdef PathSet written(self):
        """The set whose rows the engine wrote."""
        return self if self.by_edge is None else self.by_edge

    cdef object starts(self):
        """The node that each row of edge ids starts at, or None where that is not recorded."""
        cdef engine.Starts runs = self.rows.starts()
        if runs.size() == 0:
            return None
        cdef uint32_t[::1] nodes = np.empty(self.rows.size(), np.uint32)
        cdef size_t row, run = 0
        for row in range(self.rows.size()):
            while run + 1 < runs.size() and runs[run + 1].first_row <= row:
                run += 1
            nodes[row] = runs[run].node
        return nodes.base

    cdef object scores(self):
        cdef engine.Scores scores = self.rows.scores()
        cdef int64_t[::1] copy = np.empty(scores.size(), np.int64)
        if scores.size() > 0:
            memcpy(&copy[0], scores.data(), scores.size() * sizeof(int64_t))
        return copy.base

    cdef PathSet traced(self, flag are_cycles):
        """The nodes that our rows of edge ids pass."""
        table = self._origin.edges
        cdef engine.EdgeColumns ends = columns_of(table.from_nodes, table.to_nodes)
        cdef PathSet nodes = empty_path_set(Origin(table.labels, "", ""))
        cdef Watchdog watchdog = watch(engine.never)
        with nogil:
            nodes.rows = engine.nodes_of_edges(self.rows, ends, are_cycles, watchdog)
        return nodes

    cdef int make_rows(self) except -1:
        if not self.lacks_rows:
            return 0
        cdef PathSet nodes = self.by_edge.traced(self._origin.kind == "cycles")
        if self.lacks_rows:  # Unless another thread was quicker, and its rows are in use.
            self.rows = move(nodes.rows)
            self.lacks_rows = False
        return 0

    def _nodes_passed(self):
        """For edge ids, the nodes in the order of travel."""
        return self.traced(False).to_numpy()

    @property
    def edges(self):
        if self.written()._origin.kind != "edges":
            raise NoEdgeIds("edges")
        return self.written()

    @property
    def weights(self):
        if not self._origin.ranked:
            raise NoWeights()
        return self._origin.ranking.weights(self.written().scores())

    @property
    def sources(self):
        from pefp.results.tables import ends_of

        return ends_of(self, last=False)

    @property
    def targets(self):
        from pefp.results.tables import ends_of

        return ends_of(self, last=True)

    @property
    def stats(self):
        if self.by_edge is not None:
            return self.by_edge.stats
        if self.given_stats is not None:
            return self.given_stats
        counters = {}
        for i in range(self.report.counters.size()):
            name, value = self.report.counters[i].first.decode(), self.report.counters[i].second
            counters[name] = value if name.endswith("seconds") else int(value)
        return Stats(
            backend=self._origin.backend,
            method=self._origin.method,
            plan=self.report.plan.decode(),
            preprocess_seconds=self.report.preprocess_seconds,
            query_seconds=self.report.query_seconds,
            kept_nodes=self.report.kept_nodes,
            kept_edges=self.report.kept_edges,
            **counters,
        )

    cdef list path(self, size_t index):
        if self.lacks_rows:
            self.make_rows()
        cdef Py_ssize_t size = 0, width = self.rows.width()
        cdef const Node* row = self.rows.data() + index * width
        while size < width and row[size] != no_node:
            size += 1
        cdef list path = PyList_New(size)
        cdef Labels labels = self._origin.labels
        for i in range(size):
            label = labels.shared_label(row[i])
            Py_INCREF(label)
            PyList_SET_ITEM(path, i, label)
        return path

    def __len__(self):
        return self.written().rows.size()

    def __iter__(self):
        self.make_rows()
        cdef PathIterator iterator = PathIterator.__new__(PathIterator)
        iterator.paths = self
        return iterator

    def __getitem__(self, key):
        try:
            chosen = range(len(self))[key]
        except IndexError:
            raise IndexError(f"no path {key} among {len(self)}") from None
        except TypeError:
            raise TypeError(
                "a PathSet takes an integer, or a slice of integers; "
                "for several paths, write [paths[i] for i in positions]"
            ) from None
        if isinstance(key, slice):
            return [self.path(i) for i in chosen]
        return self.path(chosen)

    def __getbuffer__(self, Py_buffer* view, int flags):
        if flags & PyBUF_WRITABLE:
            raise BufferError("a PathSet is read-only")
        self.make_rows()
        self.shape[0], self.shape[1] = self.rows.size(), self.rows.width()
        self.strides[0], self.strides[1] = self.rows.width() * sizeof(Node), sizeof(Node)
        view.buf = self.rows.data() if self.rows.size() else <void*>self.shape
        view.obj = self
        view.len = self.shape[0] * self.strides[0]
        view.readonly = 1
        view.itemsize = sizeof(Node)
        view.format = "i"
        view.ndim = 2
        view.shape = self.shape
        view.strides = self.strides
        view.suboffsets = NULL
        view.internal = NULL

    def to_numpy(self):
        """One row of int32 node indices for each path, padded with -1: read-only, and no copy.

        ``graph.nodes[rows]`` gives the labels. For `edges`, the entries are edge ids.
        """
        return np.asarray(memoryview(self))

    def hop_values(self, column):
        """An edge column's value at each hop: a masked array with a row for each path.

        `column` is a name in ``edge_data``, or an array by edge id. The padding is masked, so
        ``sum(axis=1)`` and the like give a figure for each path. It needs `edges`.
        """
        from pefp.results.tables import hop_values

        return hop_values(self.edges, column)

    def to_arrow(self, *, by_hop=False):
        """A pyarrow Table with the columns ``hops`` and ``path``, a list of labels.

        Ranked paths have a ``weight`` too. With `by_hop`, the table of hops, as in `to_pandas`.
        The schema's metadata says whether the result is ``truncated``.
        """
        from pefp.results.tables import to_arrow

        return to_arrow(self.edges if by_hop else self, by_hop)

    def __arrow_c_stream__(self, requested_schema=None):
        """The table of `to_arrow`, for any library that takes an Arrow stream."""
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def to_pandas(self, *, by_hop=False):
        """A DataFrame with one row for each path: ``hops``, ``node_0``, ``node_1``, and so on.

        Ranked paths have a ``weight`` too. With `by_hop`, or for edge ids, one row for each hop:
        ``source`` and ``target`` in the order of travel, the edge's own columns, and whether it is
        ``reversed``.
        """
        from pefp.results.tables import to_pandas

        return to_pandas(self.edges if by_hop else self)

    def draw(self, max_nodes=30, *, node_label=None, edge_label=None, edge_color=None):
        """A matplotlib Figure of whole paths or cycles, laid out from left to right.

        Edge columns, and a column's name for `node_label`, need a result that has `edges`.

        Parameters
        ----------
        max_nodes : int
            Where not all fit, the busiest are shown, or of ranked paths the first; at least one.
        node_label : column or mapping, optional
            Names to show: a name in ``node_data``, an array by node index, or a mapping by label.
        edge_label : column or list of columns, optional
            What to write on each edge. A column is a name in ``edge_data``, or an array by edge id.
        edge_color : column, optional
            What to colour the edges by, with a legend.
        """
        from pefp.results.pictures import draw_paths

        return draw_paths(self, max_nodes, node_label, edge_label, edge_color)

    def cases(self, link="node"):
        """Group the paths or cycles into cases: those that a chain of shared nodes joins.

        With ``link="edge"``, of shared edges. Returns a list with a `PathSet` for each case.
        """
        from pefp.results.cases import cases_of

        return cases_of(self, link)

    def write_report(self, path, *, columns=None):
        """Write one page of evidence, as HTML, arranged by case.

        It shows the edges' columns that the rules read, and those that `columns` names.
        """
        from pefp.results.report import write_report

        write_report(self, path, columns)

    def _preparation_steps(self):
        if self.by_edge is not None:
            return self.by_edge._preparation_steps()
        return self.report.preparation_steps

    def _count_by_hops(self):
        if self.by_edge is not None:
            return self.by_edge._count_by_hops()
        cdef vector[uint64_t] by_size
        with nogil:
            by_size = self.rows.count_by_size()
        return list(by_size)[1 if self._origin.kind == "paths" else 0:]

    def _cut_to(self, size_t size, bint truncated=True):
        """Keep the first paths only. Only for a set that no user has seen yet."""
        if self.by_edge is not None:
            self.by_edge._cut_to(size, truncated)
        self.rows.truncate(size)
        self.truncated = truncated

    def _extend(self, PathSet other):
        """Only for a set that no user has seen yet."""
        self.truncated = self.truncated or other.truncated
        self._threads = max(self._threads, other._threads)
        if self.by_edge is not None:
            self.by_edge._extend(other.by_edge)
            return
        with nogil:
            self.rows.append(other.rows)
        self.given_stats = self.stats._then(other.stats)

    def __repr__(self):
        count = len(self)
        noun = "cycle" if self._origin.kind == "cycles" else "path"
        shown = [repr(path) for path in self[:3]]
        shown = [text if len(text) < 80 else text[:72] + " ...]" for text in shown]
        listing = ": " + ", ".join(shown + ["..."] * (count > 3)) if count else ""
        return f"<PathSet of {counted(count, noun)}{' (truncated)' * self.truncated}{listing}>"

    def _repr_html_(self):
        from pefp.results.notebook import path_set_html

        return path_set_html(self)


@cython.final
cdef class PathIterator:
    cdef PathSet paths
    cdef size_t position

    def __iter__(self):
        return self

    def __next__(self):
        if self.position >= self.paths.rows.size():
            raise StopIteration
        self.position += 1
        if self.position % 4096 == 0:
            PyErr_CheckSignals()
        return self.paths.path(self.position - 1)


cdef PathSet empty_path_set(Origin origin):
    cdef PathSet paths = PathSet.__new__(PathSet)
    paths._origin, paths._threads = origin, 1
    return paths


cdef PathSet path_set_from(
    engine.Rows& rows, const engine.Report& report, bint truncated, Origin origin, unsigned threads
):
    """Takes over `rows`."""
    cdef PathSet paths = empty_path_set(origin)
    paths.truncated, paths._threads = truncated, threads
    if origin.by_edge is None:
        paths.rows = move(rows)
        paths.report = report
    else:
        paths.by_edge = path_set_from(rows, report, truncated, origin.by_edge, threads)
        paths.lacks_rows = True
    return paths


cdef PathSet take_rows(engine.Job& job, Origin origin, unsigned threads=1):
    cdef engine.Report report = job.report()
    return path_set_from(job.rows, report, job.truncated, origin, threads)


def make_path_set(
    const int32_t[:, ::1] rows,
    Origin origin,
    bint truncated,
    stats,
    const uint32_t[::1] starts=None,
    const int64_t[::1] scores=None,
):
    """A PathSet with a copy of `rows`. For edge ids, `starts` has the first node of each."""
    labels = (origin.by_edge or origin).labels
    in_range = not rows.size or -1 <= np.min(rows) <= np.max(rows) < len(labels)
    has_each = starts is None or len(starts) == len(rows)
    has_each = has_each and (0 if scores is None else len(scores)) == origin.ranked * len(rows)
    if rows.shape[1] == 0 or not in_range or not has_each:
        raise ValueError("the rows are not paths of this graph")
    cdef engine.Rows copy = engine.Rows(rows.shape[1], rows.shape[0])
    if rows.size:
        memcpy(copy.data(), &rows[0, 0], rows.nbytes)
    cdef Py_ssize_t row
    for row in range(rows.shape[0]):
        if starts is not None:
            copy.start_at(starts[row])
        copy.advance(1)
        if scores is not None:
            copy.score_last(scores[row])
    cdef engine.Report no_report
    cdef PathSet paths = path_set_from(copy, no_report, truncated, origin, 1)
    paths.written().given_stats = stats
    return paths
