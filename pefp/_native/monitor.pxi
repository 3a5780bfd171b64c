# The changing graph behind CycleMonitor. One thread at a time may use it.


cdef long double moment_of(time) except? -1:
    return <long double><int64_t>time if type(time) is int else <long double><double>time


@cython.final
cdef class Monitor:
    cdef unique_ptr[engine.Monitor] monitor
    cdef dict numbers  # A node's number is reused once it has no edge left.
    cdef list labels
    cdef vector[Node] free_numbers
    cdef vector[Node] scratch
    cdef Origin nothing

    def __cinit__(self, Hops min_hops, Hops max_hops, flag rising, str method):
        cdef engine.MonitorOptions options
        options.min_hops, options.max_hops = min_hops, max_hops
        options.rising, options.hp_index = rising, method == "hp-index"
        self.monitor.reset(new engine.Monitor(options))
        self.numbers, self.labels = {}, []
        self.nothing = Origin(Labels([]), "cpu", method, "cycles")

    @property
    def num_nodes(self):
        return len(self.numbers)

    @property
    def num_edges(self):
        return deref(self.monitor).num_edges()

    cdef Py_ssize_t number_of(self, label) except -1:
        number = self.numbers.get(label)
        if number is None:
            if self.free_numbers.empty():
                self.free_numbers.push_back(len(self.labels))
                self.labels.append(None)
            number = self.numbers[label] = self.free_numbers.back()
            self.free_numbers.pop_back()
            self.labels[number] = label
        return number

    cdef int forget_unused(self) except -1:
        cdef Node number
        while not deref(self.monitor).unused.empty():
            number = deref(self.monitor).unused.back()
            deref(self.monitor).unused.pop_back()
            del self.numbers[self.labels[number]]
            self.labels[number] = None
            self.free_numbers.push_back(number)
        return 0

    def add_permanent(self, edges):
        for u, v in edges:
            deref(self.monitor).add_permanent(self.number_of(u), self.number_of(v))

    def add(self, u, v, time, double window, uint64_t limit, double deadline):
        cdef long double moment = moment_of(time)
        deref(self.monitor).advance(moment, window)
        self.forget_unused()
        cdef Node from_node = self.number_of(u), to_node = self.number_of(v)
        cdef engine.Job job
        cdef Watchdog watchdog = watch(deadline)
        deref(self.monitor).add(from_node, to_node, moment, window != engine.never)
        with nogil:
            deref(self.monitor).find_cycles(from_node, to_node, limit, watchdog, job)
        if job.rows.size() == 0:
            return take_rows(job, self.nothing)
        # Numbers get reused, so the result takes its own table of labels.
        cdef vector[Node] used = engine.renumber(job.rows, self.scratch)
        labels = Labels([self.labels[number] for number in used])
        return take_rows(job, Origin(labels, "cpu", self.nothing.method, "cycles"))

    def remove(self, u, v):
        if u not in self.numbers or v not in self.numbers:
            return False
        removed = deref(self.monitor).remove(self.numbers[u], self.numbers[v])
        self.forget_unused()
        return removed
