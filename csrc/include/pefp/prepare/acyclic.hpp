// Subgraphs without cycles, in which every walk is a path.
#pragma once

#include <optional>
#include <vector>

#include "pefp/prepare/subgraph.hpp"

namespace pefp::detail {

/// The hops of the longest walk from the source to the target; nothing if there is a cycle.
inline std::optional<Hops> longest_walk(const Subgraph& graph, Watchdog& watchdog) {
  std::vector<Node> waiting(graph.num_nodes(), 0);
  for (const Node v : graph.successors.neighbours({0, graph.num_edges()})) ++waiting[v];
  std::vector<Hops> longest(graph.num_nodes(), 0);
  std::vector<Node> order{graph.source()};
  for (std::size_t i = 0; i < order.size(); ++i) {
    for (const Node v : graph.successors[order[i]]) {
      longest[v] = std::max(longest[v], longest[order[i]] + 1);
      if (--waiting[v] == 0) order.push_back(v);
    }
    watchdog.spend(graph.successors[order[i]].size());
  }
  if (order.size() < graph.num_nodes()) return std::nullopt;
  return longest[Subgraph::target];
}

}  // namespace pefp::detail
