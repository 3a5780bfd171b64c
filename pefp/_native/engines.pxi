# Answers questions on this machine's own threads.


@cython.final
@cython.no_gc_clear  # The job's threads read what `engine` and `question` hold until it is gone.
cdef class Job:
    """A prepared question, and an iterator over its batches."""

    cdef unique_ptr[engine.Job] job
    cdef Engine engine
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


@cython.final
@cython.no_gc_clear
cdef class Engine:
    """Every question about one view of a graph. The other arguments are a `Tuning`'s."""

    cdef unique_ptr[engine.Engine] planned
    cdef readonly Origin origin
    cdef object borrowed

    def __cinit__(
        self,
        given,
        Origin origin,
        Explanation explanation=None,
        Method method=None,
        size_t instruction_set=0,
        cache_bytes=None,
        Hops cut=0,
    ):
        self.origin, self.borrowed = origin, (given, explanation, method)
        cdef engine.View view
        fill_view(&view, given)
        view.tuning.instruction_set, view.tuning.cut = instruction_set, cut
        if method is not None:
            view.tuning.method = method.method
        if cache_bytes is not None:
            view.tuning.cache_bytes = cache_bytes
        cdef engine.Explanation* notes = NULL
        if explanation is not None:
            notes = &explanation.explanation
        self.planned.reset(new engine.Engine(move(view), notes))

    def collect(self, Question question, uint64_t limit, unsigned threads, double deadline):
        cdef engine.Job job
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            job.prepare(deref(self.planned), question.question, limit, threads, watchdog)
            job.collect(limit)
        return take_rows(job, self.origin, threads)

    def batches(self, Question question, uint64_t most, unsigned threads, double deadline):
        cdef Job job = self.new_job(question, threads)
        cdef Watchdog watchdog = watch(deadline)
        job.job.reset(new engine.Job())
        job.remaining = most
        with nogil:
            deref(job.job).prepare(deref(self.planned), question.question, most, threads, watchdog)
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
            started = engine.start_jobs(deref(self.planned), natives, limit, threads, watchdog)
        cdef Job job
        jobs = []
        for i in range(started.size()):
            job = self.new_job(questions[i], threads)
            job.job = move(started[i])
            jobs.append(job)
        return jobs[::-1]

    def count_many(self, list questions, unsigned threads, double deadline, bint by_length):
        """For each question, its paths by hops, as `Runner.count_many` says."""
        cdef vector[engine.Question] natives = native_questions(questions)
        for i in range(natives.size()):
            natives[i].by_length = by_length
        cdef vector[vector[engine.Words]] counts
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            counts = deref(self.planned).count_many(natives, threads, watchdog)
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
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            deref(self.planned).count_pairs(request(bounds.question, threads, watchdog), batch)
        return {entry.first: to_integers(entry.second) for entry in batch.outsize}

    def frequencies(self, Question question, unsigned threads, double deadline):
        """The fields of a `Usage`; then edge ids, which may repeat, and the paths through them."""
        cdef engine.Usage usage
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            usage = deref(self.planned).frequencies(request(question.question, threads, watchdog))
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
        """The nodes on some path, and the ids of the edges on one, which may repeat."""
        cdef engine.Usage usage
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            usage = deref(self.planned).on_paths(request(question.question, threads, watchdog))
        return to_array(usage.nodes), to_array(usage.ids)

    def closings(self, Question question, unsigned threads, double deadline):
        """Edge ids, lengths, and how many cycles of that length that edge closes; may repeat."""
        cdef engine.Closings found
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            found = deref(self.planned).closings(request(question.question, threads, watchdog))
        return to_array(found.ids), to_array(found.hops), to_array(found.counts)

    def sample(
        self, Question question, size_t count, uint64_t seed, unsigned threads, double deadline
    ):
        cdef engine.Sample drawn
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            drawn = deref(self.planned).sample(
                request(question.question, threads, watchdog), count, seed
            )
        return path_set_from(drawn.rows, drawn.report, False, self.origin, threads)

    def estimate(
        self, Question question, double error, uint64_t seed, unsigned threads, double deadline
    ):
        cdef engine.Estimate estimate
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            estimate = deref(self.planned).estimate(
                request(question.question, threads, watchdog), error, seed
            )
        return estimate

    def by_last_edge(self, Question question, unsigned threads, double deadline):
        """By hops, an array of the paths that end with each edge id. An empty one is all zeros."""
        cdef engine.PathsByLastEdge found
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            found = deref(self.planned).by_last_edge(request(question.question, threads, watchdog))
        return [to_array(found.columns[hops]) for hops in range(found.columns.size())]

    def metapaths(self, list questions, types, Shelf shelf, unsigned threads, double deadline):
        """`types` is an `EdgeTypes`, of pefp.query.metapaths, and `shelf` is for their index.

        Returns the cells, as `fill` does; then for each column, the column that is its metapath
        without the last hop, and that hop's symbol.
        """
        cdef vector[engine.Question] natives = native_questions(questions)
        cdef engine.MetapathBatch batch
        batch.types, batch.is_directed = words_of(types.codes), types.are_directed
        batch.weights, batch.by_types = numbers_in(types.weights), &shelf.shelf
        cdef engine.SparseCells cells
        cdef Watchdog watchdog = watch(deadline)
        with nogil:
            deref(self.planned).metapaths(natives, batch, cells, threads, watchdog)
        found = take_cells(cells, types.weights is not None)
        return found, to_array(batch.trie.parents), to_array(batch.trie.symbols)

    def fill(self, cells, dense, unsigned threads, double deadline):
        """Work out `cells`, of pefp.query.matrices, into an array of zeros.

        If that is None, returns the rows, the columns and the values of a sparse matrix.
        """
        cdef Question bounds = cells.bounds
        cdef engine.MatrixOptions options
        options.sources, options.targets = nodes_in(cells.sources), nodes_in(cells.targets)
        options.lengths, options.is_pooled = cells.lengths, cells.is_pooled
        options.weights.edges = numbers_in(cells.edge_weights)
        options.weights.nodes = numbers_in(cells.node_weights)
        options.are_sums, options.dense = cells.are_sums, data_of(dense)
        cdef unique_ptr[engine.SparseCells] sparse
        if dense is None:
            sparse.reset(new engine.SparseCells())
            options.sparse, options.min_value = sparse.get(), cells.min_value
        cdef Watchdog watchdog = watch(deadline)
        if len(cells.sources) and len(cells.targets):
            with nogil:
                deref(self.planned).fill(request(bounds.question, threads, watchdog), options)
        return take_cells(deref(sparse), cells.are_sums) if dense is None else dense


cdef tuple take_cells(engine.SparseCells& cells, bint are_sums):
    rows, columns = np.empty(cells.size(), np.int32), np.empty(cells.size(), np.int32)
    values = np.empty(cells.size(), np.float64 if are_sums else np.int64)
    cells.move_to(<Node*>data_of(rows), <Node*>data_of(columns), <uint64_t*>data_of(values))
    return rows, columns, values


cdef list to_integers(list numbers):
    """Each number comes as its 64-bit words, least significant first."""
    return [sum([word << 64 * i for i, word in enumerate(words)]) for words in numbers]
