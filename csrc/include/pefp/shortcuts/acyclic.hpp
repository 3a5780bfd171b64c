// In a subgraph without cycles every walk is a path, so dynamic programming counts them exactly,
// for any bound. Such counts can be astronomical, so they have as many words as they need.
#pragma once

#include <vector>

#include "pefp/general/parts/subgraph_walks.hpp"

namespace pefp::detail {

/// The number of walks to the target for each number of hops.
inline std::vector<Words> count_walks_exactly(const Subgraph& graph, Watchdog& watchdog) {
  std::vector<Words> by_hops(graph.max_hops + 1);
  std::vector<Words> here(graph.num_nodes());
  std::vector<Words> there(graph.num_nodes());
  std::vector<Node> frontier{graph.source()};
  std::vector<Node> next;
  here[graph.source()] = {1};
  for (Hops hops = 0; !frontier.empty(); ++hops) {
    for (const Node u : frontier) {
      if (u == Subgraph::target) by_hops[hops] = here[u];
      for (const Node v : graph.successors.within(u, graph.max_hops - hops)) {
        if (there[v].empty()) next.push_back(v);
        add_to(there[v], here[u]);
        watchdog.spend(here[u].size());
      }
      here[u].clear();
    }
    std::swap(here, there);
    frontier = std::exchange(next, {});
  }
  return by_hops;
}

/// The number of walks through each edge. There must be fewer than 2^64 in all.
inline std::vector<std::uint64_t> count_walks_by_edge(const Subgraph& graph, Watchdog& watchdog) {
  const BasicWalkCounts<std::uint64_t> walks(graph, watchdog);
  std::vector<std::uint64_t> by_edge(graph.num_edges(), 0);
  std::vector<std::uint64_t> here(graph.num_nodes(), 0);
  std::vector<std::uint64_t> there(graph.num_nodes(), 0);
  here[graph.source()] = 1;
  for (Hops left = graph.max_hops; left > 0; --left, std::swap(here, there)) {
    for (Node u = 1; u < graph.num_nodes(); ++u) {
      const std::uint64_t heads = std::exchange(here[u], 0);
      const EdgeRange edges = heads > 0 ? graph.successors.edges(u, left) : EdgeRange{};
      for (auto [e, last] = edges; e < last; ++e) {
        const Node v = graph.successors.targets()[e];
        by_edge[e] += heads * walks.tails(v, left - 1);
        there[v] += heads;
      }
      watchdog.spend(edges.size() + 1);
    }
  }
  return by_edge;
}

PEFP_LINKAGE constexpr Strategy acyclic{
    .name = "acyclic",
    .when = "the subgraph has no cycle, and the bound is above 6",
    .applies = [](Query& query) { return !query.subgraph().empty(); },
    // Under a shorter bound, looking for a cycle costs more than it can save.
    .pays = [](Query& query) -> bool {
      return query.view.tuning.cut == 0 && query.subgraph().max_hops > 6;
    },
    .count = [](Query& query) -> std::optional<Counts> {
      const Subgraph& graph = query.subgraph();
      if (!graph.longest_walk(query.watchdog)) return std::nullopt;
      return as_asked(graph, count_walks_exactly(graph, query.watchdog));
    },
    .by_edge = [](Query& query) -> std::optional<ByEdge> {
      constexpr std::size_t most_cells = std::size_t{1} << 25;
      const Subgraph& graph = query.subgraph();
      const bool table_fits = std::size_t{graph.max_hops} * graph.num_nodes() < most_cells;
      if (!table_fits || has_short_paths(graph) || !graph.longest_walk(query.watchdog))
        return std::nullopt;
      require_countable(count_walks_exactly(graph, query.watchdog));
      return count_walks_by_edge(graph, query.watchdog);
    },
};

}  // namespace pefp::detail
