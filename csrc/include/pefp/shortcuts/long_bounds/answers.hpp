// What the rows that sweep have in common.
#pragma once

#include "pefp/general/parts/subgraph_walks.hpp"
#include "pefp/shortcuts/long_bounds/patience.hpp"
#include "pefp/shortcuts/long_bounds/race.hpp"
#include "pefp/shortcuts/long_bounds/sweep/diagram.hpp"
#include "pefp/shortcuts/long_bounds/sweep/wire_counts.hpp"

namespace pefp::detail {

inline bool may_have_paths(const Subgraph& graph) {
  return !graph.empty() && graph.min_hops <= graph.max_hops;
}

/// Null if the rows below are quicker, or the tables are full. The race is then called off.
template <class Fold>
Fold* run_with(Race<Fold>& race, Patience& patience, const Query& query, double work_before = 0) {
  const auto allows = [&](double work) { return patience.allows(work_before + work); };
  Fold* const fold = race.run(allows, query.threads, query.watchdog);
  if (fold != nullptr) return fold;
  race.call_off();
  if (race.has_run_out_of_memory && patience.is_hopeless()) throw TablesFull();
  return nullptr;
}

inline Counts counts_of(const Subgraph& graph, Counts by_hops, bool by_length) {
  by_hops.resize(graph.max_hops + 1);
  // Where lengths were not told apart, any that is allowed may hold the total.
  const Hops allowed = std::max(graph.min_hops, graph.barrier[graph.source()]);
  for (Hops hops = 0; !by_length && hops < allowed; ++hops)
    add_to(by_hops[allowed], std::exchange(by_hops[hops], {}));
  return as_asked(graph, std::move(by_hops));
}

}  // namespace pefp::detail
