// Every strategy, cheapest first. The planner takes the first that fits a query.
//
// A strategy may hand parts of its query to the rows below it, and so those that split a question
// come before those that search. Each is defined in a file of `shortcuts/` or `general/`.
#pragma once

#include <array>

#include "pefp/planner/strategy.hpp"

#ifndef PEFP_IN_UNITS
#include "pefp/general/dfs.hpp"
#include "pefp/shortcuts/acyclic.hpp"
#include "pefp/shortcuts/cached_tails.hpp"
#include "pefp/shortcuts/long_bounds.hpp"
#include "pefp/shortcuts/middles.hpp"
#include "pefp/shortcuts/short_counts.hpp"
#endif

namespace pefp::detail {

#ifdef PEFP_IN_UNITS
extern const Strategy short_paths_first, wedges, small_components, cycles_by_pairs, outward,
    weighted_short_counts, weighted_middles, typed_middles, dfs_by_edges, rings, best_walks,
    first_of_each_pair, best_first, every_root, closed_paths, shared_ends, each_pair,
    total_by_count, fans, cell_by_cell, sparse_products, each_fiber, short_lists, cached_endings,
    last_hops, dfs_under_rules, draws_under_rules, draws, witnesses, usage_by_edge, all_less_short,
    by_named_method, short_counts, acyclic, short_walk, frontier, cached_search, weighted_sweep,
    draws_from_a_sweep, count_by_listing, trial_walk, middles, grouped_heads, cached_tails, dfs,
    beam_search;
#endif

// The C++ interface only lists and counts one pair's paths, so it leaves out the other rows.
inline constexpr std::array table{
#ifdef PEFP_IN_UNITS
    &short_paths_first,
    // Cycles, and rankings.
    &rings,
    &best_walks,
    &first_of_each_pair,
    &best_first,
    &wedges,
    &small_components,
    &cycles_by_pairs,
    &every_root,
    &closed_paths,
    // Batches and matrices.
    &shared_ends,
    &each_pair,
    &total_by_count,
    &outward,
    &fans,
    &cell_by_cell,
    &weighted_short_counts,
    &weighted_middles,
    &sparse_products,
    &each_fiber,
    &short_lists,
    // Searches of the input edges.
    &beam_search,
    &weighted_sweep,
    &cached_endings,
    &last_hops,
    &typed_middles,
    &dfs_under_rules,
    &dfs_by_edges,
    &draws_under_rules,
    // Searches of the subgraph that Pre-BFS leaves.
    &draws,
    &draws_from_a_sweep,
    &witnesses,
    &usage_by_edge,
    &all_less_short,
#endif
    &by_named_method,
    &short_counts,
    &acyclic,
    &short_walk,
    &frontier,
    &cached_search,
    &count_by_listing,
    &trial_walk,
    &middles,
    &grouped_heads,
    &cached_tails,
    &dfs,
};

}  // namespace pefp::detail
