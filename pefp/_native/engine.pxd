# The C++ engine, as Cython sees it.
from cpython.ref cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp cimport bool as flag
from libcpp.map cimport map
from libcpp.memory cimport unique_ptr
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
    PyObject* stop_check()
    PyObject* exchange_stop_check(PyObject*)
    int may_go_on() except 0


cdef extern from "pefp/base/types.hpp" namespace "pefp" nogil:
    const Node no_node
    const Hops unbounded
    const Hops max_fixed_width
    const uint64_t no_limit

    cdef cppclass Nodes:
        Nodes()
        Nodes(const Node*, size_t)
        const Node* data()
        size_t size()


cdef extern from "pefp/listing/job.hpp" namespace "pefp::detail" nogil:
    const double never
    double seconds_now()
    double available_memory(string root) except +raise_error
    unsigned available_cores(string root) except +raise_error

    cdef cppclass MemoryAllowance:
        size_t most_bytes(size_t wanted) except +raise_error

    cdef cppclass Watchdog:
        Watchdog()
        Watchdog(double, Hook)
        void spend(size_t) except +raise_error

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

    cdef struct Share:
        uint32_t index
        uint32_t count

    cdef cppclass Question:
        Ends ends
        Node source
        Node target
        vector[Node] sources
        vector[Node] targets
        Hops min_hops
        Hops max_hops
        Visibility visibility
        flag any_source
        flag any_target
        Share share
        Node through
        flag by_length
        void set_pair(Node, Node) except +raise_error

    cdef cppclass Searchable:
        Searchable(StaticGraph) except +raise_error
        const StaticGraph& graph()

    cdef struct Start "pefp::detail::Rows::Start":
        size_t first_row
        Node node

    cdef cppclass Starts "std::span<const pefp::detail::Rows::Start>":
        size_t size()
        const Start& operator[](size_t)

    cdef cppclass Scores "std::span<pefp::Score>":
        size_t size()
        int64_t* data()

    cdef cppclass Rows:
        Rows()
        Rows(Hops, size_t) except +raise_error
        size_t size()
        Hops width()
        Node* data()
        void advance(size_t)
        void truncate(size_t)
        Starts starts()
        Scores scores()
        void score_last(int64_t) except +raise_error
        void start_at(Node) except +raise_error
        void append(const Rows&) except +raise_error
        vector[uint64_t] count_by_size() except +raise_error

    cdef cppclass Method:
        pass

    cdef cppclass Report:
        const char* plan
        double preprocess_seconds
        int64_t preparation_steps
        double query_seconds
        size_t kept_nodes
        size_t kept_edges
        vector[pair[const char*, double]] counters

    cdef cppclass Engine

    cdef cppclass Request:
        pass

    # Cython cannot hold a struct of references in a variable, so it is made inside each call.
    Request request "pefp::detail::Request"(const Question&, unsigned, Watchdog&)

    cdef cppclass Job:
        Job() except +raise_error
        Rows rows
        flag truncated
        void prepare(
            const Engine&, const Question&, uint64_t, unsigned, const Watchdog&
        ) except +raise_error
        void hand_to(Hook)
        void restart()
        flag next(uint64_t) except +raise_error
        void collect(uint64_t) except +raise_error
        Report report() except +raise_error

    vector[unique_ptr[Job]] start_jobs(
        const Engine&, const vector[Question]&, uint64_t, unsigned, Watchdog&
    ) except +raise_error


cdef extern from "pefp/base/instruction_sets.hpp" namespace "pefp::detail" nogil:
    const vector[string]& instruction_sets()


cdef extern from "pefp/methods/by_name.hpp" namespace "pefp::detail" nogil:
    unique_ptr[Method] method_named(string, const StaticGraph&) except +raise_error


cdef extern from "pefp/listing/nodes_of_edges.hpp" namespace "pefp::detail" nogil:
    Rows nodes_of_edges(const Rows&, EdgeColumns, flag, Watchdog&) except +raise_error


