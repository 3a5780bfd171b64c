# Packs queries for a device and reads its output. The layouts are in core/worker.h.

RECORD_HEADER_WORDS = engine.PEFP_NODES
LANE_ARRAYS = engine.PEFP_LANE_ARRAYS
STATE_WORDS = engine.PEFP_STATE_WORDS
STATE_STATUS = engine.PEFP_STATE_STATUS
STATE_FLUSHES = engine.PEFP_STATE_FLUSHES
DONE = engine.PEFP_DONE
RUNNING = engine.PEFP_RUNNING
OUTPUT_FULL = engine.PEFP_OUTPUT_FULL
SPILL_FULL = engine.PEFP_SPILL_FULL
WRONG_LAYOUT = engine.PEFP_WRONG_LAYOUT

CARD_RECORD_WORDS = engine.PEFP_CARD_RECORD_WORDS
CARD_BUFFER_PATHS = engine.PEFP_CARD_BUFFER_PATHS
CARD_PROCESSING_PATHS = engine.PEFP_CARD_PROCESSING_PATHS
CARD_CACHED_NODES = engine.PEFP_CARD_CACHED_NODES
CARD_CACHED_EDGES = engine.PEFP_CARD_CACHED_EDGES


@cython.final
cdef class DeviceQuery:
    """A query after Pre-BFS, and the rows that the device has returned for it."""

    cdef unique_ptr[engine.DeviceQuery] query
    cdef readonly double seconds, most_paths
    cdef readonly bint timed_out
    cdef readonly size_t record_words, words, kept_nodes, kept_edges

    def __cinit__(self, Searchable graph, Question question, double deadline):
        cdef double start = engine.seconds_now()
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            self.query.reset(
                new engine.DeviceQuery(deref(graph.graph), question.question, watchdog)
            )
        cdef engine.DeviceQuery* prepared = self.query.get()
        self.record_words = engine.record_words_for(prepared.graph.max_hops)
        self.timed_out = prepared.timed_out
        self.words, self.most_paths = prepared.words(), prepared.most_paths
        self.kept_nodes, self.kept_edges = prepared.graph.num_nodes(), prepared.graph.num_edges()
        self.seconds = engine.seconds_now() - start

    @property
    def num_rows(self):
        return deref(self.query).rows.size()

    def take_rows(self, Origin origin, stats):
        cdef PathSet paths = empty_path_set(origin)
        paths.rows = deref(self.query).take_rows()
        paths.given_stats = stats
        return paths


@cython.final
cdef class DeviceJob:
    """Queries with paths, packed into `words` for one transfer."""

    cdef unique_ptr[engine.DeviceJob] job
    cdef list queries

    def __cinit__(self, list queries, layout):
        self.queries = queries
        cdef vector[engine.DeviceQuery*] natives
        cdef DeviceQuery query
        for query in queries:
            natives.push_back(query.query.get())
        cdef engine.DeviceLayout sizes = engine.DeviceLayout(
            layout.record_words,
            layout.buffer_paths,
            layout.processing_paths,
            layout.output_paths,
            layout.workers,
        )
        cdef Watchdog watchdog = watch(engine.never)
        with nogil:
            self.job.reset(new engine.DeviceJob(natives, sizes, watchdog))

    @property
    def words(self):
        return to_array(deref(self.job).words)

    def unpack(self, const uint32_t[:, ::1] states, const uint32_t[::1] output):
        cdef Watchdog watchdog = watch(engine.never)
        with nogil:
            deref(self.job).unpack(&states[0, 0], &output[0], watchdog)
