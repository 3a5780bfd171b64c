// Strategies that turn a query into others, for which the rows below have shortcuts.
#pragma once

#include "pefp/general/parts/subgraph_walks.hpp"

namespace pefp::detail {

/// Counts have more shortcuts than sums.
PEFP_LINKAGE constexpr Strategy total_by_count{
    .name = "total by count",
    .when = "one sum, with no weights",
    .applies = [](Query& query) -> bool {
      const Matrix& matrix = *query.details.matrix;
      return matrix.is_pooled && matrix.weights.nodes == nullptr;
    },
    .fill = [](Query& query) -> std::optional<Written> {
      const Matrix& matrix = *query.details.matrix;
      const Counts by_hops = ask(kinds::count, query,
                                 {matrix.question(query.question), query.threads, query.watchdog});
      matrix.set(0, 0, to_double(total_of(by_hops)));
      return Written();
    },
};

/// The shortcuts that count by edge know no least length.
PEFP_LINKAGE constexpr Strategy all_less_short{
    .name = "all less short",
    .when = "`min_hops` leaves paths out: they are counted apart, and taken off",
    .applies = [](Query& query) { return has_short_paths(query.subgraph()); },
    .by_edge = [](Query& query) -> std::optional<ByEdge> {
      Subgraph& graph = query.subgraph();
      const Hops min_hops = std::exchange(graph.min_hops, 0);
      std::vector<std::uint64_t> by_edge = ask(kinds::by_edge, query);
      graph.max_hops = min_hops - 1;
      query.forget_memos();
      const std::vector<std::uint64_t> too_short = ask(kinds::by_edge, query);
      for (std::size_t e = 0; e < by_edge.size(); ++e) by_edge[e] -= too_short[e];
      return by_edge;
    },
};

}  // namespace pefp::detail
