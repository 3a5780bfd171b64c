# The C++ engine, as Cython sees it.
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp cimport bool as flag
from libcpp.memory cimport unique_ptr
from libcpp.optional cimport optional
from libcpp.optional cimport optional
from libcpp.string cimport string
from libcpp.utility cimport pair
from libcpp.vector cimport vector

ctypedef uint32_t Node
ctypedef uint32_t Hops
ctypedef flag (*Hook)() noexcept nogil
ctypedef vector[uint64_t] Words


cdef extern from "bridge.hpp" namespace "pefp::python":
    void raise_error()
    void raise_loading_error()
    object to_array[T](vector[T]&)
    flag signal_raised() noexcept nogil


cdef extern from "pefp/base/types.hpp" namespace "pefp" nogil:
    const Node no_node
    const Hops unbounded
    const Hops max_fixed_width
    const uint64_t no_limit

    cdef cppclass Nodes:
        Nodes()
        Nodes(const Node*, size_t)
        size_t size()
        const Node* data()


cdef extern from "pefp/run/job.hpp" namespace "pefp::detail" nogil:
    const double never
    double seconds_now()
    double available_memory(string root) except +raise_error
    unsigned available_cores(string root) except +raise_error

    cdef cppclass Watchdog:
        Watchdog()
        Watchdog(double, Hook)

    cdef struct Csr:
        const uint32_t* offsets
        const Node* targets

    cdef struct CsrArrays:
        uint32_t* offsets
        Node* targets

    cdef struct StaticGraph:
        Node num_nodes
        Csr successors
        Csr predecessors

    cdef struct EdgeColumns:
        const Node* from_nodes
        const Node* to_nodes
        size_t size

    size_t build_csr(
        Node, EdgeColumns, flag, CsrArrays, CsrArrays, Watchdog&
    ) except +raise_loading_error

    cdef enum class Ends(uint8_t):
        cycle
        sets

    cdef struct Visibility:
        const uint32_t* ranks

    cdef cppclass Query:
        Ends ends
        Node source
        Node target
        vector[Node] sources
        vector[Node] targets
        Hops min_hops
        Hops max_hops
        Visibility visibility
        void set_pair(Node, Node) except +raise_error
        Hops row_width(Node)

    cdef cppclass Subgraph:
        Hops max_hops
        Hops virtual_sources
        Node num_nodes()
        uint32_t num_edges()
        flag empty()

    cdef cppclass Searchable:
        Searchable(StaticGraph) except +raise_error
        const StaticGraph& graph()
        Subgraph induce(const Query&, Watchdog&) except +raise_error

    cdef cppclass Rows:
        Rows()
        Rows(Hops, size_t) except +raise_error
        size_t size()
        Hops width()
        Node* data()
        void advance(size_t)
        void truncate(size_t)
        void append(const Rows&) except +raise_error
        vector[uint64_t] count_by_size() except +raise_error

    cdef cppclass Method:
        pass

    cdef cppclass Report:
        const char* plan
        double preprocess_seconds
        double query_seconds
        size_t kept_nodes
        size_t kept_edges
        vector[pair[const char*, double]] counters

    cdef cppclass Job:
        Job() except +raise_error
        Rows rows
        flag truncated
        void prepare(
            const Searchable&, const Method&, const Query&, unsigned, const Watchdog&
        ) except +raise_error
        void hand_to(Hook)
        flag next(uint64_t) except +raise_error
        void collect(uint64_t) except +raise_error
        Report report() except +raise_error

    vector[unique_ptr[Job]] start_jobs(
        const Searchable&, const Method&, const vector[Query]&, uint64_t, unsigned, Watchdog&
    ) except +raise_error


cdef extern from "pefp/methods/tuned.hpp" namespace "pefp::detail" nogil:
    cdef cppclass InstructionSet:
        string name

    const vector[InstructionSet]& instruction_sets()

    cdef cppclass TunedOptions:
        size_t instruction_set
        size_t cache_bytes
        Hops cut
        optional[flag] group_heads

    cdef cppclass TunedMethod(Method):
        TunedMethod(TunedOptions) except +raise_error


cdef extern from "pefp/methods/join.hpp" namespace "pefp::detail" nogil:
    cdef cppclass JoinMethod(Method):
        pass

    cdef cppclass BcDfsMethod(Method):
        pass


cdef extern from "pefp/methods/t_dfs.hpp" namespace "pefp::detail" nogil:
    cdef cppclass TDfsMethod(Method):
        pass

    cdef cppclass TDfs2Method(Method):
        pass


cdef extern from "pefp/methods/hp_index.hpp" namespace "pefp::detail" nogil:
    cdef cppclass HpIndexMethod(Method):
        pass


cdef extern from "pefp/methods/cycles.hpp" namespace "pefp::detail" nogil:
    cdef cppclass CycleRules:
        Nodes loops
        flag undirected

    cdef cppclass CyclesMethod(Method):
        CyclesMethod(const Method&, CycleRules) except +raise_error