cdef extern from "pefp/engine/engine.hpp" namespace "pefp::detail" nogil:
    cdef cppclass Usage:
        uint64_t total
        vector[Node] nodes
        vector[Hops] depths
        vector[Hops] barriers
        vector[uint64_t] node_counts
        vector[Node] from_nodes
        vector[Node] to_nodes
        vector[uint64_t] edge_counts
        vector[uint32_t] ids
        vector[uint64_t] id_counts

    cdef cppclass Sample:
        Rows rows
        Report report

    cdef struct Estimate:
        double value
        double low
        double high
        int64_t exponent
        uint64_t draws
        bint vouched

    cdef struct PathWeights:
        const double* edges
        const double* nodes

    cdef cppclass SparseCells:
        size_t size()
        void move_to(Node*, Node*, uint64_t*)

    cdef cppclass PathsByLastEdge:
        vector[vector[uint64_t]] columns

    cdef cppclass MetapathTrie:
        vector[uint32_t] parents, symbols

    cdef cppclass MatrixOptions:
        Nodes sources, targets
        Hops lengths
        flag is_pooled, are_sums
        PathWeights weights
        void* dense
        SparseCells* sparse
        double min_value

    cdef cppclass PairBatch:
        Nodes sources, targets
        Hops lengths
        int64_t* cells
        vector[pair[size_t, vector[Words]]] outsize

    cdef cppclass Closings:
        vector[uint32_t] ids
        vector[Hops] hops
        vector[uint64_t] counts

    cdef cppclass LoopsAndSense:
        Nodes loops
        flag undirected

    cdef struct Column "pefp::detail::RuleArguments::Column":
        const void* data
        size_t size
        size_t item_size

    cdef cppclass RuleArguments:
        string name
        map[string, Column] columns
        map[string, double] numbers
        map[string, uint64_t] wholes

    cdef enum class Travel(uint8_t):
        along

    cdef enum class Parallel(uint8_t):
        unsaid

    cdef cppclass ShownEdges:
        Node num_nodes
        EdgeColumns ends
        const uint32_t* ids
        size_t size
        Travel travel

    cdef cppclass Shelf:
        pass

    cdef cppclass MetapathBatch:
        const uint32_t* types
        flag is_directed
        const double* weights
        Shelf* by_types
        MetapathTrie trie

    cdef cppclass Tuning:
        const Method* method
        size_t instruction_set, cache_bytes
        Hops cut

    cdef enum class RankedBy "pefp::detail::Ranking::By":
        nothing

    cdef cppclass Ranking:
        RankedBy by
        const void* column
        flag may_fall, orders_pairs
        uint64_t per_pair

    cdef cppclass View:
        const Searchable* graph
        ShownEdges edges
        Nodes loops
        Parallel parallel
        flag has_parallel_edges, in_input_order
        Ranking ranking
        Tuning tuning
        Shelf* by_edges
        Shelf* by_columns
        void add_rule(const RuleArguments&) except +raise_error

    cdef cppclass Explanation:
        optional[string] only
        vector[vector[string]] notes

    vector[vector[vector[string]]] describe_table() except +raise_error

    cdef cppclass Engine:
        Engine(View, Explanation*) except +raise_error
        void count_pairs(Request, PairBatch&) except +raise_error
        vector[vector[Words]] count_many(
            const vector[Question]&, unsigned, Watchdog&
        ) except +raise_error
        Usage frequencies(Request) except +raise_error
        Usage on_paths(Request) except +raise_error
        Closings closings(Request) except +raise_error
        PathsByLastEdge by_last_edge(Request) except +raise_error
        void metapaths(
            const vector[Question]&, MetapathBatch&, SparseCells&, unsigned, Watchdog&
        ) except +raise_error
        Sample sample(Request, size_t, uint64_t) except +raise_error
        Estimate estimate(Request, double, uint64_t) except +raise_error
        void fill(Request, const MatrixOptions&) except +raise_error


cdef extern from "pefp/device/device_query.hpp" namespace "pefp::detail" nogil:
    Hops record_words_for(Hops)

    cdef cppclass CoreSizes:
        Hops buffer_paths, processing_paths, lanes
        CoreSizes consistent()

    cdef struct DeviceLayout:
        Hops record_words
        Hops buffer_capacity
        Hops processing_capacity
        Hops output_capacity
        Hops lanes
        Hops workers
        flag is_card
        flag counts

    cdef cppclass DeviceTask

    cdef cppclass DeviceQuery:
        DeviceQuery(
            const Searchable&, const Question&, LoopsAndSense, const DeviceQuery*, size_t, Watchdog&
        ) except +raise_error
        flag timed_out
        double most_paths
        size_t words, kept_nodes, kept_edges
        Hops max_hops
        flag has_sequel()
        void add_tasks_to(vector[DeviceTask*]&) except +raise_error
        size_t num_rows()
        Rows take_rows() except +raise_error
        vector[Words] by_hops() except +raise_error

    cdef cppclass DeviceJob:
        DeviceJob(vector[DeviceTask*], const DeviceLayout&, Watchdog&) except +raise_error
        vector[uint32_t] words
        Hops output_words
        size_t seeds
        size_t unpack(uint32_t*, size_t) except +raise_error


