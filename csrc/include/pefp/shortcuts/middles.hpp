// The strategies that count a subgraph's paths at their middles.
#pragma once

#include "pefp/general/parts/subgraph_walks.hpp"
#include "pefp/shortcuts/middles/cuts.hpp"

namespace pefp::detail {

inline bool has_middles(Query& query) {
  const Subgraph& graph = query.subgraph();
  return !graph.empty() && graph.max_hops >= 3 && is_short_bound(graph.max_hops);
}

inline std::optional<Tally> tally_at_middles(Query& query, bool per_edge) {
  const Subgraph& graph = query.subgraph();
  if (per_edge && has_short_paths(graph)) return std::nullopt;
  const CountingCut cut = counting_cut_of(query);
  const SortedLists predecessors = graph.predecessors(query.watchdog, cut.cut);
  return per_edge
             ? fold_middles<true>(graph, predecessors, Ones(), cut, query.threads, query.watchdog)
             : fold_middles<false>(graph, predecessors, Ones(), cut, query.threads, query.watchdog);
}

PEFP_LINKAGE constexpr Strategy middles{
    .name = "middles",
    .when = "the bound is from 3 to 15, and the subgraph branches",
    .applies = has_middles,
    .pays = [](Query& query) -> bool {
      return query.view.tuning.cut != 0 || !has_few_branches(query.subgraph());
    },
    .count = FromTally<tally_at_middles>::count,
    .by_edge = FromTally<tally_at_middles>::by_edge,
};

inline std::optional<Tally> tally_in_trial(Query& query, bool per_edge) {
  const Subgraph& graph = query.subgraph();
  const Effort trial{.most_steps = steps_of_trial(counting_cut_of(query).nanoseconds)};
  return fold_paths<EdgeSteps>(graph, Tally::blank_for(graph, per_edge), trial, query.watchdog);
}

PEFP_LINKAGE constexpr Strategy trial_walk{
    .name = "trial walk",
    .when = "the middles look costly; it gives up after a small part of their price",
    .applies = has_middles,
    .pays = [](Query& query) -> bool {
      return query.view.tuning.cut == 0 && !has_few_branches(query.subgraph()) &&
             counting_cut_of(query).nanoseconds > nanoseconds_worth_a_trial;
    },
    .count = FromTally<tally_in_trial>::count,
    .by_edge = FromTally<tally_in_trial>::by_edge,
};

}  // namespace pefp::detail
