// What the card would get without Pre-BFS, or with the paper's, which cuts only nodes.
#pragma once

#include <vector>

#include "pefp/prepare/subgraph.hpp"

namespace pefp::detail {

enum class PutBack : std::uint8_t {
  edges,  ///< Those between the nodes that were kept.
  everything,
};

/// `kept` with more of the whole graph put back. Barriers still prune: the nodes that return
/// are out of reach. Only the edges into the source and out of the target stay out.
inline Subgraph uncut(const Subgraph& kept, const StaticGraph& whole, PutBack what,
                      Watchdog& watchdog) {
  if (kept.is_virtual(Subgraph::target) || kept.is_virtual(kept.source()))
    throw Unsupported(
        "the model runs without pre_bfs or edge_cut only between two different nodes");
  const Node n = what == PutBack::everything ? whole.num_nodes : kept.num_nodes();
  Subgraph result{Array<Node>(n),    Array<Hops>(n, kept.max_hops + 1),
                  Array<Hops>(n, 0), {},
                  kept.min_hops,     kept.max_hops,
                  kept.ends};
  std::vector<Node> renamed(whole.num_nodes, no_node);
  for (Node v = 0; v < kept.num_nodes(); ++v) {
    const Node name = renamed[kept.original[v]] = v == kept.source() ? result.source() : v;
    result.barrier[name] = kept.barrier[v];
  }
  for (Node v = 0, next = kept.source(); v < whole.num_nodes; ++v) {
    if (renamed[v] == no_node && what == PutBack::everything) renamed[v] = next++;
    if (renamed[v] != no_node) result.original[renamed[v]] = v;
  }
  result.successors = {result.barrier, whole.successors.offsets[whole.num_nodes], watchdog,
                       [&](auto put) {
                         for (Node u = 1; u < n; ++u) {
                           const Nodes successors = whole.successors[result.original[u]];
                           for (const Node v : successors) {
                             if (renamed[v] < result.source()) put(u, Nodes(&renamed[v], 1));
                           }
                           watchdog.spend(successors.size());
                         }
                       }};
  return result;
}

}  // namespace pefp::detail
