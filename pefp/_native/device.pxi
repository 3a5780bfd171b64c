# Packs queries for a device and reads its output. The layouts are in core/job.h.

cdef extern from "pefp/core/card.h":
    cpdef enum:
        LAYOUT_VERSION "PEFP_LAYOUT_VERSION"
        BEAT_WORDS "PEFP_BEAT_WORDS"
        LANES "PEFP_LANES"
        RECORD_HEADER_WORDS "PEFP_NODES"

        SHARED_REFUSAL "PEFP_SHARED_REFUSAL"
        SHARED_WRITTEN "PEFP_SHARED_WRITTEN"
        SHARED_VERSION "PEFP_SHARED_VERSION"
        SHARED_RECORD_WORDS "PEFP_SHARED_RECORD_WORDS"
        STATE_STATUS "PEFP_STATE_STATUS"
        STATE_SPILLED "PEFP_STATE_SPILLED"
        STATE_FLUSHES "PEFP_STATE_FLUSHES"
        STATE_EXPANSIONS "PEFP_STATE_EXPANSIONS"

        RUNNING "PEFP_RUNNING"
        DONE "PEFP_DONE"
        OUTPUT_FULL "PEFP_OUTPUT_FULL"
        SPILL_FULL "PEFP_SPILL_FULL"

        CARD_BUFFER_PATHS "PEFP_CARD_BUFFER_PATHS"
        CARD_PROCESSING_PATHS "PEFP_CARD_PROCESSING_PATHS"
        CARD_CACHED_NODES "PEFP_CARD_CACHED_NODES"
        CARD_CACHED_EDGES "PEFP_CARD_CACHED_EDGES"

cdef extern from "pefp/core/memory.h":
    cpdef enum:
        SUM_ROW "PEFP_SUM_ROW"


def record_words_for(Hops max_hops):
    return engine.record_words_for(max_hops)


def consistent_sizes(Hops buffer_paths, Hops processing_paths, Hops lanes):
    """The lines in a batch and the lanes in a line, cut down to what the areas allow."""
    cdef engine.CoreSizes sizes
    sizes.buffer_paths, sizes.processing_paths, sizes.lanes = buffer_paths, processing_paths, lanes
    sizes = sizes.consistent()
    return sizes.processing_paths, sizes.lanes


cdef engine.DeviceLayout device_layout(layout, flag counts) except *:
    return engine.DeviceLayout(
        layout.record_words,
        layout.buffer_paths,
        layout.processing_paths,
        layout.output_paths,
        layout.lanes,
        layout.workers,
        layout.is_card,
        counts,
    )


cdef engine.LoopsAndSense loops_and_sense(loops, flag undirected) except *:
    cdef engine.LoopsAndSense cycles
    cycles.undirected = undirected
    if loops is not None:
        cycles.loops = nodes_in(loops)
    return cycles


@cython.final
cdef class DeviceQuery:
    """A question after Pre-BFS, and what the device has returned for it.

    The cycles of a whole graph take several, each made from the `previous` while that `has_sequel`,
    and each of about `most_words`. Only cycles need `loops`.
    """

    cdef unique_ptr[engine.DeviceQuery] query
    cdef readonly double seconds, most_paths
    cdef readonly bint timed_out
    cdef readonly size_t max_hops, words, kept_nodes, kept_edges

    def __cinit__(
        self,
        Searchable graph,
        Question question,
        loops,
        flag undirected,
        DeviceQuery previous,
        size_t most_words,
        double deadline,
    ):
        cdef double start = engine.seconds_now()
        cdef Watchdog watchdog = watch(deadline)
        cdef engine.LoopsAndSense cycles = loops_and_sense(loops, undirected)
        cdef engine.DeviceQuery* before = NULL
        if previous is not None:
            before = previous.query.get()
        with nogil:
            self.query.reset(
                new engine.DeviceQuery(
                    deref(graph.graph), question.question, cycles, before, most_words, watchdog
                )
            )
        cdef engine.DeviceQuery* prepared = self.query.get()
        self.timed_out, self.max_hops = prepared.timed_out, prepared.max_hops
        self.words, self.most_paths = prepared.words, prepared.most_paths
        self.kept_nodes, self.kept_edges = prepared.kept_nodes, prepared.kept_edges
        self.seconds = engine.seconds_now() - start

    @property
    def has_sequel(self):
        return deref(self.query).has_sequel()

    @property
    def num_rows(self):
        return deref(self.query).num_rows()

    def take_rows(self, Origin origin, stats):
        cdef PathSet paths = empty_path_set(origin)
        paths.rows = deref(self.query).take_rows()
        paths.given_stats = stats
        return paths

    def by_hops(self):
        return to_integers(deref(self.query).by_hops())


@cython.final
cdef class DeviceJob:
    """Queries with paths, packed into `words` for one transfer."""

    cdef unique_ptr[engine.DeviceJob] job
    cdef list queries

    def __cinit__(self, list queries, layout, flag counts):
        self.queries = queries
        cdef vector[engine.DeviceTask*] tasks
        cdef DeviceQuery query
        for query in queries:
            deref(query.query).add_tasks_to(tasks)
        cdef engine.DeviceLayout sizes = device_layout(layout, counts)
        cdef Watchdog watchdog = watch(engine.never)
        with nogil:
            self.job.reset(new engine.DeviceJob(tasks, sizes, watchdog))

    @property
    def words(self):
        return to_array(deref(self.job).words)

    @property
    def output_words(self):
        return deref(self.job).output_words

    @property
    def seeds(self):
        return deref(self.job).seeds

    def unpack(self, uint32_t[:, ::1] records):
        """Take in about a batch of the device's output, and return how many records that was."""
        cdef size_t finished
        with nogil:
            finished = deref(self.job).unpack(&records[0, 0], records.shape[0])
        return finished
