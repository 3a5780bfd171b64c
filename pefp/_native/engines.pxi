# Answers questions on this machine's own threads.


@cython.final
@cython.no_gc_clear  # The job's threads read what `engine` and `question` hold until it is gone.
cdef class Job:
    """A prepared question, and an iterator over its batches."""

    cdef unique_ptr[engine.Job] job
    cdef Counter engine
    cdef object question
    cdef uint64_t remaining
    cdef unsigned threads

    def __dealloc__(self):
        self.job.reset()

    def __iter__(self):
        return self

    def __next__(self):
        cdef flag more = False
        if self.remaining > 0:
            deref(self.job).hand_to(signal_hook())
            with nogil:
                more = deref(self.job).next(self.remaining)
        if not more:
            raise StopIteration
        self.remaining -= deref(self.job).rows.size()
        return take_rows(deref(self.job), self.engine.origin, self.threads)

    cdef PathSet collect(self, uint64_t limit):
        deref(self.job).hand_to(signal_hook())
        with nogil:
            deref(self.job).collect(limit)
        return take_rows(deref(self.job), self.engine.origin, self.threads)


@cython.no_gc_clear
cdef class Counter:
    """Lists and counts on one view of a graph."""

    cdef unique_ptr[engine.Counter] counter
    cdef readonly Origin origin
    cdef object borrowed

    def collect(self, Question question, uint64_t limit, unsigned threads, double deadline):
        cdef engine.Job job
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            job.prepare(deref(self.counter), question.question, threads, watchdog)
            job.collect(limit)
        return take_rows(job, self.origin, threads)

    def batches(self, Question question, uint64_t most, unsigned threads, double deadline):
        cdef Job job = self.new_job(question, threads)
        cdef Watchdog watchdog = watch(deadline)
        job.job.reset(new engine.Job())
        job.remaining = most
        with nogil:
            deref(job.job).prepare(deref(self.counter), question.question, threads, watchdog)
        return job

    def collect_many(self, list questions, uint64_t limit, unsigned threads, double deadline):
        cdef Py_ssize_t done = 0
        cdef Job job
        while done < len(questions):
            if threads == 1:
                yield self.collect(questions[done], limit, threads, deadline)
                done += 1
                continue
            jobs = self.start(questions[done:], limit, threads, deadline)
            done += len(jobs)
            while jobs:
                job = jobs.pop()
                yield job.collect(limit)

    cdef Job new_job(self, question, unsigned threads):
        cdef Job job = Job.__new__(Job)
        job.engine, job.question, job.threads = self, question, threads
        return job

    cdef list start(self, list questions, uint64_t limit, unsigned threads, double deadline):
        """Jobs for at least one of the leading questions, last first."""
        cdef vector[engine.Question] natives = native_questions(questions)
        cdef vector[unique_ptr[engine.Job]] started
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            started = engine.start_jobs(deref(self.counter), natives, limit, threads, watchdog)
        cdef Job job
        jobs = []
        for i in range(started.size()):
            job = self.new_job(questions[i], threads)
            job.job = move(started[i])
            jobs.append(job)
        return jobs[::-1]

    def count_many(self, list questions, unsigned threads, double deadline):
        """For each question, its paths by hops. A list may stop short of the bound."""
        cdef vector[engine.Question] natives = native_questions(questions)
        cdef vector[vector[engine.Words]] counts
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            counts = deref(self.counter).count_many(natives, threads, watchdog)
        return [to_integers(counts[i]) for i in range(counts.size())]

    def count_pairs(self, ends, Question bounds, cells, unsigned threads, double deadline):
        """Count the pairs that `find_pairs` gave into zeros: one for each, or a row by hops.

        Returns, by position, the paths by hops of those that do not fit there.
        """
        if not len(cells):
            return {}
        cdef engine.PairBatch batch
        batch.sources, batch.targets = nodes_in(ends[0]), nodes_in(ends[1])
        batch.lengths = 0 if cells.ndim == 1 else cells.shape[1]
        batch.cells = <int64_t*>data_of(cells)
        batch.may_share_work = self.origin.method == "auto"
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            deref(self.counter).count_pairs(request(bounds.question, threads, watchdog), batch)
        outsize = {}
        for i in range(batch.outsize.size()):
            outsize[batch.outsize[i].first] = to_integers(batch.outsize[i].second)
        return outsize


