// The general strategies where no edge is read: the walker on the subgraph, or a method by name.
#pragma once

#include "pefp/folds/slots.hpp"
#include "pefp/general/parts/subgraph_walks.hpp"

namespace pefp::detail {

inline std::optional<Tally> tally_by_walking(Query& query, bool per_edge) {
  const Subgraph& graph = query.subgraph();
  return fold_all<EdgeSteps>(graph, Tally::blank_for(graph, per_edge), query.threads,
                             query.watchdog);
}

PEFP_LINKAGE constexpr Strategy dfs{
    .name = "dfs",
    .when = "always",
    .is_general = true,
    .list = [](Query& query) -> Listed { return std::make_unique<WalkPlan>(query); },
    .count = FromTally<tally_by_walking>::count,
    .fill_fiber = [](Query& query) -> std::optional<Written> {
      const Effort effort{query.threads, {}, query.details.most_steps};
      const bool is_filled =
          fold_fiber(*query.details.matrix, query.details.fiber, [&](const auto& blank) {
            return fold_paths<EdgeSteps>(query.subgraph(), blank, effort, query.watchdog);
          });
      return is_filled ? std::optional(Written()) : std::nullopt;
    },
    .by_edge = FromTally<tally_by_walking>::by_edge,
};

inline std::unique_ptr<Plan> list_by_method(Query& query) {
  const Method& method = *query.view.tuning.method;
  return method.plan(
      query.view.graph->prepare(query.question, query.watchdog, query.threads, method.reach()),
      query);
}

PEFP_LINKAGE constexpr Strategy by_named_method{
    .name = "named method",
    .when = "`method` is not `\"auto\"`",
    .obeys = {named_method},
    .is_general = true,
    .applies = [](Query& query) { return query.view.tuning.method != nullptr; },
    .list = [](Query& query) { return std::optional(list_by_method(query)); },
    .count = [](Query& query) -> std::optional<Counts> {
      if (auto own = query.view.tuning.method->count(*query.view.graph, query)) return own;
      return count_rows(list_by_method(query), query);
    },
};

}  // namespace pefp::detail