cdef extern from "pefp/methods/edge_paths.hpp" namespace "pefp::detail" nogil:
    cdef cppclass Incidence:
        Incidence(
            const StaticGraph&, EdgeColumns, const uint32_t*, flag, Watchdog&
        ) except +raise_error
        vector[uint32_t] behind(EdgeColumns, Watchdog&) except +raise_error

    cdef cppclass EdgeListing:
        flag input_order
        flag write_nodes

    cdef cppclass ArcRules[Time]:
        optional[Time] window
        double max_weight
        size_t num_types
        vector[uint8_t] pattern

    cdef cppclass ArcColumns[Time]:
        const Time* times
        const double* weights
        const uint32_t* types

    cdef cppclass EdgePathsMethod[Time](Method):
        EdgePathsMethod(
            const Incidence&, ArcColumns[Time], ArcRules[Time], EdgeListing
        ) except +raise_error


cdef extern from "pefp/summary/usage.hpp" namespace "pefp::detail" nogil:
    vector[vector[Words]] count_many(
        const Searchable&, const vector[Query]&, unsigned, Watchdog&, Hops
    ) except +raise_error
    vector[Words] count_cycles(
        const Searchable&, const Query&, CycleRules, unsigned, Watchdog&
    ) except +raise_error

    cdef cppclass Usage:
        uint64_t total
        vector[Node] nodes
        vector[Hops] depths
        vector[Hops] barriers
        vector[uint64_t] node_counts
        vector[Node] from_nodes
        vector[Node] to_nodes
        vector[uint64_t] edge_counts

    Usage path_frequencies(const Subgraph&, unsigned, Watchdog&, Hops) except +raise_error
    Usage path_subgraph(const Subgraph&, Watchdog&) except +raise_error


cdef extern from "pefp/summary/sample.hpp" namespace "pefp::detail" nogil:
    cdef struct Estimate:
        double value
        double low
        double high
        uint64_t draws

    Rows sample_paths(const Subgraph&, Hops, size_t, uint64_t, Watchdog&) except +raise_error
    Estimate estimate_count(const Subgraph&, double, uint64_t, Watchdog&) except +raise_error


cdef extern from "pefp/core/card.h":
    enum:
        PEFP_CARD_RECORD_WORDS
        PEFP_CARD_BUFFER_PATHS
        PEFP_CARD_PROCESSING_PATHS
        PEFP_CARD_CACHED_NODES
        PEFP_CARD_CACHED_EDGES


cdef extern from "pefp/device/device_job.hpp" namespace "pefp::detail" nogil:
    enum:
        PEFP_NODES "PEFP_NODES"
        PEFP_LANE_ARRAYS "PEFP_LANE_ARRAYS"
        PEFP_STATE_WORDS "PEFP_STATE_WORDS"
        PEFP_STATE_STATUS "PEFP_STATE_STATUS"
        PEFP_STATE_FLUSHES "PEFP_STATE_FLUSHES"
        PEFP_DONE "PEFP_DONE"
        PEFP_RUNNING "PEFP_RUNNING"
        PEFP_OUTPUT_FULL "PEFP_OUTPUT_FULL"
        PEFP_SPILL_FULL "PEFP_SPILL_FULL"
        PEFP_WRONG_LAYOUT "PEFP_WRONG_LAYOUT"

    Hops record_words_for(Hops)

    cdef struct DeviceLayout:
        Hops record_words
        Hops buffer_capacity
        Hops processing_capacity
        Hops output_capacity
        Hops workers

    cdef cppclass DeviceQuery:
        DeviceQuery(const Searchable&, const Query&, Watchdog&) except +raise_error
        Subgraph graph
        double most_paths
        flag timed_out
        Rows rows
        size_t words()
        Rows take_rows() except +raise_error

    cdef cppclass DeviceJob:
        DeviceJob(vector[DeviceQuery*], const DeviceLayout&, Watchdog&) except +raise_error
        vector[uint32_t] words
        void unpack(const uint32_t*, const uint32_t*, Watchdog&) except +raise_error


cdef extern from "pefp/monitor/monitor.hpp" namespace "pefp::detail" nogil:
    cdef cppclass MonitorOptions:
        Hops min_hops, max_hops
        flag rising
        flag hp_index

    cdef cppclass Monitor:
        Monitor(MonitorOptions) except +raise_error
        vector[Node] unused
        size_t num_edges()
        void advance(long double, double) except +raise_error
        void add(Node, Node, long double, flag) except +raise_error
        void add_permanent(Node, Node) except +raise_error
        flag remove(Node, Node) except +raise_error
        void find_cycles(
            Node, Node, long double, uint64_t, const Watchdog&, Job&
        ) except +raise_error

    vector[Node] renumber(Rows&, vector[Node]&) except +raise_error


cdef extern from "pefp/io/column.hpp" namespace "pefp::detail" nogil:
    vector[int64_t] index_integers(
        const int64_t*, size_t, Node*, Node*, Watchdog&
    ) except +raise_loading_error