cdef extern from "pefp/device/device_batch.hpp" namespace "pefp::detail" nogil:
    ctypedef struct BatchHeader "PefpBatchHeader":
        Hops pairs, launch_steps, report_words, row_words, scratch_words

    cdef struct PairAllowance:
        size_t scratch_words
        Hops steps
        Hops group_size

    cdef cppclass BatchListing:
        Rows rows
        size_t pairs, kept_nodes, kept_edges, expansions, spills

    cdef cppclass DeviceBatch:
        BatchHeader header
        Hops max_hops()
        size_t num_waiting()
        Nodes ranks()
        void lay_out(const DeviceLayout&, PairAllowance, uint64_t)
        void send(uint32_t*, size_t) except +raise_error
        size_t receive(const uint32_t*, size_t, Nodes) except +raise_error
        void give_up() except +raise_error

    cdef cppclass DevicePairs(DeviceBatch):
        DevicePairs(
            const Searchable&, const Question&, Nodes, Nodes, int64_t*, size_t
        ) except +raise_error
        size_t first_waiting()
        const vector[size_t]& handed_back()
        flag has_listing(size_t)
        BatchListing take_listing(size_t) except +raise_error

    cdef cppclass DeviceRoots(DeviceBatch):
        DeviceRoots(
            const Searchable&, const DeviceQuery&, LoopsAndSense, Watchdog&
        ) except +raise_error
        void requeue() except +raise_error
        BatchListing take_listing() except +raise_error
        vector[Words] take_by_hops() except +raise_error


cdef extern from "pefp/monitor/monitor.hpp" namespace "pefp::detail" nogil:
    cdef cppclass MonitorOptions:
        Hops min_hops, max_hops
        flag rising, hp_index, merges_parallel

    cdef cppclass DynamicGraph:
        size_t num_edges()

    cdef cppclass KeptIndex:
        void allow_until(double)

    cdef struct Event "pefp::detail::Window::Event":
        Node from_node "from"
        Node to_node "to"
        int64_t time
        uint64_t serial

    cdef cppclass Window:
        DynamicGraph graph
        KeptIndex index
        vector[Event] events
        vector[double] amounts
        vector[Node] unused
        int64_t opens_at(int64_t)
        void expire(int64_t) except +raise_error
        uint32_t add(const Event&, double) except +raise_error
        void add_permanent(Node, Node) except +raise_error
        uint32_t slot_between(Node, Node, size_t)
        flag remove(Node, Node, uint32_t) except +raise_error
        vector[Node] permanent_ends() except +raise_error
        vector[Node] slots() except +raise_error

    cdef cppclass Monitor:
        Window window
        void set_rule(const RuleArguments&) except +raise_error
        void list(uint32_t, uint64_t, const Watchdog&, Job&) except +raise_error
        flag count(uint32_t, const Watchdog&, vector[uint64_t]&) except +raise_error

    unique_ptr[Monitor] make_monitor(MonitorOptions) except +raise_error
    vector[Node] renumber(Rows&, flag, vector[Node]&) except +raise_error


cdef extern from "pefp/base/array.hpp" namespace "pefp::detail" nogil:
    cdef cppclass Storage:
        Storage(size_t) except +
        void* data()


cdef extern from "pefp/io/row_tables.hpp" namespace "pefp::detail" nogil:
    const size_t text_slack "pefp::detail::TextLabels::slack"

    cdef cppclass IntegerLabels:
        const int64_t* table
        int64_t first

    cdef cppclass TextLabels:
        const int64_t* offsets
        const uint8_t* bytes

    cdef cppclass TextColumn:
        int64_t* offsets
        uint8_t* bytes
        uint8_t* is_present

    cdef cppclass HopColumns:
        int64_t* path
        int64_t* hop
        uint32_t* edge
        Node* left
        Node* reached

    cdef cppclass RowTables:
        RowTables(const Node*, size_t, size_t, unsigned, const Watchdog&) except +
        vector[size_t] measure_cells() except +raise_loading_error
        vector[size_t] measure_text(TextLabels) except +raise_loading_error
        vector[vector[size_t]] measure_text_by_column(TextLabels) except +raise_loading_error
        void write_lists(
            const vector[size_t]&, IntegerLabels, int64_t*, int64_t*
        ) except +raise_loading_error
        void write_text_lists(
            const vector[size_t]&, const vector[size_t]&, TextLabels, int64_t*, int32_t*, uint8_t*
        ) except +raise_loading_error
        void write_list_sizes(const int64_t*, int, int32_t*) except +raise_loading_error
        void write_sizes(int, int64_t*) except +raise_loading_error
        void write_columns(
            IntegerLabels, int, int64_t*, int64_t*, uint8_t*
        ) except +raise_loading_error
        void write_text_columns(
            const vector[vector[size_t]]&, TextLabels, const vector[TextColumn]&
        ) except +raise_loading_error
        void write_hops(
            const vector[size_t]&, const Node*, size_t, HopColumns
        ) except +raise_loading_error


cdef extern from "pefp/io/column.hpp" namespace "pefp::detail" nogil:
    vector[int64_t] index_integers(
        const int64_t*, size_t, Node*, Node*, Watchdog&
    ) except +raise_loading_error
