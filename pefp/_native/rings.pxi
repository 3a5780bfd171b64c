# The engine for cycles in time, and the timeline that it reads.


@cython.final
cdef class Timeline:
    """The edges `ids`, or all of them, in the order of time. Columns are by id."""

    cdef unique_ptr[engine.Timeline] timeline

    def __cinit__(self, Node num_nodes, from_nodes, to_nodes, ids, timing):
        cdef engine.ShownEdges shown = shown_edges(num_nodes, from_nodes, to_nodes, ids)
        cdef engine.TimeRule times = time_rule(timing)
        cdef Watchdog watchdog = watch(engine.never)
        with nogil:
            self.timeline.reset(new engine.Timeline(shown, times, watchdog))


@cython.final
cdef class RingEngine(Counter):
    """See engine/ring_engine.hpp for the rules that it can obey."""

    cdef engine.RingEngine* rings

    def __cinit__(self, Timeline timeline, rules, Origin origin):
        self.origin, self.borrowed = origin, (timeline, rules)
        self.rings = new engine.RingEngine(
            deref(timeline.timeline), time_rule(rules.timing), ratio_rule(rules.ratio)
        )
        self.counter.reset(self.rings)

    def by_last_hop(self, Question question, flag merges, unsigned threads, double deadline):
        """Edge ids, lengths, and how many cycles of that length that edge closes; may repeat."""
        cdef engine.RingsByLastHop found
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            found = self.rings.by_last_hop(request(question.question, threads, watchdog), merges)
        return to_array(found.ids), to_array(found.hops), to_array(found.counts)

    def by_edge(self, Question question, size_t num_ids, unsigned threads, double deadline):
        """The number of cycles, and those through each edge id."""
        cdef engine.RingsByEdge found
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            found = self.rings.by_edge(request(question.question, threads, watchdog), num_ids)
        return found.total, to_array(found.by_id)
