// A limit under a loose bound: any paths will do, and short ones are the cheapest by far.
//
// A loose bound prepares most of the graph, and lets a depth-first search stray into long paths. So
// lower bounds are tried first, until one has more paths than the limit.
#pragma once

#include "pefp/planner/planner.hpp"
#include "pefp/shortcuts/trials/replay_plan.hpp"

namespace pefp::detail {

inline Listed list_under_lower_bounds(Query& query) {
  constexpr std::uint64_t most_words = 1 << 22;  // A trial that falls short is thrown away.
  const std::uint64_t longest = std::min(query.question.max_hops, query.view.whole().num_nodes);
  Question lower = query.question;
  std::size_t kept = 0;
  // In a small world the work grows exponentially with the first few hops.
  for (std::uint64_t spare = 4;; spare = spare < 14 ? (3 * spare + 1) / 2 : 4 * spare) {
    const std::uint64_t bound = lower.min_hops + spare;
    if (3 * bound > 2 * longest || query.limit > most_words / bound) return std::nullopt;
    lower.max_hops = static_cast<Hops>(bound);
    Stream trial(ask(kinds::list, query, {lower, query.threads, query.watchdog}),
                 query.view.row_width(lower), query.threads, query.watchdog);
    bool is_cut_short = false;
    Rows rows = trial.collect(query.limit + 1, is_cut_short);
    const bool has_enough = rows.size() > query.limit;
    if (has_enough || is_cut_short)
      return std::make_unique<ReplayPlan>(std::move(rows), trial.plan(), !has_enough);
    // Once the subgraph stops growing, each trial costs about as much as the question.
    if (4 * trial.plan().kept_edges < 5 * kept) return std::nullopt;
    kept = trial.plan().kept_edges;
  }
}

PEFP_LINKAGE constexpr Strategy short_paths_first{
    .name = "short paths first",
    .when = "there is a limit, the bound is above 8, and the graph has over 1,000 edges",
    .obeys = {parallel_edges},
    .applies = [](Query& query) -> bool {
      return query.limit != no_limit && !query.question.has_every_root();
    },
    .pays = [](Query& query) -> bool {
      return query.question.max_hops > 8 && query.view.edges.size > 1000;
    },
    .list = list_under_lower_bounds,
};

}  // namespace pefp::detail
