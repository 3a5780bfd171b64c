# Batches whose pairs a device prepares itself. The layouts are in core/batch.h.

cdef extern from "pefp/core/batch.h":
    cpdef enum:
        NEXT_PAIR "PEFP_NEXT_PAIR"
        ROWS_WRITTEN "PEFP_ROWS_WRITTEN"
        PAIRS_AT "PEFP_PAIRS_AT"


cdef class DeviceBatch:
    """Each pair is either answered whole, or handed back for the host to prepare."""

    cdef unique_ptr[engine.DeviceBatch] batch
    cdef object borrowed

    @property
    def max_hops(self):
        """As searched; or 0 if a device cannot take this batch."""
        return deref(self.batch).max_hops()

    @property
    def num_waiting(self):
        return deref(self.batch).num_waiting()

    def ranks(self):
        """The words that hide nodes, if any. They are valid while this object lives."""
        cdef engine.Nodes ranks = deref(self.batch).ranks()
        if ranks.size() == 0:
            return np.empty(0, np.uint32)
        words = PyMemoryView_FromMemory(<char*>ranks.data(), ranks.size() * 4, PyBUF_READ)
        return np.frombuffer(words, np.uint32)

    def lay_out(self, layout, flag counts, size_t scratch_words, Hops steps, uint64_t limit):
        """Allow each pair so much. Returns the words of a group's scratch, a report and a row."""
        cdef engine.DeviceBatch* batch = self.batch.get()
        cdef engine.PairAllowance each = engine.PairAllowance(
            scratch_words, steps, layout.group_size
        )
        batch.lay_out(device_layout(layout, counts), each, limit)
        return batch.header.scratch_words, batch.header.report_words, batch.header.row_words

    def send(self, uint32_t[::1] words, size_t most, Hops steps):
        """Write the pairs for a launch of `steps`. Returns their number, and the header."""
        cdef engine.DeviceBatch* batch = self.batch.get()
        batch.send(&words[0], most)
        batch.header.launch_steps = steps
        return batch.header.pairs, (<char*>&batch.header)[: sizeof(engine.BatchHeader)]

    def receive(self, const uint32_t[:, ::1] reports, rows):
        """Take in what a launch wrote, and return how many pairs it postponed."""
        cdef engine.Nodes words = nodes_in(rows)
        cdef size_t postponed
        with nogil:
            postponed = deref(self.batch).receive(&reports[0, 0], reports.shape[0], words)
        return postponed

    def give_up(self):
        deref(self.batch).give_up()


cdef PathSet listed_on_device(engine.BatchListing& listing, Origin origin, dict figures):
    cdef PathSet paths = empty_path_set(origin)
    paths.rows = move(listing.rows)
    paths.given_stats = Stats(
        **figures,
        kept_nodes=listing.kept_nodes,
        kept_edges=listing.kept_edges,
        expansions=listing.expansions,
        spills=listing.spills,
        prepared_on_device=listing.pairs,
    )
    return paths


@cython.final
cdef class DevicePairs(DeviceBatch):
    """The pairs that `find_pairs` gave. `cells` is as for `Engine.count_pairs`, or None to list."""

    cdef engine.DevicePairs* pairs

    def __cinit__(self, Searchable graph, Question bounds, ends, cells):
        self.borrowed = graph, bounds, ends, cells
        cdef size_t lengths = 0 if cells is None or cells.ndim == 1 else cells.shape[1]
        cdef engine.Nodes sources = nodes_in(ends[0]), targets = nodes_in(ends[1])
        cdef int64_t* counts = <int64_t*>data_of(cells)
        self.pairs = new engine.DevicePairs(
            deref(graph.graph), bounds.question, sources, targets, counts, lengths
        )
        self.batch.reset(self.pairs)

    @property
    def first_waiting(self):
        return self.pairs.first_waiting()

    def handed_back(self):
        return self.pairs.handed_back()

    def has_listing(self, size_t position):
        return self.pairs.has_listing(position)

    def take_rows(self, size_t position, Origin origin, dict figures):
        if not self.pairs.has_listing(position):
            raise KeyError(position)
        cdef engine.BatchListing listing = self.pairs.take_listing(position)
        return listed_on_device(listing, origin, figures)


@cython.final
cdef class DeviceRoots(DeviceBatch):
    """The roots that `first` has left, of which there must be some. After `requeue`, those that
    were handed back are its sequels'. Each `take_` gives what has arrived since the last."""

    cdef engine.DeviceRoots* roots

    def __cinit__(
        self, Searchable graph, DeviceQuery first, loops, flag undirected, double deadline
    ):
        self.borrowed = graph, loops
        cdef engine.LoopsAndSense cycles = loops_and_sense(loops, undirected)
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            self.roots = new engine.DeviceRoots(
                deref(graph.graph), deref(first.query), cycles, watchdog
            )
        self.batch.reset(self.roots)

    def requeue(self):
        self.roots.requeue()

    def take_rows(self, Origin origin, dict figures):
        cdef engine.BatchListing listing = self.roots.take_listing()
        return listed_on_device(listing, origin, figures)

    def take_by_hops(self):
        return to_integers(self.roots.take_by_hops())
