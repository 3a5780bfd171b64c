# Many pairs of labels, looked up without running Python for each.


cdef inline bint find_pair(Labels labels, pair, Py_ssize_t* source, Py_ssize_t* target) except -1:
    """Whether `pair` is plainly two nodes."""
    if (type(pair) is not tuple and type(pair) is not list) or len(pair) != 2:
        return False
    source[0], target[0] = labels._find(pair[0]), labels._find(pair[1])
    return source[0] >= 0 and target[0] >= 0


def find_integers(Labels labels, const int64_t[:] column):
    """The index of each label, as uint32, with all bits set for one that is no node."""
    found = np.empty(column.shape[0], np.uint32)
    cdef Node* indices = <Node*>data_of(found)
    cdef Py_ssize_t i
    for i in range(column.shape[0]):
        if i % 65536 == 0:
            PyErr_CheckSignals()
        indices[i] = <Node>labels.find_integer(column[i])
    return found


def find_pairs(Labels labels, pairs, otherwise, double deadline):
    """The sources and the targets, as `find_integers` gives them.

    Whatever is not plainly two nodes has neither, and goes to ``otherwise(position, pair)``.
    """
    cdef vector[Node] sources, targets
    cdef Py_ssize_t source = -1, target = -1
    cdef Watchdog watchdog = watch(deadline)
    for pair in pairs:
        if not find_pair(labels, pair, &source, &target):
            otherwise(sources.size(), pair)
            source = target = -1
        sources.push_back(<Node>source)
        targets.push_back(<Node>target)
        watchdog.spend(16)
    return to_array(sources), to_array(targets)


def pair_questions(Labels labels, pairs, Question bounds, otherwise):
    """Yields a question like `bounds` for each pair, or else ``otherwise(position, pair)``."""
    cdef Py_ssize_t position, source = -1, target = -1
    for position, pair in enumerate(pairs):
        if find_pair(labels, pair, &source, &target):
            yield Question(source, target, bounds.min_hops, bounds.max_hops, bounds.hidden)
        else:
            yield otherwise(position, pair)
