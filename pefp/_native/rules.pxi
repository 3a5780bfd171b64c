# Hands the checked rules of pefp.rules to C++, which borrows their arrays.


cdef const int64_t* times_in(const int64_t[::1] column) noexcept:
    return &column[0]


cdef engine.TimeRule time_rule(timing) except *:
    cdef engine.TimeRule rule
    if timing is not None:
        rule.enabled, rule.floating = True, timing.floating
        rule.starts, rule.ends = times_in(timing.starts), times_in(timing.ends)
        rule.least_wait, rule.most_wait = timing.least_wait, timing.most_wait
        rule.window = timing.window
    return rule


cdef engine.RatioRule ratio_rule(ratio) except *:
    cdef engine.RatioRule rule
    if ratio is not None:
        rule.amounts, rule.low, rule.high = numbers_in(ratio.amounts), ratio.low, ratio.high
        rule.is_reversed = ratio.is_reversed
    return rule


cdef engine.WeightRule weight_rule(budget) except *:
    cdef engine.WeightRule rule
    if budget is not None:
        rule.weights, rule.budget = numbers_in(budget.weights), budget.most
    return rule


cdef vector[uint32_t] copy_of(words) except *:
    cdef vector[uint32_t] result
    cdef const uint32_t* first = words_of(words)
    result.assign(first, first + <size_t>len(words))
    return result


cdef int set_automaton(engine.Automaton& automaton, pattern) except -1:
    cdef vector[uint32_t] letters = copy_of(pattern.letters)
    cdef vector[uint32_t] moves = copy_of(pattern.automaton.moves.ravel())
    cdef vector[uint8_t] accepting = pattern.automaton.accepting
    (&automaton)[0] = engine.Automaton(letters, moves, accepting)
    return 0


cdef engine.ShownEdges shown_edges(Node num_nodes, from_nodes, to_nodes, ids) except *:
    cdef engine.ShownEdges shown
    shown.num_nodes, shown.ends = num_nodes, columns_of(from_nodes, to_nodes)
    shown.ids, shown.size = words_of(ids), len(from_nodes if ids is None else ids)
    return shown


@cython.final
cdef class ArcIndex:
    """The edges `ids`, or all of them, grouped by type and sorted by time. Columns are by id."""

    cdef unique_ptr[engine.ArcIndex] index
    cdef object borrowed

    def __cinit__(self, Node num_nodes, from_nodes, to_nodes, ids, types, timing, str travel):
        self.borrowed = from_nodes, to_nodes, ids, types
        cdef engine.ShownEdges shown = shown_edges(num_nodes, from_nodes, to_nodes, ids)
        shown.types = words_of(types)
        shown.travel = {
            "along": engine.Travel.along,
            "both ways": engine.Travel.both_ways,
            "along or against": engine.Travel.or_against,
        }[travel]
        cdef engine.TimeRule times = time_rule(timing)
        cdef Watchdog watchdog = watch(engine.never)
        with nogil:
            self.index.reset(new engine.ArcIndex(shown, times, watchdog))


def ruled_engine(
    Searchable graph,
    ArcIndex index,
    Incidence incidence,
    rules,
    Origin origin,
    flag in_input_order=False,
    ranked_by=None,
):
    """See engine/ruled_view.hpp for when `index` and `incidence` may be None."""
    cdef engine.RuledView view
    view.graph = graph.graph.get()
    if index is not None:
        view.index = index.index.get()
    if incidence is not None:
        view.incidence = incidence.incidence.get()
    if rules.hop_pattern is not None:
        set_automaton(view.patterns.hops, rules.hop_pattern)
    if rules.node_pattern is not None:
        set_automaton(view.patterns.nodes, rules.node_pattern)
        view.patterns.node_types = words_of(rules.node_pattern.types)
    view.merges_parallel, view.in_input_order = rules.merges_parallel, in_input_order
    view.ranked_by = numbers_in(ranked_by)
    cdef unique_ptr[engine.Engine] made = engine.make_ruled_engine(
        view, time_rule(rules.timing), ratio_rule(rules.ratio), weight_rule(rules.budget)
    )
    return new_engine(made.release(), origin, (graph, index, incidence, rules, ranked_by))
