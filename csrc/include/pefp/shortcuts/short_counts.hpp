// The strategy for one pair's count of up to six hops.
#pragma once

#include "pefp/planner/planner.hpp"
#include "pefp/shortcuts/algebra/short_counter.hpp"

namespace pefp::detail {

PEFP_LINKAGE constexpr Strategy short_counts{
    .name = "short counts",
    .when = "one pair or root, and at most 6 hops",
    .applies =
        [](Query& query) {
          return query.question.ends != Ends::sets &&
                 query.question.max_hops <= longest_short_count;
        },
    .pays = [](Query& query) { return query.view.tuning.cut == 0; },
    .count = [](Query& query) -> std::optional<Counts> {
      const StaticGraph& graph = query.view.whole();
      auto& idle = query.view.pool<ShortScratch<Unweighted>>(query.watchdog);
      const auto counts = ShortCounter<Unweighted>(graph, graph.successors, graph.predecessors,
                                                   query.question, idle)
                              .count(query.threads, query.watchdog);
      if (!counts) return std::nullopt;
      return to_counts(*counts);
    },
};

}  // namespace pefp::detail
