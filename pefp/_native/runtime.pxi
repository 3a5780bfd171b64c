# The clock, signals, the machine, and arrays for C++.

UNBOUNDED = engine.unbounded
NO_LIMIT = engine.no_limit
MAX_FIXED_WIDTH = engine.max_fixed_width

cdef unsigned long main_thread = threading.main_thread().ident


def _adopt_forking_thread():
    global main_thread
    main_thread = PyThread_get_thread_ident()


os.register_at_fork(after_in_child=_adopt_forking_thread)


cdef inline engine.Hook signal_hook() noexcept:
    # Python runs signal handlers on the main thread alone.
    if <unsigned long>PyThread_get_thread_ident() == main_thread:
        return engine.signal_raised
    return NULL


cdef inline Watchdog watch(double deadline) noexcept:
    return Watchdog(deadline, signal_hook())


def now():
    """The clock on which deadlines are set."""
    return engine.seconds_now()


def available_memory(root=""):
    return int(engine.available_memory(os.fsencode(root)))


def result_memory_cap():
    return engine.result_memory_cap()


def available_cores(root=""):
    return engine.available_cores(os.fsencode(root))


cdef const uint32_t* words_of(array) except? NULL:
    """The data of a uint32 array that the caller keeps alive; NULL for None."""
    if array is None:
        return NULL
    cdef const uint32_t[::1] view = array
    return &view[0]


cdef engine.Nodes nodes_in(array) except *:
    return engine.Nodes(words_of(array), <size_t>len(array))


cdef const double* numbers_in(array) except? NULL:
    """As `words_of`, for float64."""
    if array is None:
        return NULL
    cdef const double[::1] view = array
    return &view[0]
