# Answers without listing. `cut`, where it is not 0, overrides the planner.


cdef list to_integers(list numbers):
    """Each number comes as its 64-bit words, least significant first."""
    return [sum([word << 64 * i for i, word in enumerate(words)]) for words in numbers]


def count_many(Searchable graph, list queries, unsigned threads, double deadline, Hops cut=0):
    """For each query, its paths by hops. A list may stop short of the bound."""
    cdef vector[engine.Query] natives = native_queries(queries)
    cdef vector[vector[engine.Words]] counts
    cdef Watchdog watchdog = watch(deadline)
    with nogil:
        counts = engine.count_many(deref(graph.graph), natives, threads, watchdog, cut)
    return [to_integers(counts[i]) for i in range(counts.size())]


def count_cycles(
    Searchable graph, Query query, loops, flag undirected, unsigned threads, double deadline
):
    cdef engine.CycleRules rules = cycle_rules(loops, undirected)
    cdef vector[engine.Words] counts
    cdef Watchdog watchdog = watch(deadline)
    with nogil:
        counts = engine.count_cycles(deref(graph.graph), query.query, rules, threads, watchdog)
    return [n // 2 if undirected and hops > 1 else n for hops, n in enumerate(to_integers(counts))]


@cython.final
cdef class Subgraph:
    """A query after Pre-BFS, from which one summary is taken."""

    cdef engine.Subgraph graph
    cdef Watchdog watchdog
    cdef Hops width
    cdef double seconds

    def __cinit__(self, Searchable graph, Query query, double deadline):
        cdef double start = engine.seconds_now()
        self.watchdog = watch(deadline)
        self.width = query.query.row_width(deref(graph.graph).graph().num_nodes)
        with nogil:
            self.graph = deref(graph.graph).induce(query.query, self.watchdog)
        self.seconds = engine.seconds_now() - start

    def frequencies(self, unsigned threads, Hops cut=0):
        cdef engine.Usage usage
        with nogil:
            usage = engine.path_frequencies(self.graph, threads, self.watchdog, cut)
        return {
            "total": usage.total,
            "nodes": to_array(usage.nodes),
            "depths": to_array(usage.depths),
            "barriers": to_array(usage.barriers),
            "node_counts": to_array(usage.node_counts),
            "from_nodes": to_array(usage.from_nodes),
            "to_nodes": to_array(usage.to_nodes),
            "edge_counts": to_array(usage.edge_counts),
        }

    def on_paths(self):
        """The nodes that are on some path, and both ends of the edges that are."""
        cdef engine.Usage usage
        with nogil:
            usage = engine.path_subgraph(self.graph, self.watchdog)
        return to_array(usage.nodes), to_array(usage.from_nodes), to_array(usage.to_nodes)

    def sample(self, size_t count, uint64_t seed, Origin origin):
        cdef PathSet paths = empty_path_set(origin)
        cdef double start = engine.seconds_now()
        with nogil:
            paths.rows = engine.sample_paths(self.graph, self.width, count, seed, self.watchdog)
        paths.report.plan = "sample"
        paths.report.preprocess_seconds = self.seconds
        paths.report.query_seconds = engine.seconds_now() - start
        paths.report.kept_nodes = self.graph.num_nodes()
        paths.report.kept_edges = self.graph.num_edges()
        return paths

    def estimate(self, double relative_error, uint64_t seed):
        cdef engine.Estimate estimate
        with nogil:
            estimate = engine.estimate_count(self.graph, relative_error, seed, self.watchdog)
        return estimate
