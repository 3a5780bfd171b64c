// Which nodes and edges the paths use, in the graph's own indices.
#pragma once

#include "pefp/summary/count.hpp"
#include "pefp/summary/witness.hpp"

namespace pefp::detail {

struct Usage {
  std::uint64_t total = 0;
  std::vector<Node> nodes;
  std::vector<Hops> depths;    ///< Hops from the nearest source, for each node.
  std::vector<Hops> barriers;  ///< Hops to the nearest target.
  std::vector<std::uint64_t> node_counts;
  std::vector<Node> from_nodes;
  std::vector<Node> to_nodes;
  std::vector<std::uint64_t> edge_counts;
};

/// Leaves out what is virtual, and what has a count of 0.
inline Usage usage_of(const Subgraph& graph, const std::vector<std::uint64_t>& by_edge) {
  Usage usage;
  if (graph.empty()) return usage;
  usage.from_nodes.resize(graph.num_edges());
  usage.to_nodes.resize(graph.num_edges());
  usage.edge_counts.resize(graph.num_edges());
  std::size_t kept = 0;
  for (Node u = graph.num_nodes(); u-- > 0;) {
    std::uint64_t through = u == Subgraph::target ? usage.total : 0;
    for (auto [e, last] = graph.successors.edges(u); e < last; ++e) {
      through += by_edge[e];
      usage.from_nodes[kept] = graph.original[u];
      usage.to_nodes[kept] = graph.original[graph.successors.targets()[e]];
      usage.edge_counts[kept] = by_edge[e];
      kept +=
          by_edge[e] != 0 && usage.from_nodes[kept] != no_node && usage.to_nodes[kept] != no_node
              ? 1
              : 0;
    }
    if (u == graph.source()) usage.total = through;
    if (through == 0 || graph.original[u] == no_node) continue;
    usage.nodes.push_back(graph.original[u]);
    usage.depths.push_back(graph.depth[u] - graph.virtual_sources);
    usage.barriers.push_back(graph.barrier[u] - graph.virtual_sources);
    usage.node_counts.push_back(through);
  }
  usage.from_nodes.resize(kept);
  usage.to_nodes.resize(kept);
  usage.edge_counts.resize(kept);
  return usage;
}

inline void require_countable(const std::vector<Words>& by_hops) {
  Words total{0};
  for (const Words& count : by_hops) add_to(total, count);
  if (total.size() > 1 || total[0] >> 63 != 0)
    throw std::overflow_error("there are 2^63 paths or more, too many for frequencies");
}

inline Usage path_frequencies(const Subgraph& graph, unsigned threads, Watchdog& watchdog,
                              Hops cut = 0) {
  constexpr std::size_t most_cells = std::size_t{1} << 25;
  if (graph.empty()) return {};
  const bool table_fits = std::size_t{graph.max_hops} * graph.num_nodes() < most_cells;
  if (cut == 0 && table_fits && counts_as_acyclic(graph, watchdog)) {
    require_countable(count_walks_exactly(graph, watchdog));
    return usage_of(graph, count_walks_by_edge(graph, watchdog));
  }
  const Tally tally = tally_paths(graph, true, threads, watchdog, cut);
  require_countable(to_words(tally.by_hops));
  return usage_of(graph, tally.by_edge);
}

/// The same nodes and edges, without meaningful counts, and far sooner.
inline Usage path_subgraph(const Subgraph& graph, Watchdog& watchdog) {
  return graph.empty() ? Usage{} : usage_of(graph, WitnessSearch(graph, watchdog).run());
}

}  // namespace pefp::detail