@cython.final
cdef class Engine(Counter):
    """Every question about one view of a graph. `bare_engine` and `ruled_engine` make one."""

    cdef engine.Engine* engine

    def frequencies(self, Question question, unsigned threads, double deadline):
        """The fields of a `Usage`; then edge ids, which may repeat, and the paths through them."""
        cdef engine.Usage usage
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            usage = self.engine.frequencies(request(question.question, threads, watchdog))
        fields = {
            "total": usage.total,
            "nodes": to_array(usage.nodes),
            "depths": to_array(usage.depths),
            "barriers": to_array(usage.barriers),
            "node_counts": to_array(usage.node_counts),
            "from_nodes": to_array(usage.from_nodes),
            "to_nodes": to_array(usage.to_nodes),
            "edge_counts": to_array(usage.edge_counts),
        }
        return fields, to_array(usage.ids), to_array(usage.id_counts)

    def on_paths(self, Question question, unsigned threads, double deadline):
        """The nodes on some path, both ends of the hops on one, and under rules their edge ids."""
        cdef engine.Usage usage
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            usage = self.engine.on_paths(request(question.question, threads, watchdog))
        ends = to_array(usage.from_nodes), to_array(usage.to_nodes)
        return to_array(usage.nodes), *ends, to_array(usage.ids)

    def sample(
        self, Question question, size_t count, uint64_t seed, unsigned threads, double deadline
    ):
        cdef engine.Sample drawn
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            drawn = self.engine.sample(
                request(question.question, threads, watchdog), count, seed
            )
        return path_set_from(drawn.rows, drawn.report, False, self.origin, threads)

    def estimate(
        self, Question question, double error, uint64_t seed, unsigned threads, double deadline
    ):
        cdef engine.Estimate estimate
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            estimate = self.engine.estimate(
                request(question.question, threads, watchdog), error, seed
            )
        return estimate

    def fill(self, cells, flat, unsigned threads, double deadline):
        """Work out `cells`, of pefp.query.matrices, into a flat array of zeros."""
        cdef Question bounds = cells.bounds
        cdef engine.MatrixOptions options
        options.sources, options.targets = nodes_in(cells.sources), nodes_in(cells.targets)
        options.lengths, options.is_pooled = cells.lengths, cells.is_pooled
        options.weights.edges = numbers_in(cells.edge_weights)
        options.weights.nodes = numbers_in(cells.node_weights)
        cdef int64_t[::1] counts
        if cells.are_sums:
            options.sums = <double*>numbers_in(flat)
        else:
            counts = flat
            options.counts = &counts[0]
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            self.engine.fill(request(bounds.question, threads, watchdog), options)


cdef list to_integers(list numbers):
    """Each number comes as its 64-bit words, least significant first."""
    return [sum([word << 64 * i for i, word in enumerate(words)]) for words in numbers]


cdef Engine new_engine(engine.Engine* owned, Origin origin, borrowed):
    cdef Engine result = Engine.__new__(Engine)
    result.engine = owned
    result.counter.reset(owned)
    result.origin, result.borrowed = origin, borrowed
    return result


cdef engine.LoopsAndSense loops_and_sense(loops, flag undirected) except *:
    cdef engine.LoopsAndSense cycles
    if loops is not None:
        cycles.loops = nodes_in(loops)
    cycles.undirected = undirected
    return cycles


def bare_engine(Searchable graph, Method method, Origin origin, loops, flag undirected, Hops cut):
    """Only cycles need `loops`. A `cut` other than 0 overrides the planner of counts."""
    cdef engine.LoopsAndSense cycles = loops_and_sense(loops, undirected)
    return new_engine(
        new engine.BareEngine(deref(graph.graph), deref(method.method), cycles, cut),
        origin,
        (graph, method, loops),
    )
