// What the card would get without Pre-BFS, for the paper's ablation of it.
#pragma once

#include <vector>

#include "pefp/prepare/subgraph.hpp"

namespace pefp::detail {

/// `kept` with the rest of the whole graph put back. Barriers still prune: the nodes that return
/// are out of reach. Only the edges into the source and out of the target stay out.
inline Subgraph uncut(const Subgraph& kept, const StaticGraph& whole, Watchdog& watchdog) {
  if (kept.original[Subgraph::target] == no_node)
    throw Unsupported("the model runs without Pre-BFS only between two different nodes");
  const Node n = whole.num_nodes;
  Subgraph result{Array<Node>(n),    Array<Hops>(n, kept.max_hops + 1),
                  Array<Hops>(n, 0), {},
                  kept.min_hops,     kept.max_hops,
                  kept.ends};
  std::vector<Node> renamed(n, no_node);
  for (Node v = 0; v < kept.num_nodes(); ++v) {
    const Node name = renamed[kept.original[v]] = v == kept.source() ? result.source() : v;
    result.barrier[name] = kept.barrier[v];
  }
  for (Node v = 0, next = kept.source(); v < n; ++v) {
    if (renamed[v] == no_node) renamed[v] = next++;
    result.original[renamed[v]] = v;
  }
  result.successors = {result.barrier, whole.successors.offsets[n], watchdog, [&](auto put) {
                         for (Node u = 1; u < n; ++u) {
                           const Nodes successors = whole.successors[result.original[u]];
                           for (const Node v : successors) {
                             if (renamed[v] != result.source()) put(u, Nodes(&renamed[v], 1));
                           }
                           watchdog.spend(successors.size());
                         }
                       }};
  return result;
}

}  // namespace pefp::detail
