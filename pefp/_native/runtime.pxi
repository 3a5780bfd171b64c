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
    if <unsigned long>PyThread_get_thread_ident() == main_thread or engine.stop_check() != NULL:
        return engine.signal_raised
    return NULL


cdef inline Watchdog watch(double deadline) noexcept:
    return Watchdog(deadline, signal_hook())


def call_stoppable(check, function, *arguments):
    """Call `function`. The searches that it runs on this thread call `check` about every 50 ms,
    and stop with whatever that raises, as they do on the main thread for a signal."""
    cdef PyObject* outer = engine.exchange_stop_check(<PyObject*>check)
    try:
        check()
        return function(*arguments)
    finally:
        engine.exchange_stop_check(outer)


def check_stop():
    """Lets `call_stoppable` stop a long loop that is written in Python."""
    engine.may_go_on()


def now():
    """The clock on which deadlines are set."""
    return engine.seconds_now()


def available_memory(root=""):
    return int(engine.available_memory(os.fsencode(root)))


def allowed_bytes(wanted):
    """The most that a result which wants this many bytes may take."""
    cdef engine.MemoryAllowance allowance
    return allowance.most_bytes(min(wanted, 2**63))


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


cdef void* data_of(array) except? NULL:
    """The data of any contiguous array that the caller keeps alive; NULL for None."""
    if array is None:
        return NULL
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void* data = view.buf
    PyBuffer_Release(&view)
    return data
